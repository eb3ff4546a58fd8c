import pickle
import random

import pytest

from govor.files.packing import pack, unpack
from govor.files.word_list import WordList


@pytest.mark.parametrize("seed", range(30))
def test_it_answers_as_a_list_does_before_and_after_its_strings_are_made(seed):
    rng = random.Random(seed)
    letters = "aя한\udc80" + "\n" * (seed % 2)
    words, others = (
        ["".join(rng.choices(letters, k=rng.randrange(3))) for _ in range(count)] for count in (seed, 20)
    )
    packed = unpack(bytearray(b"".join(pack(pickle.loads(pickle.dumps(WordList.of(words)))))))
    for _ in range(2):
        assert [packed[n] for n in range(-len(packed), len(packed))] == words * 2
        assert packed[1::3] == words[1::3]
        assert [word in packed for word in others] == [word in words for word in others]
        assert [packed.index(word) for word in words] == [words.index(word) for word in words]
        assert [packed.index(word, n) for n, word in enumerate(words)] == list(range(seed))
        with pytest.raises(IndexError):
            packed[seed]
        with pytest.raises(ValueError, match="not in"):
            packed.index("b")
        assert list(packed) == words


def test_lines_must_be_in_utf8():
    assert WordList.of_lines("a\nя\n".encode()).digest == WordList.of("aя").digest != WordList.of("яa").digest
    with pytest.raises(UnicodeDecodeError):
        WordList.of_lines(b"a\n\xff\n")
