"""A development set cut from the training data, with speakers and sentences that the rest lacks."""

from collections import Counter
from collections.abc import Iterable

from govor.corpus.corpus import Corpus
from govor.corpus.utterance import Utterance, shuffle_key
from govor.lexicon.matching import normalised

_FEWEST_WORDS, _MOST_WORDS = 300, 3000
_DEV_SHARE, _SPEAKERS_SHARE, _LEAST_TRAINING_SHARE = 0.2, 0.35, 0.3  # of the words


def hold_out(corpus: Corpus) -> tuple[Corpus, Corpus] | None:
    """The part to learn from, and the part to test on. None if that would be too small to show anything.

    A test speaker's other sentences, and a test sentence's other readings, are in neither part.
    One speaker is split by sentences alone.
    """
    sentence = {each.id: " ".join(normalised(each.words)) for each in corpus if each.words}
    corpus = corpus.subset(sentence)
    total, by_speaker = _words(corpus), corpus.by_speaker()
    wanted = min(_DEV_SHARE * total, _MOST_WORDS)
    repetition = len(sentence) / max(1, len(set(sentence.values())))
    speakers_words = min(wanted * repetition, _SPEAKERS_SHARE * total)

    testers: list[Utterance] = []
    for speaker in sorted(by_speaker, key=shuffle_key):
        size = _words(testers)
        if size < speakers_words and size + _words(by_speaker[speaker]) <= total / 2:
            testers += by_speaker[speaker]
    others = corpus.subset(sentence.keys() - {each.id for each in testers})

    gained, lost = Counter[str](), Counter[str]()
    for counts, utterances in (gained, testers or others), (lost, others):
        for each in utterances:
            counts[sentence[each.id]] += _words([each])
    chosen, dev_words, training_words = set(), 0, lost.total()
    for text in sorted(gained, key=lambda text: (lost[text] / gained[text], shuffle_key(text))):
        if dev_words < wanted and training_words - lost[text] >= _LEAST_TRAINING_SHARE * total:
            chosen.add(text)
            dev_words, training_words = dev_words + gained[text], training_words - lost[text]
    if dev_words < _FEWEST_WORDS:
        return None
    training = others.subset(each.id for each in others if sentence[each.id] not in chosen)
    return training, corpus.subset(each.id for each in testers or others if sentence[each.id] in chosen)


def _words(utterances: Iterable[Utterance]) -> int:
    return sum(len(each.words or ()) for each in utterances)
