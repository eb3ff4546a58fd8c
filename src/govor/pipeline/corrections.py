"""Learning from corrected transcripts, for a model that needs no lexicon from its user."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple, Protocol

from govor.corpus.corpus import Corpus
from govor.corpus.passes import require_some
from govor.lexicon.lexicon import Lexicon
from govor.lexicon.matching import WordMatcher, is_tag, normalised
from govor.lexicon.readings.reader import language_of
from govor.lm.additions import everyday_unigrams, with_sentences, with_unigrams
from govor.lm.model import LanguageModel
from govor.lm.options import ADDED_TEXT_WEIGHT
from govor.parallel.pickling import pickled_as_call
from govor.pipeline.decode import decode
from govor.pipeline.inputs import as_search_inputs
from govor.pipeline.learning import UNCHECKED, LearningJob, Outcome
from govor.pronunciation.dictionary import clear_changes, with_changes
from govor.pronunciation.estimation import estimate_probabilities
from govor.pronunciation.selection import Selection
from govor.pronunciation.statistics import collect_statistics
from govor.pronunciation.trials import Trials
from govor.pronunciation.writings import count_writings, with_writings
from govor.search.options import NEW_WORD_COST
from govor.search.vocabulary import no_lm
from govor.search.words.style import case_of

logger = logging.getLogger(__name__)

_LEAST_KNOWN_SHARE = 0.7  # of the transcripts' words: with fewer, the language is another


class _Taught(NamedTuple):
    lm: LanguageModel
    """With the corrections' text."""
    words: Lexicon
    """That LM's words, as the model has them or would guess them."""
    with_variants: Lexicon


class _Variants(Protocol):
    """One way to find the variants of corrected words. It gathers the utterances that it leaves out."""

    failed: dict[str, str]
    doubtful: dict[str, str]

    def added_to(self, words: Lexicon, corpus: Corpus, lm: LanguageModel) -> Lexicon:
        """``corpus`` is the job's, or a part of it."""


class _WrittenVariants:
    """A model that spells shows its variants in its own uncorrected text."""

    def __init__(self, job: LearningJob) -> None:
        transcribed = job.corpus.subset(said.id for said in job.corpus if said.words)
        uncorrected = decode(job.model, transcribed, lm=pickled_as_call(no_lm), jobs=job.jobs)
        require_some(uncorrected.words, uncorrected.failed, job.corpus)
        self._written, self.failed = uncorrected.text, dict(uncorrected.failed)
        self.doubtful: dict[str, str] = {}
        self._lang = _language(job)

    def added_to(self, words: Lexicon, corpus: Corpus, lm: LanguageModel) -> Lexicon:
        corrected = {said.id: said.words for said in corpus if said.words}
        return with_writings(words, count_writings(corrected, self._written), self._lang)


class _SpokenVariants:
    """A model of phones shows them in its alignments."""

    def __init__(self, job: LearningJob) -> None:
        self._job, self._model = job, job.model.frame_model("learning")
        self.failed: dict[str, str] = {}
        self.doubtful: dict[str, str] = {}

    def added_to(self, words: Lexicon, corpus: Corpus, lm: LanguageModel) -> Lexicon:
        job = replace(self._job, corpus=corpus).cut(self._model, words)
        statistics = collect_statistics(self._model, job.corpus, words, job.language(), job.jobs)
        self.failed |= job.failed | statistics.failed
        self.doubtful |= statistics.doubtful
        changes = clear_changes(self._model, words, statistics, job.language(), job.jobs)
        return with_changes(estimate_probabilities(statistics, lm).reweighted(), changes)


