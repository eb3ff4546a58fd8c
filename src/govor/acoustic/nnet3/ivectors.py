"""Online i-vectors, as ivector-extract-online2 estimates them."""

import numpy as np

from govor.acoustic._native import estimate_ivectors
from govor.acoustic.nnet3.extractor import IvectorExtractor
from govor.acoustic.nnet3.fields import Array
from govor.acoustic.nnet3.online_cmvn import RunningCmvn
from govor.corpus.digital_silence import repeated_frames

_FRAMES_AT_ONCE = 1000


class RunningIvectors:
    """Follows one speaker through utterances in turn, each in pieces of any size."""

    def __init__(self, extractor: IvectorExtractor) -> None:
        self._extractor, self._options = extractor, extractor.options
        self.period = self._options.ivector_period
        self._cmvn = RunningCmvn(extractor.cmvn, self._options.max_remembered_frames)
        # The data's share of the statistics: its count, then the linear term, then the quadratic one.
        self._stats = np.zeros(1 + extractor.dim + extractor.quadratic.shape[1])
        self._start_utterance()

    def _start_utterance(self) -> None:
        self._frames = np.zeros((0, 2, self._extractor.cmvn.dim), np.float32)
        """Raw and normalised, from the left context of the first frame that is not yet counted."""
        self._counted = 0
        self._estimate = np.zeros(self._extractor.dim)
        self._estimate[0] = self._extractor.prior_offset

    def accept(self, raw: Array, last: bool) -> Array:
        """The i-vectors that these frames complete: one for frame 0, and one every period after it."""
        pieces = [
            self._accept(raw[first : first + _FRAMES_AT_ONCE], last and first + _FRAMES_AT_ONCE >= len(raw))
            for first in range(0, max(len(raw), 1), _FRAMES_AT_ONCE)
        ]
        if last:
            self._cmvn.end_utterance()
            if self._stats[0] > (most := self._options.max_remembered_frames * self._options.posterior_scale):
                self._stats = self._stats * (most / self._stats[0])
            self._start_utterance()
        return np.concatenate(pieces)

    def _accept(self, raw: Array, last: bool) -> Array:
        (left, right), period = self._extractor.splice, self._options.ivector_period
        frames = np.concatenate([self._frames, np.stack([raw, self._cmvn(raw)], axis=1)])
        first = min(left, self._counted)
        # Frames are counted up to a multiple of the period. Kaldi never counts those after the last one.
        ready = len(frames) - first - (0 if last else right)
        ends = np.arange(-self._counted % period, ready, period) + 1
        if not len(ends):
            self._frames = frames
            return np.zeros((0, self._extractor.dim), np.float32)
        count, extractor, options = int(ends[-1]), self._extractor, self._options
        padded = frames.take(np.arange(first - left, first + count + right), 0, mode="clip")
        projected = extractor.projection.on_parts([padded[n : n + count] for n in range(left + 1 + right)])
        plain, normalised = projected[:, :1], projected[:, 1:]
        self._counted += count
        self._frames = frames[first + count - min(left, self._counted) :]
        ivectors = np.empty((len(ends), extractor.dim), np.float32)
        estimate_ivectors(
            extractor.linear.reshape(-1, extractor.dim),
            extractor.quadratic,
            extractor.prior_offset,
            options.max_count,
            options.num_cg_iters,
            options.num_gselect,
            options.min_post,
            options.posterior_scale,
            (normalised if options.online_cmvn_iextractor else plain)[:, 0],
            extractor.ubm.on_parts([normalised, np.square(normalised)])[:, 0],
            repeated_frames(frames[:, 0])[first : first + count],  # digital silence
            int(ends[0]),
            period,
            self._stats,
            self._estimate,
            ivectors,
        )
        return ivectors
