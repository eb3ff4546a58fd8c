"""fuzzing.py SECONDS [SAMPLE...]: damage each sample file at random for so much CPU time, and use it.

A reader must give a result or a GovorError. A result is put to work, as far as the native search. An input
that brings a new message is kept and damaged further, which leads past the first checks.
"""

import faulthandler
import logging
import os
import random
import re
import signal
import sys
import tempfile
import time
import traceback
import warnings
import zlib
from contextlib import nullcontext
from pathlib import Path

import numpy as np
from corpus_samples import CORPUS_USES
from samples import write_samples

import govor
from govor.acoustic.nnet3.load import load_nnet3_model
from govor.compat.kaldi.lang import lexicon_of
from govor.compat.kaldi.pronunciations import add_probabilities
from govor.corpus.features import FeatureConfig, load_features, read_feature_config
from govor.files.faults import collecting_faults
from govor.glossary.entries import read_glossary
from govor.glossary.pronouncing import terms_of
from govor.kaldi.archive import read_archive
from govor.lexicon.language import load_language
from govor.lm.text.prepare import Preparer
from govor.scoring.transcripts import read_transcripts
from govor.search.options import read_weights

HANG_SECONDS = 3
NUMBERS = b"0 1 -1 2 3 64 255 65536 2147483647 4294967296 1e38 -1e38 1e-45 1e999 nan inf -inf".split()
PATCHES = [*NUMBERS, b"", b" ", b"\t", b"\n", b"\r", b"\0", b"9" * 5000, b"[" * 3000, b"\xff\xff\xff\x7f"]
PATCHES += [b"\xff" * 4, b"\0\0\0\x80", b"\0\0\x80\x7f", *(each.encode() for each in "\ufeff\u0306²٣\x85İ")]


def recognise(folder, model="gmm", lexicon="lexicon", lm="lm.arpa", **options):
    model = govor.load_model(folder / model, ready_scores=model == "chain")
    width = len(model.phones.labels) if model.alphabet else model.topology.num_units
    scores = np.random.default_rng(0).normal(-5, 2, (20, width))
    if hasattr(model, "gmms"):
        scores = model.gmms.scores(model.front_end(np.ones((20, model.raw_dim), np.float32))).matrix()
    lexicon = folder / lexicon if isinstance(lexicon, str) else lexicon
    recognizer = govor.Recognizer(model, lexicon=lexicon, lm=folder / lm, **options)
    return [lattice.words for lattice in recognizer.lattices(scores)]


def network_scores(folder, mdl="final.mdl"):
    model, corpus = load_nnet3_model(folder, mdl), govor.read_corpus(folder.parents[1] / "test")[:1]
    return model.bind(corpus, 1)(corpus[0]), [*model.audio_scorer(1).feed(np.zeros(4000, np.float32))]


def features(data, config=FeatureConfig(sample_rate=8000)):  # noqa: B008
    return [load_features(each, config) for each in govor.read_corpus(data)]


def lattices(path, words):
    return [(each.words, each.nbest(3)) for _, each in govor.read_lattices(path, words)]


def checked(data):
    return govor.check(data, lexicon=data.with_name("lexicon")), govor.read_corpus(data)


def spelt(folder):
    load_language.cache_clear()
    return govor.build_lexicon(["cic"], folder)


def with_probabilities(folder):
    pauses = folder / "sil_counts", folder / "bigram_counts"
    add_probabilities(folder / "dict", folder / "pron_counts", pauses, folder / "dictp")
    return govor.read_lexicon(folder / "dictp/lexiconp_silprob.txt")


def reported(folder):
    results = [folder / "new", folder / "learnt", folder / "aligned"]
    govor.write_report(results, folder / "page.html", reference=folder / "data/text", audio_mb=0)
    return folder / "page.html"


def each(names, use):
    return dict.fromkeys(names.split(), use)


