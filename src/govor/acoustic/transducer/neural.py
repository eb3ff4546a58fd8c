"""A transducer whose encoder is one of the families of networks."""

from collections.abc import Iterator

from govor.acoustic.ctc.neural import NeuralCtcModel
from govor.acoustic.ctc.units import CtcUnits
from govor.acoustic.defaults import TRANSDUCER_DEFAULTS
from govor.acoustic.model import BoundModel, FrameModel
from govor.acoustic.neural.network import Floats, Network
from govor.acoustic.neural.tokenizer import tokenized_lexicon
from govor.acoustic.transducer.greedy_frames import GreedyFrames
from govor.acoustic.transducer.model import AudioClock, Encoded, Joint, TransducerModel
from govor.corpus.audio import audio_blocks
from govor.corpus.corpus import Corpus, Utterance
from govor.files.cache import fingerprint
from govor.lexicon.lexicon import Lexicon
from govor.parallel.pickling import pickled_as_call
from govor.parallel.shared_cores import SharedCores


class NeuralTransducer(TransducerModel):
    alphabet: CtcUnits
    defaults = TRANSDUCER_DEFAULTS

    def __init__(
        self,
        encoder: Network,
        joint: Joint,
        units: CtcUnits,
        durations: int,
        most_labels_a_frame: int,
        identity: str,
    ) -> None:
        self.encoder, self.joint, self.alphabet, self.blank = encoder, joint, units, units.blank
        self.durations, self.most_labels_a_frame, self.identity = durations, most_labels_a_frame, identity
        self.sample_rate, self.frame_shift = encoder.rate, encoder.frame_shift

    def bind(self, corpus: Corpus, jobs: int) -> BoundModel:
        return self if jobs == 1 else _OnSharedCores(self, SharedCores(jobs))

    def stretches(self, utterance: Utterance, cores: SharedCores | None = None) -> Iterator[Encoded]:
        if utterance.audio is None:
            return super().stretches(utterance)  # which says what is wrong
        clock = AudioClock(self)
        blocks = map(clock.heard, audio_blocks(utterance, self.sample_rate))
        return map(clock.stamped, self.encoder.outputs(blocks, cores))

    def audio_scorer(self, delay: float | None = None) -> "_Scorer":
        return _Scorer(self, delay)

    def topology_identity(self) -> str:
        return fingerprint([], "transducer", self.alphabet.labels, self.blank)

    def fit_lexicon(self, lexicon: Lexicon) -> Lexicon:
        return tokenized_lexicon(self.alphabet.tokenizer, lexicon)

    def frame_model(self, job: str) -> FrameModel:
        return pickled_as_call(_as_ctc, self)


def _as_ctc(model: NeuralTransducer) -> FrameModel:
    return NeuralCtcModel(model.alphabet.labels, model.blank, GreedyFrames(model.encoder, model))


class _OnSharedCores(BoundModel):
    def __init__(self, model: NeuralTransducer, cores: SharedCores) -> None:
        self._model, self._cores = model, cores

    def stretches(self, utterance: Utterance) -> Iterator[Encoded]:
        return self._model.stretches(utterance, self._cores)


class _Scorer:
    def __init__(self, model: NeuralTransducer, delay: float | None) -> None:
        self._stream, self._clock = model.encoder.stream(delay), AudioClock(model)

    def feed(self, samples: Floats) -> Iterator[Encoded]:
        return map(self._clock.stamped, self._stream.feed(self._clock.heard(samples)))

    def end(self) -> Iterator[Encoded]:
        return map(self._clock.stamped, self._stream.end())
