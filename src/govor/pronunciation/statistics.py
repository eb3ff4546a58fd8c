"""From recordings to candidate variants, and to how well each fits."""

import logging
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from govor.acoustic.model import CorpusScores, FrameModel
from govor.alignment.forced import Aligner
from govor.alignment.passes import JudgingAligner, align_and_judge, align_corpus, scores_for_alignment
from govor.alignment.transcript_check import match_transcripts, words_in
from govor.corpus.corpus import Corpus
from govor.corpus.passes import require_some
from govor.corpus.utterance import Utterance, shuffle_key
from govor.lexicon.language import Language
from govor.lexicon.lexicon import Lexicon, Variant
from govor.pronunciation.candidates import RuleSet, candidates
from govor.pronunciation.discovery import heard_variants, recurring_rules
from govor.pronunciation.edits import Phones, Rule
from govor.pronunciation.emitted import emitted_forms
from govor.pronunciation.loop import Pronunciation
from govor.pronunciation.scan import Scan, scan_edits
from govor.pronunciation.states import HeardStates, count_states
from govor.pronunciation.tokens import Fits, measure_fits

logger = logging.getLogger(__name__)

_TOKENS_A_WORD = 10
_TOKENS_AT_LEAST = 30_000  # a small vocabulary gets more tokens a word
_SCANNED_A_PRONUNCIATION = 100
_RESCANNED_A_PRONUNCIATION = 20
_DOUBTS_OF_AN_ENTRY = 3


@dataclass(frozen=True)
class PronunciationStatistics:
    candidates: Lexicon
    """Every word's given variants, then its new ones, which have ``rules``."""
    fits: Fits
    rules: dict[Rule, float]
    """Edits that recur, with their rates."""
    states: HeardStates | None
    """None for a model whose defaults ask for no state variants."""
    failed: dict[str, str]
    doubtful: dict[str, str]
    corpus: Corpus
    """The utterances that were counted."""
    scores: CorpusScores
    scans: dict[Pronunciation, Scan]


def collect_statistics(
    model: FrameModel, corpus: Corpus, lexicon: Lexicon, language: Language | None, jobs: int
) -> PronunciationStatistics:
    """Propose variants for every word of the lexicon, and measure those of the spoken words."""
    given = {word: [Variant(v.phones, v.probability, line=v.line) for v in lexicon[word]] for word in lexicon}
    lexicon = Lexicon(given, source=lexicon.source)
    corpus, failed = match_transcripts(corpus, lexicon)
    said = lexicon.subset(words_in(corpus))
    aligner = JudgingAligner(model, lexicon)  # of every word, so that a fault in any entry is found now
    scores = scores_for_alignment(model, corpus, aligner, jobs)
    aligned, unaligned, doubtful = align_and_judge(aligner, scores, corpus, jobs)
    doubtful = _less_wrong_entries(doubtful, corpus.subset(aligned))
    failed |= unaligned
    require_some(aligned, failed, corpus)
    corpus = _without_repetition(corpus.subset(aligned.keys() - doubtful.keys()))
    aligned = {each.id: aligned[each.id] for each in corpus}
    logger.info(
        "collecting statistics from %d utterances with %d different words", len(corpus), len(words_in(corpus))
    )

    states = count_states(model, scores, corpus, aligned, jobs) if model.defaults.state_variants else None
    scans = scan_edits(model, scores, corpus, said, aligned, lambda _: _SCANNED_A_PRONUNCIATION, jobs)
    rules = recurring_rules(scans, model.phones.speech_phones)
    heard = _heard(scans, model, corpus)
    for word, forms in _heard_further(model, scores, corpus, said, heard, jobs).items():
        heard[word] = forms + heard[word]
    if model.alphabet:
        for word, forms in emitted_forms(model.alphabet, scores, corpus, said, aligned, jobs).items():
            heard[word] = forms + heard[word]
    logger.info("the audio suggests %d rules, and variants of their own for %d words", len(rules), len(heard))

    rule_set, inventory = RuleSet(rules), set(model.phones.speech_phones)
    entries = {}
    for word, variants in lexicon.items():
        is_speech = all(inventory.issuperset(variant.phones) for variant in variants)
        found = candidates(word, variants, language, rule_set, heard.get(word, ())) if is_speech else variants
        entries[word] = [each for each in found if not each.rules or inventory.issuperset(each.phones)]
    proposed = Lexicon(entries, source=lexicon.source)
    fits = measure_fits(model, scores, corpus, proposed.subset(words_in(corpus)), jobs)
    return PronunciationStatistics(proposed, fits, rules, states, failed, doubtful, corpus, scores, scans)


def _less_wrong_entries(doubtful: Mapping[str, str], corpus: Corpus) -> dict[str, str]:
    """If most readings of a word are doubtful, alone or in several sentences, its entry is at fault."""
    readings = Counter(word for utterance in corpus for word in set(utterance.words or ()))
    doubts: dict[str, list[Utterance]] = defaultdict(list)
    for utterance in corpus.subset(doubtful):
        for word in set(utterance.words or ()):
            doubts[word].append(utterance)
    excused: set[str] = set()
    for word, utterances in doubts.items():
        sentences = {utterance.words for utterance in utterances}
        is_usually_doubted = len(utterances) >= max(_DOUBTS_OF_AN_ENTRY, readings[word] / 2)
        if is_usually_doubted and (len(sentences) > 1 or sentences == {(word,)}):
            excused.update(utterance.id for utterance in utterances)
    return {key: reason for key, reason in doubtful.items() if key not in excused}


def _without_repetition(corpus: Corpus) -> Corpus:
    """Leave out utterances whose words all have tokens enough: they cost time, and teach prompts by heart."""
    enough = max(_TOKENS_A_WORD, _TOKENS_AT_LEAST // max(1, len(words_in(corpus))))
    tokens: Counter[str] = Counter()
    kept = []
    for utterance in sorted(corpus, key=lambda each: shuffle_key(each.id)):
        if any(tokens[word] < enough for word in utterance.words or ()):
            kept.append(utterance.id)
            tokens.update(utterance.words)
    return corpus.subset(kept)


def _heard(scans: Mapping[Pronunciation, Scan], model: FrameModel, corpus: Corpus) -> dict[str, list[Phones]]:
    min_speakers = min(2, len(corpus.by_speaker()))
    heard: dict[str, list[Phones]] = defaultdict(list)
    for (word, phones), scan in scans.items():
        for form in heard_variants(phones, scan, model.phones.speech_phones, min_speakers):
            heard[word].append(form)
    return heard


def _heard_further(
    model: FrameModel,
    scores: CorpusScores,
    corpus: Corpus,
    said: Lexicon,
    heard: Mapping[str, list[Phones]],
    jobs: int,
) -> dict[str, list[Phones]]:
    """Scan again around the new variants that tokens now choose: one edit can hide the need for the next."""
    new = {word: [*said[word], *(Variant(form) for form in forms)] for word, forms in heard.items()}
    wider = said.updated(new)
    affected = corpus.subset(each.id for each in corpus if not heard.keys().isdisjoint(each.words or ()))
    aligned, _ = align_corpus(Aligner(model, wider), scores, affected, jobs)

    def quota(pronunciation: Pronunciation) -> int:
        word, phones = pronunciation
        return 0 if any(each.phones == phones for each in said[word]) else _RESCANNED_A_PRONUNCIATION

    return _heard(scan_edits(model, scores, affected, wider, aligned, quota, jobs), model, corpus)
