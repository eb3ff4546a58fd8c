"""The spellings that a CTC model really emits for each word: its greedy output where that word is aligned."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import pairwise

from rapidfuzz.distance import Levenshtein

from govor.acoustic.alphabet import Alphabet
from govor.acoustic.model import CorpusScores
from govor.alignment.forced import Alignment
from govor.corpus.corpus import Corpus, Utterance
from govor.corpus.passes import each_utterance
from govor.lexicon.lexicon import Lexicon
from govor.pronunciation.edits import Phones

_FORMS_A_WORD = 40
_LONGEST = 100  # units


def emitted_forms(
    alphabet: Alphabet,
    scores: CorpusScores,
    corpus: Corpus,
    lexicon: Lexicon,
    aligned: Mapping[str, Alignment],
    jobs: int,
) -> dict[str, list[Phones]]:
    """New forms by word, commonest first. One that was heard only once must be half like the word."""

    def work(utterance: Utterance) -> list[tuple[str, Phones]]:
        words, likeliest = aligned[utterance.id].words, alphabet.likeliest(scores(utterance).matrix())
        # Alignment pushes a word's extra letters into the pauses around it.
        cuts = [0, *((one.end + two.start) // 2 for one, two in pairwise(words)), len(likeliest)]
        spans = zip(words, pairwise(cuts), strict=False)
        return [(segment.word, alphabet.emitted(likeliest[start:end])) for segment, (start, end) in spans]

    results, _ = each_utterance(work, corpus, jobs, "spelling")
    forms: dict[str, list[Phones]] = defaultdict(list)
    for (word, form), count in Counter(
        token for tokens in results.values() for token in tokens
    ).most_common():
        distance = min(Levenshtein.normalized_distance(form, each.phones) for each in lexicon[word])
        if 0 < distance <= (1 if count > 1 else 0.5) and 0 < len(form) <= _LONGEST:
            forms[word].append(form)
    return {word: each[:_FORMS_A_WORD] for word, each in forms.items()}
