"""Learning from corrected transcripts, for a model that needs no lexicon from its user."""

import logging
from collections.abc import Sequence
from dataclasses import replace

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


def learn_corrections(job: LearningJob) -> Outcome:
    """Add the transcripts' words, mix their text into the LM, and count the words' variants."""
    job.corpus.require_transcripts()
    job = replace(job, model=job.model.with_language(None if job.lang is None else str(job.lang)))
    _, given, lm = as_search_inputs(job.model, None, job.lm, guess=True)
    spells = job.model.spells(given)
    job = replace(job, corpus=_respelt(job.corpus, lm), dev=job.dev and _respelt(job.dev, lm), lm=lm)
    failed = {said.id: "no transcript" for said in job.corpus if said.words is None}
    doubtful: dict[str, str] = {}
    if spells:
        transcribed = job.corpus.subset(said.id for said in job.corpus if said.words)
        uncorrected = decode(job.model, transcribed, lm=pickled_as_call(no_lm), jobs=job.jobs)
        require_some(uncorrected.words, uncorrected.failed, job.corpus)
        failed |= uncorrected.failed

    base = lm if given else _everyday_lm(job)

    def taught_by(corpus: Corpus) -> tuple[LanguageModel, Lexicon, Lexicon]:
        """The LM with the text, its lexicon, and that with the variants."""
        text = {said.id: said.words for said in corpus if said.words}
        mixed = _with_text(base, list(text.values()))
        _, words, _ = as_search_inputs(job.model, None, mixed, guess=True)
        if spells:
            return mixed, words, with_writings(words, count_writings(text, uncorrected.text))
        model = job.model.frame_model("learning")
        cut = replace(job, corpus=corpus).cut(model, words)
        statistics = collect_statistics(model, cut.corpus, words, job.language(), job.jobs)
        failed.update(cut.failed | statistics.failed)
        doubtful.update(statistics.doubtful)
        changes = clear_changes(model, words, statistics, job.language(), job.jobs)
        return mixed, words, with_changes(estimate_probabilities(statistics, mixed).reweighted(), changes)

    mixed, words, learnt = taught = taught_by(job.corpus)
    selection, rehearsal = None, job.rehearsal()
    if trials := rehearsal.trials(job.model, given):
        tried = taught if rehearsal is job else taught_by(rehearsal.corpus)
        selection = _select(trials, given, *tried)
        if selection.chosen is selection.baseline:
            return Outcome(given, rehearsal.note, failed, doubtful, selection, lm=lm if given else None)
        learnt = learnt if selection.chosen.lexicon is tried[2] else words
        selection = selection.with_lexicon(learnt)
    changed = sum(learnt[word] != words[word] for word in words)
    new = len(set(mixed.words) - set((base or lm).words))
    note = f"Mixed your text into the LM. New words: {new}. With new variants: {changed}."
    note += f"\n{rehearsal.note}" if selection else f" {UNCHECKED}"
    return Outcome(learnt, note.strip(), failed, doubtful, selection, lm=mixed)


def _select(
    trials: Trials, given: Lexicon, mixed: LanguageModel, words: Lexicon, learnt: Lexicon
) -> Selection:
    """What was learnt stays unless it clearly harms: a few other sentences seldom repeat a corrected name."""
    baseline = trials.attempt("your model", given, None)
    with_text = trials.with_lm(mixed)
    text_alone = with_text.attempt("your text in the LM", words, baseline if given else None)
    whole = with_text.attempt("your text in the LM, and variants of its words", learnt, text_alone)
    return Selection(trials, baseline, trials.better(trials.better(whole, text_alone), baseline))


def _respelt(corpus: Corpus, lm: LanguageModel) -> Corpus:
    """The transcripts with their words as the LM writes them, or would if it had them."""
    vocabulary = [word for word in lm.words if not is_tag(word)]
    matcher, in_case = WordMatcher(vocabulary), case_of(vocabulary, model_is_cased=True)

    def respelt(words: Sequence[str]) -> tuple[str, ...]:
        spelt = matcher.respelt(words) if vocabulary else normalised(words)
        return tuple(word if word in lm.word_ids else in_case(word) for word in spelt if not is_tag(word))

    return Corpus((replace(said, words=said.words and respelt(said.words)) for said in corpus), corpus.source)


def _everyday_lm(job: LearningJob) -> LanguageModel | None:
    """An LM of the corrections alone would turn every other word into one of theirs."""
    words = [word for said in job.corpus for word in said.words or ()]
    lm = everyday_unigrams(str(job.lang or language_of(words)))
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
