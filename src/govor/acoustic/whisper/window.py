"""One passage of speech as the search sees it: the scores of texts, and the times of their tokens."""

from collections.abc import Sequence
from itertools import islice

import numpy as np

from govor.acoustic.neural.features import RATE
from govor.acoustic.neural.network import Floats
from govor.acoustic.neural.speech import FRAME, Passage
from govor.acoustic.whisper.network import FRAME_SAMPLES, TokenTree
from govor.acoustic.whisper.progress import Progress, Text
from govor.acoustic.whisper.timing import focus, token_spans
from govor.acoustic.whisper.tokens import Tokens

_CONTEXT_TOKENS = 440  # of 448, after the prefix
_TOKENS_A_SECOND = 25  # fast speech, in a script whose letters take several tokens
_BATCH = 64
_ENDING_BEAM = 1.5
"""A text may end only where the end is so many nats from the best token."""


class WhisperWindow:
    """Implements ``Window``. ``tree`` holds the start token, and ``bias`` suppresses tokens."""

    def __init__(
        self, passage: Passage, tree: TokenTree, tokens: Tokens, language: str, bias: Floats
    ) -> None:
        self.first_frame = passage.start // FRAME_SAMPLES
        self.most_tokens = min(_CONTEXT_TOKENS, 8 + _TOKENS_A_SECOND * len(passage.samples) // RATE)
        self.language = language
        self._tree, self._end, self._bias, self._pieces = tree, tokens.end, bias, tokens.pieces
        frames = np.arange(max(len(passage.samples) // FRAME_SAMPLES, 1))
        self._speech = passage.speech[(frames * FRAME_SAMPLES + FRAME_SAMPLES // 2) // FRAME]
        prefix = tokens.prefix(language)[1:]
        self._first_scores = tree.grow(range(len(prefix)), prefix, bias)[-1:]
        # There is speech, so there is text.
        self._first_scores[0, [*tokens.encode(" "), tokens.end]] = -np.inf
        self._nodes: dict[Text, int] = {(): len(prefix)}
        self._costs: dict[Text, float] = {}
        self.start()

    def start(self) -> Floats:
        self._live: list[Text] = [()]
        self._progress = Progress(self._speech > 0.5)
        self._scores, self._charges = self._first_scores, np.zeros(1, np.float32)
        return self._scores

    def step(self, parents: Sequence[int], tokens: Sequence[int]) -> Floats:
        self._live = [(*self._live[parent], token) for parent, token in zip(parents, tokens, strict=True)]
        own_costs = -self._scores[parents, tokens] - self._charges[list(parents)]
        self._costs.update(zip(self._live, own_costs.tolist(), strict=True))
        self._scores = scores = self._run(self._live)
        ending = scores[:, self._end].copy()
        self._costs.update(zip(((*text, self._end) for text in self._live), (-ending).tolist(), strict=True))

        places = focus(np.stack(self._tree.attention[-len(tokens) :])[:, : len(self._speech)])
        letters = [len(self._pieces[token].decode(errors="ignore").strip()) for token in tokens]
        self._progress.advance(parents, letters, places)
        self._charges, ending_charges = self._progress.costs(self._live, ending)
        if self._charges.any():
            scores -= self._charges[:, None]
        if len(self._live[0]) < self.most_tokens:
            ending[ending < scores.max(axis=1) - _ENDING_BEAM] = -np.inf
        scores[:, self._end] = ending - ending_charges
        return scores

    def _run(self, texts: Sequence[Text]) -> Floats:
        """Score what follows each text. What it extends has been run, or comes before it here."""
        self._nodes.update(zip(texts, range(len(self._tree), len(self._tree) + len(texts)), strict=True))
        return self._tree.grow(
            [self._nodes[text[:-1]] for text in texts], [text[-1] for text in texts], self._bias
        )

    def token_costs(self, texts: Sequence[Sequence[int]]) -> list[list[float]]:
        beginnings = [[tuple(text[:length]) for length in range(1, len(text) + 1)] for text in texts]
        wanted: dict[Text, set[int]] = {}
        for own in beginnings:
            for beginning in own:
                if beginning not in self._costs:
                    wanted.setdefault(beginning[:-1], set()).add(beginning[-1])
        for token in wanted.pop((), ()):
            self._costs[token,] = -float(self._first_scores[0, token])
        waiting = iter(sorted(text for text in wanted if len(text) <= _CONTEXT_TOKENS))
        while batch := list(islice(waiting, _BATCH)):
            for text, scores in zip(batch, self._run(batch), strict=True):
                self._costs.update(((*text, token), -float(scores[token])) for token in wanted[text])
        return [[self._costs.get(beginning, np.inf) for beginning in own] for own in beginnings]

    def token_frames(self, tokens: Sequence[int]) -> tuple[Sequence[int], Sequence[int]]:
        nodes = self._tree.path(self._nodes[tuple(tokens)])[-len(tokens) - 1 :]
        return token_spans(np.stack([self._tree.attention[node] for node in nodes]), self._speech)
