import gzip
import shutil
import subprocess

import numpy as np
import pytest

from govor.errors import InputError
from govor.kaldi.fst_reader import read_fst
from govor.kaldi.openfst import fst_bytes

ARCS = [(0, 1, 1, 2, 0.5), (0, 2, 2, 1, -1.0), (1, 1, 0, 0, 0.25), (1, 2, 3, 3, 2.0)]


def contents(path):
    fst = read_fst(path)
    arcs = [
        (source, to, *rest)
        for source, (*rest, to) in zip(fst.sources().tolist(), fst.arcs.tolist(), strict=True)
    ]
    return fst.start, arcs, fst.finals.tolist()


EXPECTED = 0, ARCS, [np.inf, np.inf, 1.5]


@pytest.fixture
def vector(tmp_path):
    (path := tmp_path / "vector.fst").write_bytes(fst_bytes(ARCS, {2: 1.5}))
    return path


def test_a_compressed_file_is_read(vector):
    vector.write_bytes(gzip.compress(vector.read_bytes()))
    assert contents(vector) == EXPECTED


@pytest.mark.skipif(not shutil.which("fstconvert"), reason="needs OpenFst's programs")
@pytest.mark.parametrize("options", ["--fst_type=vector", "--fst_type=const", "--fst_type=const --fst_align"])
def test_openfsts_forms_are_read_with_their_symbols(vector, options):
    vector.with_name("words").write_text("<eps> 0\nда 1\nb 2\nc 3\n", encoding="utf-8")
    script = f"fstsymbols --isymbols=words --osymbols=words vector.fst | fstconvert {options} - other.fst"
    subprocess.run(script, shell=True, check=True, cwd=vector.parent)
    assert contents(vector.with_name("other.fst")) == EXPECTED
    assert read_fst(vector.with_name("other.fst")).output_symbols == {0: "<eps>", 1: "да", 2: "b", 3: "c"}


def test_every_truncation_is_refused(vector):
    whole = vector.read_bytes()
    for size in range(len(whole)):
        vector.write_bytes(whole[:size])
        with pytest.raises(InputError, match=r"truncated|not one of OpenFst's"):
            read_fst(vector)


@pytest.mark.parametrize(("old", "new"), [(b"vector", b"arcmap"), (b"standard", b"lattice4")])
def test_another_type_is_named(vector, old, new):
    vector.write_bytes(vector.read_bytes().replace(old, new))
    with pytest.raises(InputError, match=new.decode()):
        read_fst(vector)