USES = {
    **each("lexicon lexicon.utf16 lexicon.cp1251", lambda path: recognise(path.parent, lexicon=path.name)),
    **each("lexicon.gz lexicon.bz2 lexicon.xz", govor.read_lexicon),
    "mixed.states": lambda path: recognise(path.parent, lexicon="mixed", mode="sum"),
    "silprob.txt": lambda path: recognise(path.parent),
    **each("lm.arpa lm.bin", lambda path: recognise(path.parent, lm=path.name)),
    **each("links.bin mixture.bin", lambda path: govor.load_lm(path).score_words([["Да", "нет", "а"], []])),
    **each(
        "gmm/final.mdl gmm/tree gmm/phones.txt gmm/model.toml lda/final.mat lda/splice_opts "
        "chain/final.mdl chain/tree ctc/vocab.json pieces/tokens.txt",
        lambda path: recognise(path.parent.parent, model=path.parent.name),
    ),
    **each(
        "kaldi/nnet3/tdnnf/final.mdl kaldi/nnet3/cnn/text.mdl kaldi/nnet3/lstm/text.mdl "
        "kaldi/nnet3/tdnn/text.mdl",
        lambda path: network_scores(path.parent, path.name),
    ),
    **each(
        "kaldi/nnet3/extractor/final.ie kaldi/nnet3/extractor/final.dubm "
        "kaldi/nnet3/extractor/global_cmvn.stats kaldi/nnet3/extractor/splice.conf",
        lambda path: network_scores(path.parent.with_name("tdnnf")),
    ),
    "weights.toml": lambda path: recognise(path.parent, weights=read_weights(path)[0]),
    "hotwords": lambda path: [terms_of(entry) for entry in read_glossary(path)],
    **each("trn ctm", read_transcripts),
    **each("lattices lattices.txt", lambda path: lattices(path, path.with_name("words.txt"))),
    **each("pron_counts sil_counts bigram_counts", lambda path: with_probabilities(path.parent)),
    "lang/phones/align_lexicon.txt": lambda path: recognise(
        path.parents[2], lexicon=lexicon_of(path.parents[1], None)
    ),
    **each(
        "results/new/words.ctm results/learnt/variants.tsv results/learnt/rounds.tsv "
        "results/learnt/rules.tsv results/learnt/report.md results/aligned/mismatches.tsv "
        "results/aligned/words.tsv",
        lambda path: reported(path.parents[1]),
    ),
    "words.txt": lambda path: lattices(path.with_name("lattices"), path),
    **each(
        "prose.txt parsed.conllu", lambda path: list(Preparer(govor.TextOptions(lang="ru")).sentences(path))
    ),
    **each("toy/language.toml toy/spelling.rules toy/casual.rules", lambda path: spelt(path.parent)),
    **CORPUS_USES,
    "stream.ark": lambda path: list(read_archive(path)),
    **each("m.ark feats.scp a.wav a.flac a.sph a.ogg a.mp3", features),
    **each("data/wav.scp data/segments", lambda path: features(path.parent)),
    **each("data/text data/utt2spk", lambda path: checked(path.parent)),
    "mfcc.conf": lambda path: features(path.with_name("a.wav"), read_feature_config(path)),
}


def damaged(data, rng):
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 4])):
        at = rng.randrange(1 + min(len(data), rng.choice([60, 300, len(data), len(data)])))
        kind = rng.random()
        if kind < 0.05:
            del data[at:]
        elif kind < 0.3 and (number := re.compile(rb"-?[0-9.]+").search(data, at)):
            data[number.start() : number.end()] = rng.choice(NUMBERS)
        elif kind < 0.45:
            source = rng.randrange(1 + len(data))
            data[at : at + rng.choice([0, 8])] = data[source : source + rng.randrange(40)]
        elif kind < 0.75:
            data[at : at + 1] = bytes([rng.choice([rng.randrange(256), rng.randrange(5)])])
        else:
            patch = rng.choice(PATCHES)
            data[at : at + rng.choice([0, 1, len(patch)])] = patch
    return bytes(data)


def resealed(data):
    """A grammar model with its checksum put right, so that the damage reaches what lies behind that."""
    return re.sub(rb'(?<="crc32": )\d+', b"%d" % zlib.crc32(data.split(b"\n", 2)[-1]), data, count=1)


def outcomes(folder, name, seed):
    """Endless: for each damaged copy, None if it could be used, or else what it raised."""
    path, rng = folder / name, random.Random(f"{name} {seed}")
    whole = path.read_bytes()
    assert USES[name](path)
    kept, is_text = {}, b"\0" not in whole and whole.decode(errors="ignore").encode() == whole
    try:
        while True:
            data = damaged(rng.choice([*kept.values()]) if kept and rng.random() < 0.3 else whole, rng)
            if is_text and rng.random() < 0.9:  # or few would get past the decoding
                data = data.decode(errors="ignore").replace("\0", "").encode()
            path.unlink()  # a binary LM may still be mapped
            path.write_bytes(data := resealed(data))
            try:
                with collecting_faults() if rng.random() < 0.2 else nullcontext():
                    USES[name](path)
                kept[None] = data
                yield None
            except Exception as error:
                kept.setdefault(re.sub(r"""'.*'|".*"|\d""", "", str(error)), data)
                error.add_note(f"{name} held {data[:1500]!r}")
                yield error
    finally:
        path.unlink()
        path.write_bytes(whole)


def _hang(*_):
    raise TimeoutError(f"no answer in {HANG_SECONDS} s of CPU time")


def main(seconds, names):
    faulthandler.enable()
    logging.disable()
    warnings.simplefilter("error")
    signal.signal(signal.SIGPROF, _hang)
    failures, total, seed = set(), 0, random.randrange(10**6)
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["GOVOR_CACHE"] = f"{scratch}/cache"
        write_samples(Path(scratch))
        for name in names or USES:
            runs, refused, end = 0, 0, time.process_time() + seconds
            for error in outcomes(Path(scratch), name, seed):
                signal.setitimer(signal.ITIMER_PROF, HANG_SECONDS)
                runs, refused = runs + 1, refused + isinstance(error, govor.GovorError)
                if error and not isinstance(error, govor.GovorError):
                    place = str(traceback.extract_tb(error.__traceback__)[-1])
                    if place not in failures:
                        traceback.print_exception(error, limit=-3, chain=False, file=sys.stdout)
                    failures.add(place)
                if time.process_time() > end:
                    break
            total += runs
            print(f"{name}: {runs} runs, {refused} refused", flush=True)
    signal.setitimer(signal.ITIMER_PROF, 0)
    print(f"Seed {seed}: {total} runs, {len(failures)} kinds of failure")
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main(float(sys.argv[1]), sys.argv[2:]))
