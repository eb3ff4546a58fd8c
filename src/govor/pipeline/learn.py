"""Learning a lexicon, for a model that stays as it is."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from govor.corpus.corpus import Corpus
from govor.errors import GovorError
from govor.files.atomic import write_lines
from govor.files.tsv import tsv_line
from govor.lexicon.formats import write_lexicon
from govor.lexicon.language import load_language
from govor.parallel.cores import one_blas_thread
from govor.pipeline.inputs import CorpusInput, LexiconInput, LmInput, ModelInput
from govor.pipeline.learning import LearningJob, Learnt, Outcome, prepare
from govor.pronunciation.estimation import estimate_probabilities
from govor.pronunciation.loop import Estimate, Reestimate, estimate
from govor.pronunciation.pauses import with_pauses
from govor.pronunciation.report import rule_rows, sections, variant_rows, write_counts
from govor.pronunciation.selection import select, select_mixing, with_states
from govor.pronunciation.states import sample_states
from govor.pronunciation.statistics import collect_statistics
from govor.search.options import Pruning

_RICHNESS = "few variants", "more variants", "many variants"
_SLOW_VARIATIVITY = 5
UNCHECKED = "Give --dev and --lm to check that it helps."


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

    ``lang`` adds the candidates of that language's casual-speech rules. With ``dev`` and ``lm``, the
    variativity, mode and weights are chosen by decoding ``dev``, and ``lexicon`` is kept unless it is beaten.
    ``published`` only counts the lexicon's own variants, as the published method does.
    """
    return learn_lexicon(prepare(model, data, lexicon, lang, dev, lm, pruning, jobs, published)).learnt()


def learn_lexicon(job: LearningJob) -> Outcome:
    if job.published:
        return counted(published_loop(job))
    model, given = job.model.frame_model("learning"), job.given_lexicon()
    job, language = job.cut(model, given), None if job.lang is None else load_language(job.lang)
    statistics = collect_statistics(model, job.corpus, given, language, job.jobs)
    estimates, cutoffs = estimate_probabilities(statistics, job.lm), model.defaults.variant_cutoffs
    if trials := job.trials(model, given):
        lexicons = zip(_RICHNESS, map(estimates.lexicon, cutoffs), strict=True)
        sampled = sample_states(model, job.jobs)
        selection = select(trials, given, lexicons, statistics.states, sampled, model.defaults.mixing)
        learnt, note = selection.chosen.lexicon, ""
    else:
        selection = None
        learnt = with_states(estimates.lexicon(cutoffs[1]), statistics.states, model.defaults.mixing)
        note = f"Learnt {learnt.variativity():.2f} variants a word. {UNCHECKED}"
        if learnt.variativity() > _SLOW_VARIATIVITY:
            note += " So many slow decoding down, and with those options only as many as help are kept."

    def write_details(folder: Path) -> list[str]:
        write_lines(folder / "variants.tsv", variant_rows(estimates, learnt, model.frame_shift))
        rules = [("rule", "log_odds", "rate"), *rule_rows(estimates)]
        write_lines(folder / "rules.tsv", map(tsv_line, rules))
        if not learnt.edge_silence:
            paused = with_pauses(learnt, statistics.fits.tokens)
            write_lexicon(paused, folder / "lexiconp_silprob.txt", "lexiconp_silprob")
        write_lexicon(learnt, folder / "mfa.dict", "mfa")
        return [*sections(given, learnt, estimates)]

    failed = job.failed | statistics.failed
    return Outcome(learnt, note, failed, statistics.doubtful, selection, write_details)


def published_loop(job: LearningJob, reestimate: Reestimate | None = None) -> Estimate:
    job.refuse("the published method only counts the lexicon's variants", "lang", "dev", "lm")
    model, given = job.model.frame_model("learning"), job.given_lexicon()
    job = job.cut(model, given)
    result = estimate(model, job.corpus, given, job.jobs, reestimate)
    return replace(result, failed=job.failed | result.failed)


def counted(result: Estimate) -> Outcome:
    note = f"Counted {result.counts.total()} tokens in {len(result.rounds)} rounds."
    return Outcome(result.lexicon, note, result.failed, result.doubtful, None, partial(write_counts, result))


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
