"""Working through a corpus so that every utterance is accounted for."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TypeVar

from govor.corpus.corpus import Corpus, Utterance
from govor.errors import GovorError
from govor.files.atomic import write_lines
from govor.files.tsv import tsv_line
from govor.parallel import parallel_map

Result = TypeVar("Result")


def each_utterance(
    work: Callable[[Utterance], Result], corpus: Corpus, jobs: int, label: str
) -> tuple[dict[str, Result], dict[str, str]]:
    """The results by utterance id, and for the other utterances the reason why there is none."""

    def attempt(utterance: Utterance) -> Result | GovorError:
        try:
            return work(utterance)
        except GovorError as error:
            return GovorError(str(error))  # without the traceback, which holds the utterance's data

    results, failed = {}, {}
    for outcome, utterance in zip(parallel_map(attempt, corpus, jobs, label), corpus, strict=True):
        if isinstance(outcome, GovorError):
            failed[utterance.id] = str(outcome)
        else:
            results[utterance.id] = outcome
    return results, failed


def require_some(results: Mapping[str, object], failed: Mapping[str, str], corpus: Corpus) -> None:
    """Stop if every utterance failed, for work that can make nothing out of that."""
    if not results:
        example = next((f" The first, {key}: {reason}" for key, reason in failed.items()), "")
        raise GovorError(f"{corpus.source}: no utterance could be used.{example}")


def write_failures(path: Path, failed: Mapping[str, str]) -> None:
    """Write ids and reasons, even if there are none, so that an earlier run's list does not linger."""
    write_lines(path, (tsv_line((key, failed[key])) for key in sorted(failed)))
