"""A model that needs no alignments: it tells silence, vowels, sonorants, stops and hissing sounds apart.

A phone's class is guessed from the first letter of its name, which holds for most of ARPAbet, IPA, SAMPA and
of Latin and Cyrillic spelling. A frame's class is guessed from its loudness and from the tilt of its
spectrum.
"""

import unicodedata
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from govor.acoustic.gmm.mixtures import Features, Gmms

SILENCE, VOWEL, SONORANT, STOP, SIBILANT, OTHER = range(6)

_INITIALS = {
    VOWEL: "aeiouəɐɑɒæɛɜɪɨɔʊʌøœɤɯɵʉ@аеёиоуыэюя",
    SONORANT: "mnlrwjŋɲɫʎɹɾмнлрй",
    STOP: "ptkbdgqfvhxθðɡптккбдгфвх",
    SIBILANT: "szcʃʒʂʐɕʑсзшщжчц",
}
_WHOLE_NAMES = {"jh": SIBILANT, "ts": SIBILANT, "tʃ": SIBILANT, "dʒ": SIBILANT, "tɕ": SIBILANT}
_QUIET_LEVEL, _PAUSE_FRAMES = 0.3, 21


def phone_class(name: str) -> int:
    """
    >>> [phone_class(name) for name in ("AA1", "ng", "ч", "7")] == [VOWEL, SONORANT, SIBILANT, OTHER]
    True
    """
    name = unicodedata.normalize("NFC", name.lower().replace("\u0361", "").lstrip("ˈˌ'"))
    initial = next((kind for kind, letters in _INITIALS.items() if name[:1] in letters), OTHER)
    return _WHOLE_NAMES.get(name[:2], initial)


def frame_classes(loudness: Features, tilt: Features) -> NDArray[np.int64]:
    """``tilt`` is high where the low frequencies are the stronger, as the first cepstral coefficient is."""
    low, high = np.percentile(loudness, [3, 97])
    quiet = loudness < low + _QUIET_LEVEL * (high - low)
    silent = quiet & (
        np.convolve(quiet, np.ones(_PAUSE_FRAMES), "full")[_PAUSE_FRAMES // 2 :][: len(quiet)] > 15
    )
    if silent.all():
        return np.full(len(silent), SILENCE)
    soft, loud = np.percentile(loudness[~silent], [30, 55])
    hissing = ~quiet & (tilt < np.percentile(tilt[~silent], 14))
    return np.select(
        [silent, hissing, loudness < soft, loudness < loud], [SILENCE, SIBILANT, STOP, SONORANT], VOWEL
    )


def class_gmms(features: Features, classes: NDArray[np.int64], pdf_classes: Mapping[int, int]) -> Gmms:
    """One Gaussian for each pdf: that of its class's frames."""
    frames = {kind: features[classes == kind] for kind in range(OTHER) if (classes == kind).sum() > 1}
    parts = [frames.get(pdf_classes[pdf], features) for pdf in range(len(pdf_classes))]
    means = np.array([part.mean(axis=0, dtype=np.float64) for part in parts])
    variances = np.array([part.var(axis=0, dtype=np.float64) for part in parts])
    return Gmms.single(means, 0.5 * (variances + features.var(axis=0)) + 1e-6)
