import random

import numpy as np
import pytest

from govor.alignment.text_search import TextSearch

KINDS = {phone: phone - 1 for phone in range(1, 31)}


@pytest.mark.parametrize("seed", range(10))
def test_a_passage_is_found_though_half_of_its_phones_are_misheard(seed):
    rng = random.Random(seed)
    words = [rng.choices(list(KINDS), k=rng.randint(1, 7)) for _ in range(3000)]
    first = rng.randrange(2900)
    heard = rng.choices(range(30), k=40)  # speech that the text lacks
    for phone in (phone for word in words[first : first + 40] for phone in word):
        right, other = [KINDS[phone]], [rng.randrange(30)]
        heard += rng.choices([right, other, [], right + other], [5, 3, 1, 1])[0]
    search, heard = TextSearch(words, KINDS), np.array(heard, np.int32)
    passage = search.best_passage(heard, 0, len(words))
    assert first + 20 <= passage.place < first + 45
    assert passage.phone > 100
    assert search.best_passage(heard, first + 50, len(words)).place >= first + 50


def test_the_earliest_of_equal_passages_is_taken_and_unknown_words_are_passed_over():
    words = [[9, 9], [1, 2], [], [99], [3, 4], [9], [1, 2], [3, 4]]
    search = TextSearch(words, KINDS)
    assert search.best_passage(np.arange(4), 0, 8) == (4, 3)
    assert search.best_passage(np.arange(4), 2, 8) == (7, 3)


def test_there_is_no_passage_without_text_or_speech_or_a_common_phone():
    for words, heard in ([], [0]), ([[]], [0]), ([[1, 2]], []), ([[1, 2]], [20]):
        assert TextSearch(words, KINDS).best_passage(np.array(heard, np.int32), 0, 5) is None
