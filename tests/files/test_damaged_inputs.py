"""However a file is cut short or garbled, a reader gives a result or a GovorError, in little memory."""

import bz2
import gzip
import io
import lzma
import random
import struct
import tracemalloc

import numpy as np
import pytest
import soundfile

from govor.corpus.archive import read_archive
from govor.corpus.corpus import read_corpus
from govor.corpus.features import FeatureConfig, load_features, read_feature_config
from govor.errors import GovorError
from govor.lexicon.formats import read_lexicon
from govor.scoring.transcripts import read_transcripts

pytestmark = pytest.mark.filterwarnings("error")

LEXICON = "да 1 0.2 1.5 0.5 d a\nда(2) 0,5 0.2 1 1 t a\nнет\t1.0\t0.1\t1\t1\tn e t # no\n".encode()
COMPRESSED = struct.pack("<ffii", -1, 2, 3, 2)
ARCHIVE = b"".join(
    [
        b"a \0BFM " + struct.pack("<bibi2f", 4, 1, 4, 2, 1, 2),
        b"b \0BDM " + struct.pack("<bibi2d", 4, 2, 4, 1, 1, 2),
        b"c \0BCM " + COMPRESSED + bytes(range(22)),
        b"d \0BCM2 " + COMPRESSED + bytes(12),
        b"e \0BCM3 " + COMPRESSED + bytes(6),
        b"f  [\n 1 2\n 3 4 ]\n",
    ]
)


def sound(form):
    stream = io.BytesIO()
    soundfile.write(stream, np.sin(np.arange(400)) / 2, 8000, format=form)
    return stream.getvalue()


def load_all(path, config=None):
    return [load_features(each, config or FeatureConfig(sample_rate=8000)) for each in read_corpus(path)]


CASES = {
    "lexicon": (LEXICON, read_lexicon),
    "lexicon.utf16": (LEXICON.decode().encode("utf-16"), read_lexicon),
    "lexicon.gz": (gzip.compress(LEXICON, mtime=0), read_lexicon),
    "lexicon.bz2": (bz2.compress(LEXICON), read_lexicon),
    "lexicon.xz": (lzma.compress(LEXICON, preset=0), read_lexicon),
    "silprob.txt": (b"<s> 0.9\n</s>_s 1\n</s>_n 1\noverall .3\n", lambda p: read_lexicon(p.with_name("lex"))),
    "trn": ("да нет (a)\nну (b)\n".encode(), read_transcripts),
    "ctm": ("a 1 0.5 0.1 да\na 1 0.6 0.1 нет 0.9\n".encode(), read_transcripts),
    "stream.ark": (ARCHIVE, lambda path: list(read_archive(path))),
    "indexed.ark": (ARCHIVE, load_all),
    "feats.scp": (b"a m.ark:2[0:0,0:1]\nb m.ark:27\n", load_all),
    "segments": (b"a r 0.00 0.04\nb r 0.01 -1\n", lambda path: load_all(path.parent)),
    "mfcc.conf": (
        b"--sample-frequency=8000\n--frame-length=25\n--num-mel-bins=23\n--low-freq=20\n--dither=1\n",
        lambda path: load_all(path.parent, read_feature_config(path)),
    ),
    "a.wav": (sound("WAV"), load_all),
    "a.flac": (sound("FLAC"), load_all),
    "a.sph": (sound("NIST"), load_all),
}


def damaged(data, rng):
    data = bytearray(data)
    if rng.random() < 0.25:
        return data[: rng.randrange(len(data))]
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(min(len(data), rng.choice([50, 250])))
        patch = rng.choice(
            [rng.randbytes(1), b"\xff\xff\xff\x7f", b"9", b"99999", b"-", b" ", b"\n", b"e9", b""]
        )
        data[at : at + rng.choice([1, len(patch)])] = patch
    return data


@pytest.mark.parametrize("name", CASES)
def test_damage(tmp_path, name):
    data, read = CASES[name]
    for other, content in {
        "m.ark": ARCHIVE,
        "lex": LEXICON,
        "r.wav": sound("WAV"),
        "wav.scp": b"r r.wav",
    }.items():
        (tmp_path / other).write_bytes(content)
    path, rng, rejected = tmp_path / name, random.Random(name), 0
    path.write_bytes(data)
    assert read(path)
    tracemalloc.start()
    try:
        for _ in range(100):
            path.write_bytes(damaged(data, rng))
            try:
                read(path)
            except GovorError:
                rejected += 1
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert rejected
    assert peak < 64 << 20
