"""Working through a corpus so that every utterance is accounted for."""

from collections.abc import Callable, Mapping, Sequence
from itertools import islice, zip_longest
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from govor.corpus.corpus import Corpus, Utterance
from govor.errors import GovorError, RunError
from govor.files.atomic import write_lines
from govor.files.tsv import tsv_line
from govor.parallel import parallel_map
from govor.parallel.views import keyed

Result = TypeVar("Result")

_SECONDS_A_WORD = 0.4
_AUDIO_BYTES_A_SECOND, _FEATURE_BYTES_A_SECOND = 32_000, 5000


class _Failure(NamedTuple):
    reason: str


def each_utterance(
    work: Callable[[Utterance], Result], corpus: Corpus, jobs: int, label: str
) -> tuple[dict[str, Result], dict[str, str]]:
    """The results by utterance id, and for the other utterances the reason why there is none."""
    results, failed = each_utterance_stored(work, corpus, jobs, label)
    return dict(results), failed


def each_utterance_stored(
    work: Callable[[Utterance], Result], corpus: Corpus, jobs: int, label: str
) -> tuple[Mapping[str, Result], dict[str, str]]:
    """As ``each_utterance``, but if a journal is open the results stay in it: see ``parallel.views``."""

    def attempt(utterance: Utterance) -> Any:
        try:
            return work(utterance)
        except RunError:
            raise
        except GovorError as error:
            return _Failure(str(error))

    outcomes = parallel_map(attempt, corpus, jobs, label, rough_seconds)
    places, failed = {}, {}
    for place, (utterance, outcome) in enumerate(zip(corpus, outcomes, strict=True)):
        if isinstance(outcome, _Failure):
            failed[utterance.id] = outcome.reason
        else:
            places[utterance.id] = place
    return keyed(places, outcomes), failed


def rough_seconds(utterances: Sequence[Utterance]) -> list[float]:
    """Enough to tell the long from the short, without opening any file."""

    def seconds(utterance: Utterance, following: Utterance | None) -> float:
        if utterance.end is not None:
            return utterance.end - utterance.start
        if utterance.words:
            return _SECONDS_A_WORD * len(utterance.words)
        if not (here := utterance.features or utterance.audio):
            return 0
        start, after = here.offset or 0, following and (following.features or following.audio)
        if after and after.path == here.path and (after.offset or 0) > start:
            end = after.offset or 0
        else:
            try:
                end = sum(file.stat().st_size for file in here.files())
            except (OSError, ValueError):
                return 0
        return (end - start) / (_FEATURE_BYTES_A_SECOND if utterance.features else _AUDIO_BYTES_A_SECOND)

    return [max(seconds(*pair), 0.1) for pair in zip_longest(utterances, islice(utterances, 1, None))]


def require_some(results: Mapping[str, object], failed: Mapping[str, str], corpus: Corpus) -> None:
    """Stop if every utterance failed, for work that can make nothing out of that."""
    if not results:
        example = next((f" The first, {key}: {reason}" for key, reason in failed.items()), "")
        raise GovorError(f"{corpus.source}: no utterance could be used.{example}")


def write_failures(path: Path, failed: Mapping[str, str]) -> None:
    """Write ids and reasons, even if there are none, so that an earlier run's list does not linger."""
    write_lines(path, (tsv_line((key, failed[key])) for key in sorted(failed)))
