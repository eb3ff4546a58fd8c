"""Learning a lexicon, for a model that stays as it is."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from govor.acoustic.alphabet import holds_spellings
from govor.corpus.corpus import Corpus
from govor.errors import GovorError
from govor.files.atomic import write_lines
from govor.files.inputs import spares_inputs
from govor.files.tsv import tsv_line
from govor.lexicon.formats import write_lexicon
from govor.lexicon.lexicon import Lexicon
from govor.parallel.cores import one_blas_thread
from govor.pipeline.corrections import learn_corrections
from govor.pipeline.inputs import CorpusInput, LexiconInput, LmInput, ModelInput
from govor.pipeline.learning import UNCHECKED, LearningJob, Learnt, Outcome, prepare
from govor.pronunciation.dictionary import Change, clear_changes, with_changes
from govor.pronunciation.estimation import VariantEstimates, estimate_probabilities
from govor.pronunciation.loop import Estimate, Reestimate, estimate
from govor.pronunciation.pauses import with_pauses
from govor.pronunciation.report import change_rows, rule_rows, sections, variant_rows, write_counts
from govor.pronunciation.selection import select, select_mixing, with_states
from govor.pronunciation.states import sample_states
from govor.pronunciation.statistics import collect_statistics
from govor.search.options import Pruning

_DICTIONARY, _RICHNESS = "the dictionary's forms", ("few variants", "more variants", "many variants")
_MOST_GROWTH, _HARMLESS_VARIANTS = 0.3, 1000


class _Candidates(NamedTuple):
    estimates: VariantEstimates
    changes: list[Change] | None
    """None for a lexicon of spellings, which is no dictionary."""
    makers: dict[str, Callable[[], Lexicon]]
    """Of the lexicons to try, by name, the smallest first."""


@spares_inputs
@one_blas_thread()
def learn(
    model: ModelInput,
    data: CorpusInput,
    *,
    lexicon: LexiconInput | None = None,
    lang: str | Path | None = None,
    dev: CorpusInput | None = None,
    lm: LmInput | None = None,
    published: bool = False,
    pruning: Pruning = Pruning(),
    jobs: int = 1,
) -> Learnt:
    """Learn variants and their probabilities for every word of ``lexicon``, said in ``data`` or not.

    ``lang`` adds the candidates of that language's casual-speech rules. With ``lm``, the variativity,
    mode and weights are chosen by decoding ``dev``, or else a part of ``data`` that is held out, and
    ``lexicon`` is kept unless it is beaten.
    Without ``lexicon``, ``data`` is taken as corrections for a model that spells or brings its own lexicon:
    the result then has their words, and an ``lm`` with their text.
    ``published`` only counts the lexicon's own variants, as the published method does.
    """
    return learn_lexicon(prepare(model, data, lexicon, lang, dev, lm, pruning, jobs, published)).learnt()


def learn_lexicon(job: LearningJob, may_hold_out: bool = True) -> Outcome:
    """A model that was trained on the job's data has heard whatever could be held out of it."""
    if job.published:
        return counted(published_loop(job))
    if job.lexicon is None:
        return learn_corrections(job)
    model, given = job.model.frame_model("learning"), job.given_lexicon()
    job, language = job.cut(model, given), job.language()

    def taught_by(corpus: Corpus) -> _Candidates:
        statistics = collect_statistics(model, corpus, given, language, job.jobs)
        changes = (
            None if holds_spellings(given) else clear_changes(model, given, statistics, language, job.jobs)
        )
        estimates = estimate_probabilities(statistics, job.lm)
        cutoffs = zip(_RICHNESS, model.defaults.variant_cutoffs, strict=True)
        makers: dict[str, Callable[[], Lexicon]] = {}
        if changes is not None:
            makers[_DICTIONARY] = lambda: with_changes(estimates.reweighted(), changes)
        makers |= {name: partial(estimates.lexicon, cutoff) for name, cutoff in cutoffs}
        return _Candidates(estimates, changes, makers)

    estimates, changes, makers = taught = taught_by(job.corpus)
    statistics, mixing, selection = estimates.statistics, model.defaults.mixing, None
    rehearsal = job.rehearsal() if job.lm and may_hold_out else job
    if trials := rehearsal.trials(job.model, given):
        tried = taught if rehearsal is job else taught_by(rehearsal.corpus)
        lexicons = ((name, make()) for name, make in tried.makers.items())
        heard, sampled = tried.estimates.statistics.states, sample_states(model, job.jobs)
        selection = select(trials, given, lexicons, heard, sampled, mixing)
        if selection.recipe and rehearsal is not job:
            name, chosen_mixing = selection.recipe
            selection = selection.with_lexicon(with_states(makers[name](), statistics.states, chosen_mixing))
        learnt, note = selection.chosen.lexicon, rehearsal.note
    else:
        learnt = with_states(_safest(given, makers), statistics.states, mixing)
        note = f"Learnt {learnt.variativity():.2f} variants a word. {UNCHECKED}"
    if changes:
        note += f"\ndictionary.txt changes {len(changes)} of your entries: changes.tsv has the evidence."

    def write_details(folder: Path) -> list[str]:
        write_lines(folder / "variants.tsv", variant_rows(estimates, learnt, model.frame_shift))
        rules = [("rule", "log_odds", "rate"), *rule_rows(estimates)]
        write_lines(folder / "rules.tsv", map(tsv_line, rules))
        if not learnt.edge_silence:
            paused = with_pauses(learnt, statistics.fits.tokens)
            write_lexicon(paused, folder / "lexiconp_silprob.txt", "lexiconp_silprob")
        write_lexicon(learnt, folder / "mfa.dict", "mfa")
        if changes is not None:
            write_lexicon(with_changes(given, changes), folder / "dictionary.txt", "lexiconp")
            write_lines(folder / "changes.tsv", change_rows(changes, model.frame_shift))
        return [*sections(given, learnt, estimates)]

    failed = job.failed | statistics.failed
    return Outcome(learnt, note.strip(), failed, statistics.doubtful, selection, write_details)


