import bz2
import gzip
import lzma
import unicodedata
from itertools import islice

import pytest

from govor.errors import InputError
from govor.files import text
from govor.files.text import read_blocks, read_lines

TEXT = "u1 ещё один твой день\n\nu2 Съешь этих булок\n"
LINES = [(1, "u1 ещё один твой день"), (3, "u2 Съешь этих булок")]
PAGES = ["cp1251", "koi8-r", "cp866"]


@pytest.fixture
def saved(tmp_path):
    def save(data):
        (tmp_path / "file").write_bytes(data)
        return tmp_path / "file"

    return save


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", *PAGES]
)
@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_encodings_and_compression(saved, encoding, pack):
    assert list(read_lines(saved(pack(TEXT.replace("\n", "\r\n").encode(encoding))))) == LINES


@pytest.mark.parametrize("page", PAGES)
@pytest.mark.parametrize("line", ["да", "нет", "привет мир", "ПРИВЕТ МИР", "Москва", "два d v a", "раз два"])
def test_code_page_of_a_short_text(saved, caplog, page, line):
    assert list(read_lines(saved(line.encode(page)))) == [(1, line)]
    assert page.upper() in caplog.text


def test_western_code_page(saved):
    assert list(read_lines(saved("DÉJÀ D EY ZH AA".encode("cp1252")))) == [(1, "DÉJÀ D EY ZH AA")]


@pytest.mark.parametrize("encoding", ["gbk", "cp932", "cp949"])
def test_other_encodings_are_refused(saved, encoding):
    with pytest.raises(InputError, match=r"file:2: .* convert it to UTF-8"):
        list(read_lines(saved(("first\n" + TEXT * 2).encode(encoding))))


def test_decomposed_letters_and_inner_marks(saved):
    untidy = unicodedata.normalize("NFD", TEXT).replace("u2", "\ufeffu2")
    assert list(read_lines(saved(untidy.encode()))) == LINES


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_block_boundaries_change_nothing(saved, monkeypatch, ending, encoding):
    path = saved((TEXT * 3).replace("\n", ending).encode(encoding))
    for size in range(4, 40):
        monkeypatch.setattr(text, "BLOCK_BYTES", size)
        blocks = list(read_blocks(path))
        assert b"".join(blocks) == (TEXT * 3).encode()
        assert all(block.endswith(b"\n") for block in blocks)


def test_blank_lines_on_request(saved):
    assert list(read_lines(saved(b"a\n \n\nb"), keep_blank=True)) == [(1, "a"), (2, " "), (3, ""), (4, "b")]
    assert list(read_lines(saved(b""))) == []


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (TEXT.encode() + b"u3 \xff\n", r"file:4: the byte 0xFF is not UTF-8"),
        (b"line one\nline two\0\1\2", r"file:2: this is not text"),
        (gzip.compress(TEXT.encode(), mtime=0)[:-9], "truncated or corrupt"),
        (TEXT.encode("utf-16")[:-1], "truncated or corrupt"),
    ],
)
def test_broken_files(saved, data, message):
    with pytest.raises(InputError, match=message):
        list(read_lines(saved(data)))


def test_missing_file_and_folder(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        list(read_lines(tmp_path / "absent"))
    with pytest.raises(InputError, match="is a folder"):
        list(read_lines(tmp_path))


def test_endless_line(saved, monkeypatch):
    monkeypatch.setattr(text.limits, "LINE_BYTES", 1 << 20)
    with pytest.raises(InputError, match="longer than 1 MB"):
        list(read_lines(saved(b"a" * (3 << 20))))


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress, lzma.compress])
def test_a_bomb_is_refused_before_its_lines_are_given_out(tmp_path, monkeypatch, compress):
    (tmp_path / "bomb").write_bytes(compress(b"a b\n" * (1 << 17)) * 16)
    assert sum(map(len, text.read_blocks(tmp_path / "bomb"))) == 8 << 20
    monkeypatch.setattr(text.limits, "ANY_RATIO_BYTES", 4 << 20)
    with pytest.raises(InputError, match="unpacks to over 200 times"):
        list(islice(text.read_blocks(tmp_path / "bomb"), 3))


def test_a_message_is_one_short_line_whatever_it_quotes():
    message = str(InputError("lex", f"the word '\x1b[2J\n{'я' * 10**6}' has no phones", 7))
    assert message.startswith(r"lex:7: the word '\x1b[2J\nяя")
    assert message.endswith("has no phones")
    assert len(message) < 2000
