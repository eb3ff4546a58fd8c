"""Learning a lexicon from transcribed recordings, for a model that stays as it is."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from govor.alignment.long_recordings import cut_long_recordings
from govor.corpus.corpus import Corpus
from govor.corpus.passes import write_failures
from govor.errors import GovorError
from govor.files.atomic import write_lines
from govor.files.tsv import tsv_line
from govor.lexicon.formats import write_lexicon, write_lexiconp_files
from govor.lexicon.language import load_language
from govor.lexicon.lexicon import Lexicon
from govor.lm.model import LanguageModel
from govor.outputs.before_after import remove_before_after, write_before_after
from govor.parallel.cores import one_blas_thread
from govor.pipeline.inputs import (
    CorpusInput,
    LexiconInput,
    LmInput,
    ModelInput,
    as_corpus,
    as_frame_model,
    as_lexicon,
    as_lm,
)
from govor.pronunciation.estimation import estimate_probabilities
from govor.pronunciation.loop import estimate
from govor.pronunciation.loop_report import write_estimate
from govor.pronunciation.pauses import with_pauses
from govor.pronunciation.report import rule_rows, summary, variant_rows
from govor.pronunciation.selection import Selection, select, with_states
from govor.pronunciation.states import sample_states
from govor.pronunciation.statistics import collect_statistics
from govor.pronunciation.trials import Trials
from govor.search.options import Mode, Pruning, Weights, write_weights

_RICHNESS = "few variants", "more variants", "many variants"
_SLOW_VARIATIVITY = 5


@dataclass(frozen=True)
class Learnt:
    """A lexicon to decode with, and the mode and weights that suit it.

    >>> learnt = govor.learn("exp/tri3", "data/train", lexicon="lexicon.txt")
    >>> learnt.write("learnt")
    >>> govor.read_lexicon("learnt/lexiconp.txt").keys() == learnt.lexicon.keys()
    True
    """

    lexicon: Lexicon
    """It carries the state variants, if there are any."""
    summary: str
    """A few sentences on what was chosen, and why."""
    failed: dict[str, str]
    """By id, why an utterance could not be used."""
    doubtful: dict[str, str]
    """Utterances whose transcripts are probably wrong. They were not counted."""
    write: Callable[[str | Path], None] = field(repr=False)
    """Writes ``lexiconp.txt`` and the reports into a folder."""
    mode: Mode | None = None
    weights: Weights | None = None
    """With ``mode``, as chosen on the development set."""


@one_blas_thread()
def learn(
    model: ModelInput,
    data: CorpusInput,
    *,
    lexicon: LexiconInput,
    lang: str | Path | None = None,
    dev: CorpusInput | None = None,
    lm: LmInput | None = None,
    published: bool = False,
    pruning: Pruning = Pruning(),
    jobs: int = 1,
) -> Learnt:
    """Learn variants and their probabilities for every word of ``lexicon``, said in ``data`` or not.

    ``lang`` adds the candidates of that language's casual-speech rules. With ``dev`` and ``lm``, the
    variativity, mode and weights are chosen by decoding ``dev``, and ``lexicon`` is kept unless it is beaten.
    ``published`` only counts the lexicon's own variants, as the published method does.
    """
    if published and any(option is not None for option in (lang, dev, lm)):
        raise GovorError(
            "the published method only counts the lexicon's variants: leave out lang, dev and lm"
        )
    dev, lm = dev_inputs(dev, lm)
    model, corpus = as_frame_model(model, "learning"), as_corpus(data)
    given = as_lexicon(lexicon, model)
    corpus, uncut = cut_long_recordings(model, corpus, given, jobs)
    if published:
        result = estimate(model, corpus, given, jobs)
        result = replace(result, failed=uncut | result.failed)
        text = f"Counted {result.counts.total()} tokens in {len(result.rounds)} rounds."
        return Learnt(result.lexicon, text, result.failed, result.doubtful, partial(write_estimate, result))

    statistics = collect_statistics(model, corpus, given, None if lang is None else load_language(lang), jobs)
    failed = uncut | statistics.failed
    estimates, cutoffs = estimate_probabilities(statistics, lm), model.defaults.variant_cutoffs
    mixing, frame_shift = model.defaults.mixing, model.frame_shift
    if dev is None or lm is None:
        selection, learnt = None, with_states(estimates.lexicon(cutoffs[1]), statistics.states, mixing)
        text = (
            f"Learnt {learnt.variativity():.2f} variants a word. Give --dev and --lm to check that they help."
        )
        if learnt.variativity() > _SLOW_VARIATIVITY:
            text += " So many slow decoding down, and with those options only as many as help are kept."
    else:
        lexicons = zip(_RICHNESS, map(estimates.lexicon, cutoffs), strict=True)
        trials = Trials(model, dev, lm, given, pruning, jobs)
        selection = select(trials, given, lexicons, statistics.states, sample_states(model, jobs), mixing)
        learnt, text = selection.chosen.lexicon, str(selection)

    def write(path: str | Path) -> None:
        folder = Path(path)
        write_failures(folder / "failed.tsv", failed)
        write_failures(folder / "doubtful.tsv", statistics.doubtful)
        write_lines(folder / "variants.tsv", variant_rows(estimates, learnt, frame_shift))
        write_lines(
            folder / "rules.tsv", map(tsv_line, [("rule", "log_odds", "rate"), *rule_rows(estimates)])
        )
        write_lines(folder / "report.md", summary(given, learnt, estimates, selection))
        if not learnt.edge_silence:
            paused = with_pauses(learnt, statistics.fits.tokens)
            write_lexicon(paused, folder / "lexiconp_silprob.txt", "lexiconp_silprob")
        write_lexicon(learnt, folder / "mfa.dict", "mfa")
        write_choice(folder, learnt, selection)

    return learnt_result(learnt, text, failed, statistics.doubtful, write, selection)


def dev_inputs(dev: CorpusInput | None, lm: LmInput | None) -> tuple[Corpus | None, LanguageModel | None]:
    if dev is None:
        return None, None if lm is None else as_lm(lm)
    if lm is None:
        raise GovorError("a development set needs an LM to decode it with")
    corpus = as_corpus(dev)
    corpus.require_transcripts()
    return corpus, as_lm(lm)


def write_choice(folder: Path, lexicon: Lexicon, selection: Selection | None) -> None:
    write_lexiconp_files(lexicon, folder)
    if selection:
        write_weights(folder / "weights.toml", selection.chosen.tuning.weights, selection.chosen.tuning.mode)
        before, after = (each.tuning.transcripts.text for each in (selection.baseline, selection.chosen))
        write_before_after(folder, selection.trials.corpus, selection.trials.references, before, after)
    else:
        remove_before_after(folder)
        (folder / "weights.toml").unlink(missing_ok=True)  # an earlier run's would not suit this lexicon


def learnt_result(
    lexicon: Lexicon,
    text: str,
    failed: dict[str, str],
    doubtful: dict[str, str],
    write: Callable[[str | Path], None],
    selection: Selection | None,
) -> Learnt:
    if lexicon.state_variants:
        text += "\nKeep lexiconp.txt.states beside lexiconp.txt: it holds the state variants."
    chosen = (selection.chosen.tuning.mode, selection.chosen.tuning.weights) if selection else ()
    return Learnt(lexicon, text, failed, doubtful, write, *chosen)