def _safest(given: Lexicon, makers: Mapping[str, Callable[[], Lexicon]]) -> Lexicon:
    """Where even the strictest cut leaves many new variants, they are mostly the model's own mistakes."""
    few = makers[_RICHNESS[0]]()
    old, new = (len(lexicon) * lexicon.variativity() for lexicon in (given, few))
    is_swollen = new - old > max(_MOST_GROWTH * old, _HARMLESS_VARIANTS)
    return makers[_DICTIONARY]() if is_swollen and _DICTIONARY in makers else few


def published_loop(job: LearningJob, reestimate: Reestimate | None = None) -> Estimate:
    job.refuse("the published method only counts the lexicon's variants", "lang", "dev", "lm")
    model, given = job.model.frame_model("learning"), job.given_lexicon()
    job = job.cut(model, given)
    result = estimate(model, job.corpus, given, job.jobs, reestimate)
    return replace(result, failed=job.failed | result.failed)


def counted(result: Estimate) -> Outcome:
    note = f"Counted {result.counts.total()} tokens in {len(result.rounds)} rounds."
    return Outcome(result.lexicon, note, result.failed, result.doubtful, None, partial(write_counts, result))


@spares_inputs
@one_blas_thread()
def mix_states(
    model: ModelInput,
    *,
    lexicon: LexiconInput,
    dev: CorpusInput | None = None,
    lm: LmInput | None = None,
    pruning: Pruning = Pruning(),
    jobs: int = 1,
) -> Learnt:
    """Give ``lexicon`` state variants that a GMM ``model`` suggests by itself: much of what ``learn`` gains.

    With ``dev`` and ``lm``, the mixing constants and the weights are chosen by decoding ``dev``, and
    ``lexicon`` is kept as it is unless it is clearly beaten.

    >>> govor.mix_states("exp/tri3", lexicon="lexicon.txt").write("mixed")
    >>> found = govor.decode("exp/tri3", "data/test", lexicon="mixed/lexiconp.txt", lm="lm.arpa")
    """
    job = prepare(model, Corpus([]), lexicon, None, dev, lm, pruning, jobs)
    model, given = job.model.frame_model("mixing states"), job.given_lexicon()
    if not (sampled := sample_states(model, jobs)):
        raise GovorError("only a GMM can suggest state variants by itself: give recordings to `govor learn`")
    trials, mixing = job.trials(model, given), model.defaults.mixing
    selection = select_mixing(trials, given, sampled, mixing) if trials else None
    note = "" if selection else f"Drew state variants from the model. {UNCHECKED}"
    return Outcome(with_states(given, sampled, mixing), note, {}, {}, selection).learnt()
