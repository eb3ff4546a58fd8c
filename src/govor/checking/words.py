"""Where the transcripts, the lexicon, the LM and the model disagree about words and phones."""

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cache

from govor.acoustic.model import DEFAULT_FRAME_SHIFT, AcousticModel, FrameModel
from govor.alignment.transcript_check import UnknownWords
from govor.checking.problems import Findings
from govor.corpus.corpus import Corpus
from govor.lexicon.lexicon import Lexicon
from govor.lexicon.matching import WordMatcher, is_tag
from govor.lm.model import LOG10_ZERO, UNKNOWN_SPELLINGS, LanguageModel
from govor.search.vocabulary import join_vocabularies
from govor.training.flat_start import STATES_A_PHONE

_LARGE_LEXICON, _RARE_USES = 1000, 2


def check_phones(lexicon: Lexicon, model: AcousticModel | None, findings: Findings) -> None:
    uses = Counter(phone for variants in lexicon.values() for variant in variants for phone in variant.phones)

    def first_uses(phones: set[str]) -> Iterator[str]:
        for word, variants in lexicon.items():
            for variant in variants:
                for phone in sorted(phones.intersection(variant.phones)):
                    phones.remove(phone)
                    others = f", and {uses[phone] - 1} times more" if uses[phone] > 1 else ""
                    place = f"{lexicon.source}:{variant.line}" if variant.line else lexicon.source
                    yield f"{place}: '{phone}' in '{word}'{others}"

    if isinstance(model, FrameModel):
        findings.add(
            "error",
            "lexicon: the model lacks phones",
            f"write them with the model's: {' '.join(model.phones.speech_phones[:200])}",
            first_uses({phone for phone in uses if not _has_phone(model, phone)}),
        )
    elif model is None and len(lexicon) >= _LARGE_LEXICON:
        noises = {
            phone
            for word in lexicon
            if is_tag(word) or word.startswith("!")
            for phone in lexicon[word][0].phones
        }
        findings.add(
            "warning",
            "lexicon: phones are too rare to be trained, and may be typos",
            "correct them, or replace them by the nearest common phone",
            first_uses({phone for phone, count in uses.items() if count <= _RARE_USES} - noises),
        )


def _has_phone(model: FrameModel, phone: str) -> bool:
    try:
        return bool(model.phones.encode([phone]))
    except KeyError:
        return False


def check_vocabularies(lexicon: Lexicon, lm: LanguageModel, findings: Findings) -> None:
    if not (vocabulary := findings.read("lexicon", lambda: join_vocabularies(lexicon, lm))):
        return
    is_open = lm.unknown is not None and lm.ngrams.log10[1 + lm.unknown] > LOG10_ZERO
    fate = "share the probability of <unk>" if is_open else "cannot be recognised"
    findings.add(
        "warning",
        f"LM: words of the lexicon are missing, and {fate}",
        "build the LM from text that has them",
        (word for word in vocabulary.unscored if not is_tag(word)),
    )
    findings.add(
        "warning",
        "lexicon: words of the LM are missing, and cannot be recognised",
        "add them to the lexicon; govor lexicon build can transcribe them",
        vocabulary.unpronounced,
    )


def check_transcripts(corpus: Corpus, findings: Findings) -> None:
    """Data with no transcripts at all is taken to be for decoding."""
    if any(each.words is not None for each in corpus):
        findings.add(
            "warning",
            "data: utterances have no transcript, or an empty one",
            "transcribe them, unless they are only to be decoded or hold no speech",
            (each.id for each in corpus if not each.words),
        )


def check_words_in_lexicon(corpus: Corpus, lexicon: Lexicon, findings: Findings) -> None:
    stand_in = next((word for word in UNKNOWN_SPELLINGS if word in lexicon), None)
    findings.add(
        "warning" if stand_in else "error",
        "data: words are not in the lexicon, and "
        + (f"are aligned as {stand_in}" if stand_in else "keep their utterances from being aligned"),
        "correct the typos, and add the rest to the lexicon; govor lexicon build can transcribe them",
        _unknown_words(corpus, list(lexicon)),
    )


def check_words_in_lm(corpus: Corpus, lm: LanguageModel, findings: Findings) -> None:
    findings.add(
        "warning",
        "data: words are not in the LM",
        "build the LM from more text of this kind, though never from the test transcripts",
        _unknown_words(corpus, list(lm.words)),
    )


def _unknown_words(corpus: Corpus, vocabulary: list[str]) -> Iterator[str]:
    """The commonest first, each with its likely correction and an utterance that has it."""
    unknown = UnknownWords(corpus, vocabulary, WordMatcher(vocabulary))
    for word in unknown.ranked:
        others = f", and {unknown.counts[word] - 1} times more" if unknown.counts[word] > 1 else ""
        yield f"{unknown.named([word])} in {unknown.first_utterance[word]}{others}"


def check_lengths(
    corpus: Corpus,
    seconds: Mapping[str, float],
    lexicon: Lexicon,
    model: AcousticModel | None,
    findings: Findings,
) -> None:
    """A phone takes a frame for each state: three, in the GMMs that Kaldi's scripts and govor train."""
    states = model.defaults.frames_a_phone if model else STATES_A_PHONE
    least = states * (model.frame_shift if model else DEFAULT_FRAME_SHIFT)
    matcher = WordMatcher(lexicon)

    @cache
    def fewest_phones(word: str) -> int:
        return min(len(variant.phones) for variant in lexicon[word])

    phones = {each.id: sum(map(fewest_phones, matcher.transcript(each.words or ())[0])) for each in corpus}
    findings.add(
        "error",
        "data: transcripts are too long for their audio",
        "give each its right transcript and segment, or take it out",
        (
            f"{key}: {phones[key]} phones in {length:.2f} s"
            for key, length in seconds.items()
            if least * phones[key] > length + 1e-6
        ),
    )