def learn_corrections(job: LearningJob) -> Outcome:
    """Add the transcripts' words, mix their text into the LM, and count the words' variants."""
    job.corpus.require_transcripts()
    job = replace(job, model=job.model.with_language(None if job.lang is None else str(job.lang)))
    _, given, lm = as_search_inputs(job.model, None, job.lm, guess=True)
    job = replace(job, corpus=_respelt(job.corpus, lm), dev=job.dev and _respelt(job.dev, lm), lm=lm)
    variants: _Variants = _WrittenVariants(job) if job.model.spells(given) else _SpokenVariants(job)
    base = lm if given else _everyday_lm(job)

    def taught_by(corpus: Corpus) -> _Taught:
        mixed = _with_text(base, [said.words for said in corpus if said.words])
        _, words, _ = as_search_inputs(job.model, None, mixed, guess=True)
        return _Taught(mixed, words, variants.added_to(words, corpus, mixed))

    taught, rehearsal = taught_by(job.corpus), job.rehearsal()
    failed = {said.id: "no transcript" for said in job.corpus if said.words is None} | variants.failed
    outcome = partial(Outcome, failed=failed, doubtful=dict(variants.doubtful))
    if not (trials := rehearsal.trials(job.model, given)):
        note = f"{_summary(taught, taught.with_variants, base or lm)} {UNCHECKED}"
        return outcome(taught.with_variants, note, lm=taught.lm)
    tried = taught if rehearsal is job else taught_by(rehearsal.corpus)
    selection = _select(trials, given, tried)
    if selection.chosen is selection.baseline:
        return outcome(given, rehearsal.note, selection=selection, lm=lm if given else None)
    learnt = taught.with_variants if selection.chosen.lexicon is tried.with_variants else taught.words
    note = f"{_summary(taught, learnt, base or lm)}\n{rehearsal.note}".strip()
    return outcome(learnt, note, selection=selection.with_lexicon(learnt), lm=taught.lm)


def _select(trials: Trials, given: Lexicon, tried: _Taught) -> Selection:
    """What was learnt stays unless it clearly harms: a few other sentences seldom repeat a corrected name."""
    baseline = trials.attempt("your model", given, None)
    with_text = trials.with_lm(tried.lm)
    text_alone = with_text.attempt("your text in the LM", tried.words, baseline if given else None)
    whole = with_text.attempt(
        "your text in the LM, and variants of its words", tried.with_variants, text_alone
    )
    return Selection(trials, baseline, trials.better(trials.better(whole, text_alone), baseline))


def _summary(taught: _Taught, learnt: Lexicon, old_lm: LanguageModel) -> str:
    new = len(set(taught.lm.words) - set(old_lm.words))
    changed = sum(learnt[word] != taught.words[word] for word in taught.words)
    return f"Mixed your text into the LM. New words: {new}. With new variants: {changed}."


def _respelt(corpus: Corpus, lm: LanguageModel) -> Corpus:
    """The transcripts with their words as the LM writes them, or would if it had them."""
    vocabulary = [word for word in lm.words if not is_tag(word)]
    matcher, in_case = WordMatcher(vocabulary), case_of(vocabulary, model_is_cased=True)

    def respelt(words: Sequence[str]) -> tuple[str, ...]:
        spelt = matcher.respelt(words) if vocabulary else normalised(words)
        return tuple(word if word in lm.word_ids else in_case(word) for word in spelt if not is_tag(word))

    return Corpus((replace(said, words=said.words and respelt(said.words)) for said in corpus), corpus.source)


def _language(job: LearningJob) -> str:
    return str(job.lang or language_of(word for said in job.corpus for word in said.words or ()))


def _everyday_lm(job: LearningJob) -> LanguageModel | None:
    """An LM of the corrections alone would turn every other word into one of theirs."""
    words = [word for said in job.corpus for word in said.words or ()]
    lm = everyday_unigrams(_language(job))
    if lm and sum(word in lm.word_ids for word in words) >= _LEAST_KNOWN_SHARE * len(words):
        return lm
    logger.warning("the LM will know only the words of this text, and harm other speech: give --lm or --lang")
    return None


def _with_text(lm: LanguageModel | None, sentences: Sequence[Sequence[str]]) -> LanguageModel:
    if lm is None or lm.classes is None:
        return with_sentences(lm, sentences, ADDED_TEXT_WEIGHT)
    logger.warning("text cannot be mixed into an LM with classes, so only its words are added")
    new = (word for words in sentences for word in words if word not in lm.word_ids)
    return with_unigrams(lm, dict.fromkeys(new, NEW_WORD_COST))
