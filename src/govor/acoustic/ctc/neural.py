"""A CTC model that scores the audio itself."""

from collections.abc import Iterator, Sequence

from govor.acoustic._native import FrameScores
from govor.acoustic.ctc.model import CtcModel
from govor.acoustic.model import CorpusScores
from govor.acoustic.neural.chunks import ChunkStream
from govor.acoustic.neural.network import Floats, Network, NetworkStream
from govor.corpus.audio import audio_blocks
from govor.corpus.corpus import Corpus, Utterance
from govor.errors import InputError
from govor.parallel.shared_cores import SharedCores


class NeuralCtcModel(CtcModel):
    def __init__(self, labels: Sequence[str], blank: int | None, network: Network) -> None:
        super().__init__(labels, blank=blank, frame_shift=network.frame_shift)
        self.network, self.sample_rate, self.identity = network, network.rate, network.identity

    def bind(self, corpus: Corpus, jobs: int) -> CorpusScores:
        return self if jobs == 1 else _OnSharedCores(self, SharedCores(jobs))

    def stored_shape(self, utterance: Utterance) -> tuple[float, None] | None:
        return None if utterance.audio or not utterance.features else super().stored_shape(utterance)

    def audio_scorer(self, delay: float | None = None) -> "_Scorer":
        return _Scorer(self, self.network.stream(delay))

    def _outputs(self, utterance: Utterance, cores: SharedCores | None = None) -> Iterator[Floats]:
        if utterance.audio is None and utterance.features is not None:
            cause = "there is a matrix but no audio; if it holds this model's scores, pass --ready-scores"
            raise InputError(utterance.features.path, cause, key=utterance.id)
        return self.network.outputs(audio_blocks(utterance, self.network.rate), cores)


class _OnSharedCores(CorpusScores):
    def __init__(self, model: NeuralCtcModel, cores: SharedCores) -> None:
        self._model, self._cores = model, cores

    def stretches(self, utterance: Utterance) -> Iterator[FrameScores]:
        return self._model._checked(self._model._outputs(utterance, self._cores), utterance)


class _Scorer:
    def __init__(self, model: CtcModel, stream: NetworkStream) -> None:
        self._model, self._stream = model, stream
        self._guess: tuple[Floats | None, FrameScores | None] = None, None

    def feed(self, samples: Floats) -> Iterator[FrameScores]:
        return map(self._model.frame_scores, self._stream.feed(samples))

    def end(self) -> Iterator[FrameScores]:
        return map(self._model.frame_scores, self._stream.end())

    def provisional(self) -> FrameScores | None:
        """The same object, until there are new ones."""
        if (
            isinstance(self._stream, ChunkStream)
            and (outputs := self._stream.provisional) is not self._guess[0]
        ):
            self._guess = outputs, self._model.frame_scores(outputs) if len(outputs) else None
        return self._guess[1]
