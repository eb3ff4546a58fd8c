import gzip
import os
import struct

import kaldi_native_io as native
import numpy as np
import pytest

from govor.errors import InputError
from govor.kaldi.archive import index_archive, load_matrix, read_archive, read_matrix, write_archive
from govor.kaldi.reader import open_kaldi


@pytest.fixture
def kaldi_io(monkeypatch):
    monkeypatch.setenv("PATH", os.environ["PATH"])  # importing it rewrites PATH
    return pytest.importorskip("kaldi_io")


def matrices(dtype=np.float32):
    random = np.random.default_rng(0)
    return {
        key: random.normal(0, 9, (rows, 5)).astype(dtype) for key, rows in [("a", 90), ("b", 1), ("c", 12)]
    }


def assert_same(found, expected, tolerance=0.0):
    found = dict(found)
    assert list(found) == list(expected)
    for key, matrix in expected.items():
        assert found[key].dtype == matrix.dtype
        np.testing.assert_allclose(found[key], matrix, rtol=0, atol=tolerance)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_both_ways_with_kaldi_io(tmp_path, kaldi_io, dtype):
    with (tmp_path / "theirs.ark").open("wb") as stream:
        for key, matrix in matrices(dtype).items():
            kaldi_io.write_mat(stream, matrix, key)
    assert_same(read_archive(tmp_path / "theirs.ark"), matrices(dtype))
    write_archive(tmp_path / "ours.ark", matrices(dtype), scp=tmp_path / "ours.scp")
    assert_same(kaldi_io.read_mat_ark(str(tmp_path / "ours.ark")), matrices(dtype))
    assert_same(kaldi_io.read_mat_scp(str(tmp_path / "ours.scp")), matrices(dtype))


def read_natively(specifier):
    with native.SequentialFloatMatrixReader(specifier) as reader:
        return {key: matrix.copy() for key, matrix in reader}


@pytest.mark.parametrize("text", [False, True])
def test_both_ways_with_kaldi_native_io(tmp_path, text):
    with native.FloatMatrixWriter(f"ark,scp{',t' * text}:{tmp_path}/t.ark,{tmp_path}/t.scp") as writer:
        for key, matrix in matrices().items():
            writer.write(key, matrix)
    for name in ("t.ark", "t.scp"):
        assert_same(read_archive(tmp_path / name), matrices(), 1e-4 * text)
    write_archive(tmp_path / "o.ark", matrices(), scp=tmp_path / "o.scp", text=text)
    assert_same(read_natively(f"ark:{tmp_path}/o.ark"), matrices())
    assert_same(read_natively(f"scp:{tmp_path}/o.scp"), matrices())


@pytest.mark.parametrize(
    ("method", "kind"), [("kSpeechFeature", b"CM "), ("kTwoByteAuto", b"CM2 "), ("kOneByteAuto", b"CM3 ")]
)
def test_compressed_forms(tmp_path, method, kind):
    path = tmp_path / "c.ark"
    with native.CompressedMatrixWriter(f"ark:{path}") as writer:
        for key, matrix in matrices().items():
            writer.write(key, matrix, getattr(native.CompressionMethod, method))
    assert kind in path.read_bytes()
    assert_same(read_archive(path), read_natively(f"ark:{path}"), 1e-5)


@pytest.mark.parametrize("span", ["[2:4]", "[0:0,1:3]", "[:,4:4]", "[88:91]"])
def test_ranges_as_kaldi_reads_them(tmp_path, span):
    write_archive(tmp_path / "m.ark", matrices())
    (tmp_path / "m.scp").write_text(f"a {tmp_path}/m.ark:2{span}\n")
    assert_same(read_archive(tmp_path / "m.scp"), read_natively(f"scp:{tmp_path}/m.scp"))


@pytest.mark.parametrize("span", ["[4:2]", "[0:99]", "[90:91]", "[0:1,0:5]", "[1]", "[0:1,0:1,0:1]"])
def test_bad_ranges(tmp_path, span):
    write_archive(tmp_path / "m.ark", matrices())
    (tmp_path / "m.scp").write_text(f"a m.ark:2{span}\n")
    with pytest.raises(InputError, match="range"):
        list(read_archive(tmp_path / "m.scp"))


@pytest.mark.parametrize("text", [False, True])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_index_with_cyrillic_keys(tmp_path, text, pack):
    path, expected = tmp_path / "m.ark", {f"ёж-{key}": matrix for key, matrix in matrices().items()}
    write_archive(path, expected, text=text)
    path.write_bytes(pack(path.read_bytes()))
    assert_same({key: load_matrix(place, key) for key, place in index_archive(path).items()}, expected)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"k \0BFM " + struct.pack("<bibi", 4, 2, 4, 2) + bytes(15), "truncated"),
        (b"k \0BFM " + struct.pack("<bibi", 4, 1 << 30, 4, 1 << 30), "corrupt"),
        (b"k \0BFV " + struct.pack("<bif", 4, 1, 0), "found a vector"),
        (b"k \0B" + struct.pack("<bibi", 4, 1, 4, 7), "vector of integers"),
        (b"k [ 1 2\n 3 4", "truncated"),
        (b"k [ 1 2\n 3 ]", "row 2 has 1 numbers"),
        (b"k [ 1 x ]", "expected a number"),
    ],
)
def test_errors_name_the_key(tmp_path, data, message):
    (tmp_path / "m.ark").write_bytes(data)
    with pytest.raises(InputError, match=f"m.ark: key 'k': .*{message}"):
        list(read_archive(tmp_path / "m.ark"))


@pytest.mark.parametrize("binary", [False, True])
def test_lone_matrix(tmp_path, binary):
    native.FloatMatrix(matrices()["a"]).write(str(tmp_path / "final.mat"), binary=binary)
    np.testing.assert_allclose(read_matrix(tmp_path / "final.mat"), matrices()["a"], atol=1e-4)


@pytest.mark.parametrize(
    "data",
    [
        b"<A> -3 0.5 [ 1 2 ]\n [ 1.5 ]\n</A> ",
        b"\0B<A> " + struct.pack("<bibfbiii", 4, -3, 4, 0.5, 4, 2, 1, 2) + b"FV \4\1\0\0\0\0\0\xc0?</A> ",
    ],
)
def test_basic_values(tmp_path, data):
    (tmp_path / "object").write_bytes(data)
    with open_kaldi(tmp_path / "object") as reader:
        reader.expect("<A>")
        assert (reader.read_int(), reader.read_float()) == (-3, 0.5)
        assert (reader.read_ints().tolist(), reader.read_vector().tolist()) == ([1, 2], [1.5])
        with pytest.raises(InputError, match="expected </B>, found '</A>'"):
            reader.expect("</B>")
        assert reader.at_end()
