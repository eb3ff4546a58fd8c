"""Give whole commands oversized inputs under a 1 GB cap on address space, and time the refusals."""

import bz2
import gzip
import lzma
import os
import resource
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

from govor.scoring.report import markdown_table

CAP_BYTES, MOST_SECONDS = 1 << 30, 2
MEGABYTE = 1 << 20
LEXICON, LM, DATA = "check --lexicon {}", "check --lm {}", "check {}"
MODEL = "<TransitionModel> <Topology> <TopologyEntry> <ForPhones> 1 </ForPhones> <State> 0 <PdfClass> 0 "
MODEL += "<Transition> 1 1 </State> <State> 1 </State> </TopologyEntry> </Topology> <Triples> "
WHOLE_MODEL = MODEL + "1 1 0 0 </Triples> <LogProbs> [ 0 0 ] </LogProbs> </TransitionModel>"
FOLDER = "check --ready-scores --model ."


def matrix(kind, rows, columns):
    return [b"k \0B" + kind + b" " + struct.pack("<bibi", 4, rows, 4, columns)]


def long_flac():
    """A header alone: 8 kHz, mono, 16 bits, and the most samples that it can claim."""
    return [
        b"fLaC\x80\0\0\x22\x10\0\x10\0"
        + bytes(6)
        + struct.pack(">Q", 8000 << 44 | 15 << 36 | 2**36 - 1)
        + bytes(16)
    ]


def cases():
    """What it is, the file's name, its pieces, the command, and a part of the message that is expected."""
    lines = b"a b\n" * (MEGABYTE // 4)
    yield "a line of 200 MB", "lex", [b"a b " * (MEGABYTE // 4)] * 200, LEXICON, "line is longer"
    yield "a lexicon entry of 50 MB", "lex", [b"a b " * (MEGABYTE // 4)] * 50, LEXICON, "entry is longer"
    for name, module in (("gzip", gzip), ("bzip2", bz2), ("xz", lzma)):
        yield f"16 GB of lines in {name}", "lex", [module.compress(lines)] * 16384, LEXICON, "unpacks"
    yield (
        "a million variants of a word",
        "lex",
        (b"a p%d\n" % n for n in range(10**6)),
        LEXICON,
        "1000 variants",
    )
    yield "an ARPA header of 10^12 n-grams", "lm", [b"\\data\\\nngram 1=1000000000000\n"], LM, "at most"
    head = b"\\data\\\nngram 1=1\nngram 2=1\n\\1-grams:\n-1 a\n\\2-grams:\n"
    yield (
        "200 MB of n-grams beyond the header's",
        "lm",
        [head, *[b"-1 a a\n" * 150_000] * 200],
        LM,
        "promises only",
    )
    yield (
        "a binary LM's header of 200 MB",
        "lm",
        [b"\0govor language model\n", *[b"[" * MEGABYTE] * 200],
        LM,
        "damaged",
    )
    yield "a matrix that claims 4 TB", "ark", matrix(b"FM", MEGABYTE, MEGABYTE), DATA, "over the limit"
    yield "a matrix that claims 2 GB, and has none", "ark", matrix(b"FM", MEGABYTE, 512), DATA, "truncated"
    yield (
        "a text matrix of 300 MB",
        "ark",
        [b"k [", *[b"1 2\n" * (MEGABYTE // 4)] * 300],
        DATA,
        "over the limit",
    )
    yield "a key of 100 MB", "ark", [b"k" * MEGABYTE] * 100, DATA, "over the limit"
    yield "a recording that claims 99 days", "a.flac", long_flac(), DATA, "48 hours"
    yield "a model of 2 billion tied states", "final.mdl", [f"{MODEL} 2000000000".encode()], FOLDER, "limit"
    tree = b"ContextDependency 1 0 ToPdf "
    yield "a tree a million deep", "tree", [tree, b"SE 0 [ 1 ] { " * 10**6], FOLDER, "limit"
    yield "a tree of 2 billion branches", "tree", [tree, b"TE 0 2000000000 ( "], FOLDER, "limit"
    yield "a model.toml of 100 MB", "model.toml", [b"# a\n" * (MEGABYTE // 4)] * 100, FOLDER, "at most"


def run(folder, command):
    """The exit status, the output and the resources used."""
    process = subprocess.Popen(
        [sys.executable, "-m", "govor", *command.split()],
        cwd=folder,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # each thread reserves address space
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (CAP_BYTES, CAP_BYTES)),
    )
    output = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    return os.waitstatus_to_exitcode(status), output, usage


def main():
    rows = []
    for what, name, pieces, command, expected in cases():
        with tempfile.TemporaryDirectory() as scratch:
            for part, text in {"final.mdl": WHOLE_MODEL, "tree": "", "phones.txt": ""}.items():
                Path(scratch, part).write_text(text)
            with Path(scratch, name).open("wb") as file:
                file.writelines(pieces)
            status, output, usage = run(scratch, command.format(name))
        seconds = usage.ru_utime + usage.ru_stime
        refused = status == 1 and expected in output and "Traceback" not in output
        verdict = "refused" if refused and seconds <= MOST_SECONDS else "SLOW" if refused else "NOT REFUSED"
        if not refused:
            print(what, output[-500:], file=sys.stderr)
        rows.append((what, verdict, f"{seconds:.2f}", usage.ru_maxrss >> 10))
    print(markdown_table(["input", "result", "CPU seconds", "peak MB"], rows, labels=2))
    return any(row[1] != "refused" for row in rows)


if __name__ == "__main__":
    sys.exit(main())
