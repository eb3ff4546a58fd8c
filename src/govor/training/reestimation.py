"""The acoustic half of the published loop: Baum-Welch on the variants that the aligner chose."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from govor.acoustic.gmm.model import GmmCorpusScores, GmmModel, as_gmm
from govor.acoustic.gmm.save import save_model
from govor.acoustic.hybrid import SETTINGS
from govor.acoustic.model import CorpusScores, FrameModel
from govor.alignment.forced import Alignment
from govor.corpus.corpus import Corpus
from govor.files.atomic import remove_outputs
from govor.pronunciation.loop import Estimate
from govor.training.mixtures import estimated_from_prior
from govor.training.statistics import AlignedSpeech, gaussian_statistics
from govor.training.transitions import estimated_transitions

_MARGIN_FRAMES = 8
_PRIOR_FRAMES = 20.0


class BaumWelch:
    """A ``Reestimate`` for the loop. It keeps the tree, the number of Gaussians and the speakers' transforms.

    Every round leans on the model that the loop started from, so a little data cannot undo its training.
    """

    def __init__(self, start: FrameModel, jobs: int) -> None:
        self._start, self._jobs = as_gmm(start), jobs

    def __call__(
        self, model: FrameModel, scores: CorpusScores, corpus: Corpus, alignments: Mapping[str, Alignment]
    ) -> tuple[GmmModel, GmmCorpusScores]:
        assert isinstance(scores, GmmCorpusScores)
        start, speech = self._start, AlignedSpeech(scores, corpus, alignments, self._jobs)
        unadapted = start.unadapted_gmms
        # The first-pass mixtures can share the posteriors only if their Gaussians pair off with the others.
        paired = unadapted is not None and np.array_equal(unadapted.offsets, start.gmms.offsets)
        statistics = gaussian_statistics(speech, _MARGIN_FRAMES, other=scores if paired else None)
        if unadapted and paired:
            unadapted = estimated_from_prior(unadapted, statistics.other_moments, _PRIOR_FRAMES)
        speech = speech.with_model(
            gmms=estimated_from_prior(start.gmms, statistics.moments, _PRIOR_FRAMES),
            unadapted_gmms=unadapted,
            transitions=estimated_transitions(start.transitions, alignments.values()),
        )
        return speech.model, speech.scores


def write_updated_model(result: Estimate, folder: Path) -> None:
    """Write the model that a loop with ``BaumWelch`` ended on."""
    remove_outputs(folder / SETTINGS)  # an earlier model's would be read in place of this one
    save_model(as_gmm(result.model), folder)
