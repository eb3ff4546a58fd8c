"""Word, character and sentence error rates."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from govor.scoring.edits import Pair, align_words, count_errors

__all__ = ["Score", "ScoredUtterance", "count_errors", "score"]


@dataclass(frozen=True)
class ScoredUtterance:
    id: str
    speaker: str
    reference: tuple[str, ...]
    hypothesis: tuple[str, ...]
    missing: bool = False
    """Whether the hypotheses lacked it, so that all its words count as deleted."""
    written: tuple[str, ...] | None = None
    """The first of the reference's readings, if ``reference`` is another that was nearer the hypothesis."""

    @property
    def sentence(self) -> tuple[str, ...]:
        """What was said, in a form that does not depend on the hypothesis."""
        return self.reference if self.written is None else self.written

    @cached_property
    def errors(self) -> int:
        return count_errors(self.reference, self.hypothesis)

    @cached_property
    def alignment(self) -> list[Pair]:
        return align_words(self.reference, self.hypothesis)


class Score:
    """One system's errors on a set of utterances. Rates are in percent; words are aligned only if need be.

    >>> print(govor.score({"u1": ["the", "cat", "sat"]}, {"u1": ["the", "hat", "sat"]}))
    %WER 33.33 [ 1 / 3, 0 ins, 0 del, 1 sub ]
    """

    def __init__(self, utterances: Sequence[ScoredUtterance], extra: Sequence[str] = ()) -> None:
        self.utterances = tuple(utterances)
        self.extra = tuple(extra)
        """Ids of hypotheses that have no reference, and so are not scored."""
        self.missing = tuple(utterance.id for utterance in utterances if utterance.missing)
        self.words = sum(len(utterance.reference) for utterance in utterances)
        self.errors = sum(utterance.errors for utterance in utterances)
        self.sentence_errors = sum(utterance.errors > 0 for utterance in utterances)
        self.wer = percent(self.errors, self.words)
        self.ser = percent(self.sentence_errors, len(utterances))

    def __str__(self) -> str:
        """The line that Kaldi's compute-wer prints."""
        counts = f"{self.insertions} ins, {self.deletions} del, {self.substitutions} sub"
        return f"%WER {self.wer:.2f} [ {self.errors} / {self.words}, {counts} ]"

    @cached_property
    def confusions(self) -> Counter[Pair]:
        """How often each error was made."""
        return Counter(pair for each in self.utterances for pair in each.alignment if pair[0] != pair[1])

    @property
    def insertions(self) -> int:
        return sum(count for (said, _), count in self.confusions.items() if said is None)

    @property
    def deletions(self) -> int:
        return sum(count for (_, heard), count in self.confusions.items() if heard is None)

    @property
    def substitutions(self) -> int:
        return self.errors - self.insertions - self.deletions

    @cached_property
    def characters(self) -> int:
        """In the references, counting one space between words."""
        return sum(len(" ".join(each.reference)) for each in self.utterances)

    @cached_property
    def character_errors(self) -> int:
        return sum(
            count_errors(" ".join(each.reference), " ".join(each.hypothesis)) for each in self.utterances
        )

    @property
    def cer(self) -> float:
        return percent(self.character_errors, self.characters)

    def by_speaker(self) -> dict[str, "Score"]:
        groups: dict[str, list[ScoredUtterance]] = {}
        for utterance in self.utterances:
            groups.setdefault(utterance.speaker, []).append(utterance)
        return {speaker: Score(groups[speaker]) for speaker in sorted(groups)}


def score(
    reference: Mapping[str, Sequence[str]],
    hypothesis: Mapping[str, Sequence[str]],
    speakers: Mapping[str, str] | None = None,
) -> Score:
    """Score every reference utterance, comparing words exactly. All three map from an utterance's id.

    >>> print(score({"a": ["да", "нет"], "b": ["да"]}, {"a": ["да", "свет"]}))
    %WER 66.67 [ 2 / 3, 0 ins, 1 del, 1 sub ]
    """
    utterances = [
        ScoredUtterance(
            key,
            (speakers or {}).get(key, key),
            _words(reference[key]),
            _words(hypothesis.get(key, ())),
            missing=key not in hypothesis,
        )
        for key in sorted(reference)
    ]
    return Score(utterances, extra=sorted(hypothesis.keys() - reference.keys()))


def percent(errors: int, total: int) -> float:
    """Errors against nothing make an infinite rate."""
    return 100 * errors / total if total else math.inf if errors else 0.0


def _words(transcript: Sequence[str]) -> tuple[str, ...]:
    return tuple(transcript.split() if isinstance(transcript, str) else transcript)
