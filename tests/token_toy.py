"""A token model with no network: the scores of the next token are a random function of those so far."""

import itertools
import math

import numpy as np
from toy import make_lm

from govor.acoustic.ctc.units import CtcUnits
from govor.acoustic.defaults import CTC_PIECE_DEFAULTS
from govor.acoustic.token_model import AttentionModel
from govor.lexicon.lexicon import Lexicon, Variant
from govor.search.options import MODES, SPELLED_WORD_COST, Weights

LABELS = ["<blank>", "▁a", "▁A", "▁b", "b", "▁ab", ","]
END = 0


class ToyWindow:
    language = ""

    def __init__(self, seed, most_tokens, first_frame=0):
        self.seed, self.most_tokens, self.first_frame = seed, most_tokens, first_frame

    def scores(self, prefix):
        logits = np.random.default_rng([self.seed, len(prefix), *prefix]).normal(0, 2, len(LABELS))
        logits[END] += 1.5 * len(prefix) - 4
        return (logits - np.logaddexp.reduce(logits)).astype(np.float32)

    def start(self):
        self._prefixes = [()]
        return self.scores(())[None]

    def step(self, parents, tokens):
        self._prefixes = [(*self._prefixes[p], token) for p, token in zip(parents, tokens, strict=True)]
        return np.array([self.scores(prefix) for prefix in self._prefixes])

    def token_frames(self, tokens):
        return range(0, 2 * len(tokens), 2), range(2, 2 * len(tokens) + 1, 2)

    def token_costs(self, texts):
        return [[-float(self.scores(text[:at])[token]) for at, token in enumerate(text)] for text in texts]

    def every_text(self):
        """The tokens, and the model's cost for them and the end."""
        for length in range(self.most_tokens + 1):
            for tokens in itertools.product(range(1, len(LABELS)), repeat=length):
                costs = (-float(self.scores(tokens[:at])[token]) for at, token in enumerate((*tokens, END)))
                yield tokens, math.fsum(costs)


class ToyModel(AttentionModel):
    """Each second of audio is one window."""

    alphabet = CtcUnits(LABELS)
    defaults = CTC_PIECE_DEFAULTS
    frame_shift, sample_rate, end_token = 0.02, 16000, END

    def tokens_of(self, text):
        return [LABELS.index(label) for word in text.split() for label in self.alphabet.units_of(word)]

    def audio_scorer(self, delay=None):
        return _Encoder()


class _Encoder:
    def __init__(self):
        self._samples = 0

    def feed(self, samples):
        first, self._samples = self._samples // 16000, self._samples + len(samples)
        return [ToyWindow(second, 4, 50 * second) for second in range(first, self._samples // 16000)]

    def end(self):
        return []


# "b" is a word, and also a way to write "ab".
SPELLINGS = {"a": {"a": 1.0}, "b": {"b": 1.0}, "ab": {"ab": 0.7, "b": 0.3}, "abbb": {"abbb": 1.0}}
LEXICON = Lexicon({w: [Variant(tuple(s), p) for s, p in forms.items()] for w, forms in SPELLINGS.items()})


def text_of(tokens):
    return "".join(LABELS[token] for token in tokens).replace("▁", " ")


def readings(tokens, lm, mode, weights):
    """Each way to read the tokens as words, with what the words cost."""
    as_unigram = -math.log(10) * float(lm.ngrams.log10[1 + lm.unknown])
    choices = []
    for spelling in text_of(tokens).replace(",", "").lower().split():
        listed = [
            (word, word, -math.log(forms[spelling]) if mode in ("max", "sum") else 0)
            for word, forms in SPELLINGS.items()
            if spelling in forms and (mode != "base" or spelling == word)
        ]
        unknown = spelling, "<unk>", SPELLED_WORD_COST - as_unigram + weights.spelling_cost * len(spelling)
        choices.append(listed or [unknown])
    for choice in itertools.product(*choices):
        cost = sum(weights.word_penalty + own for _, _, own in choice)
        cost -= math.log(10) * lm.sentence_log10([lm_word for _, lm_word, _ in choice])
        yield tuple(word for word, _, _ in choice), cost


def problem(seed, tmp_path):
    rng = np.random.default_rng(seed)
    lm = make_lm(rng, tmp_path / "lm.arpa", [*SPELLINGS, "<unk>"], 1 + seed % 3)
    letter_cost = [0.0, 0.5, math.inf][seed // 4 % 3]
    weights = Weights(
        lm_weight=rng.uniform(0.2, 2), word_penalty=rng.uniform(-9, 0), spelling_cost=letter_cost
    )
    return lm, MODES[seed % 4], weights
