"""Word-dependent silence probabilities, as Kaldi defines them (Chen, Xu, Wu, Povey and Khudanpur 2015)."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import groupby, pairwise

from govor.lexicon.lexicon import EdgeSilence, Lexicon, Variant, WordSilence
from govor.pronunciation.tokens import Token

_SMOOTHING = 2.0  # tokens
_START, _END = "<s>", "</s>"


def with_pauses(lexicon: Lexicon, tokens: Sequence[Token]) -> Lexicon:
    """The lexicon with each word's chance of a pause after it, and its liking for one before it."""
    gaps: list[tuple[str, bool, str]] = []
    for _, group in groupby(tokens, key=lambda token: token.utterance):
        own = list(group)
        gaps += [(_START, own[0].pause_before, own[0].word), (own[-1].word, own[-1].pause_after, _END)]
        gaps += [(one.word, one.pause_after, two.word) for one, two in pairwise(own)]
    overall = (sum(paused for _, paused, _ in gaps) + 1) / (len(gaps) + 2)
    after = Counter((word, paused) for word, paused, _ in gaps)
    before = Counter((word, paused) for _, paused, word in gaps)

    def chance(word: str) -> float:
        return (after[word, True] + _SMOOTHING * overall) / (
            after[word, True] + after[word, False] + _SMOOTHING
        )

    expected: dict[tuple[str, bool], float] = defaultdict(float)
    for previous, _, word in gaps:
        expected[word, True] += chance(previous)
        expected[word, False] += 1 - chance(previous)

    def silence(leading: str, following: str) -> tuple[float, float, float]:
        paused, unpaused = (
            (before[following, way] + _SMOOTHING) / (expected[following, way] + _SMOOTHING)
            for way in (True, False)
        )
        return chance(leading), paused, unpaused

    entries, spoken, unspoken = {}, {word for word, _, _ in gaps} | {_END}, WordSilence(*silence("", ""))
    for word, variants in lexicon.items():
        own_silence = WordSilence(*silence(word, word)) if word in spoken else unspoken
        entries[word] = [Variant(v.phones, v.probability, own_silence, v.rules, v.line) for v in variants]
    return Lexicon(
        entries, EdgeSilence(*silence(_START, _END), overall), lexicon.source, lexicon.state_variants
    )
