"""Problems of the recordings and matrices. Each is read to its end, as the model would read it."""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from govor.acoustic.model import DEFAULT_FRAME_SHIFT, AcousticModel
from govor.checking.problems import Findings
from govor.corpus.audio import audio_blocks, audio_info
from govor.corpus.corpus import Corpus, Utterance
from govor.corpus.features import raw_features
from govor.errors import GovorError, InputError
from govor.parallel import parallel_map

_FULL_SCALE, _CLIPPED_SHARE = 0.999, 0.01
_SHORTEST_SECONDS = 0.025  # one frame


class Measures(NamedTuple):
    seconds: float
    columns: int | None = None
    """Of stored features."""
    rate: int | None = None
    clipped: float = 0.0
    """The share of the samples that are at full scale."""
    mixing_doubt: str | None = None
    """Why its channels should not be mixed."""


def check_speech(
    corpus: Corpus, model: AcousticModel | None, jobs: int, findings: Findings
) -> dict[str, float]:
    """Returns the length in seconds of each utterance that can be read."""

    def attempt(utterance: Utterance) -> Measures | GovorError:
        try:
            return _measure(utterance, model)
        except GovorError as error:
            return error.with_traceback(None)

    measured = {}
    for outcome, utterance in zip(parallel_map(attempt, corpus, jobs, "checking"), corpus, strict=True):
        if isinstance(outcome, GovorError):
            findings.add_fault("data", outcome)
        else:
            measured[utterance.id] = outcome
    _check_widths(measured, findings)
    _check_audio(measured, model, findings)
    if model is None or model.adapts_to_speakers:
        alone = [each.id for each in corpus if each.speaker == each.id and each.id in measured]
        findings.add(
            "warning",
            "data: utterances have no speaker, so each is normalised on its own",
            "name their speakers in utt2spk",
            alone if len(corpus) > 1 else (),
        )
    return {key: each.seconds for key, each in measured.items()}


def _measure(utterance: Utterance, model: AcousticModel | None) -> Measures:
    if model:
        shape = model.stored_shape(utterance)
        return Measures(*shape) if shape else _measure_audio(utterance)
    if utterance.audio and not utterance.features:
        return _measure_audio(utterance)
    frames, columns = raw_features(utterance, None, None).shape
    return Measures(frames * DEFAULT_FRAME_SHIFT, columns)


def _measure_audio(utterance: Utterance) -> Measures:
    rate, samples, clipped = audio_info(utterance).rate, 0, 0
    doubts: list[str] = []
    for block in audio_blocks(utterance, rate, lambda _, doubt: doubts.append(doubt)):
        samples += len(block)
        clipped += int(np.count_nonzero(np.abs(block) >= _FULL_SCALE))
    if samples < _SHORTEST_SECONDS * rate:
        assert utterance.audio is not None
        raise InputError(utterance.audio.path, "the utterance is empty: it has no frames", key=utterance.id)
    return Measures(
        samples / rate, rate=rate, clipped=clipped / samples, mixing_doubt=next(iter(doubts), None)
    )


def _check_widths(measured: Mapping[str, Measures], findings: Findings) -> None:
    widths = {key: each.columns for key, each in measured.items() if each.columns}
    for usual, _ in Counter(widths.values()).most_common(1):
        findings.add(
            "error",
            f"data: features do not have {usual} columns, as most do",
            "compute them all with the same options",
            (f"{key}: {columns}" for key, columns in widths.items() if columns != usual),
        )


def _check_audio(measured: Mapping[str, Measures], model: AcousticModel | None, findings: Findings) -> None:
    if not (rates := {key: each.rate for key, each in measured.items() if each.rate}):
        return
    wanted = (model and model.sample_rate) or Counter(rates.values()).most_common(1)[0][0]
    if cause := model and model.why_no_audio():
        findings.add(
            "error",
            "model: its features cannot be computed from audio",
            "put the mfcc.conf or fbank.conf that it was trained with in its folder",
            [cause],
        )
    findings.add(
        "warning",
        f"data: recordings have a lower rate than {'the model' if model else 'most'}, {wanted} Hz",
        "use or train a model at their rate: resampling cannot bring back the upper band",
        (f"{key}: {rate} Hz" for key, rate in rates.items() if rate < wanted),
    )
    findings.add(
        "warning",
        "data: recordings have unlike channels, which are mixed",
        "pass --channel each for a transcript of every channel, or --channel 0 for the first alone",
        (f"{key}: {each.mixing_doubt}" for key, each in measured.items() if each.mixing_doubt),
    )
    findings.add(
        "warning",
        "data: recordings are clipped",
        "record them at a lower gain, or keep them out of training",
        (
            f"{key}: {each.clipped:.0%} of the samples"
            for key, each in measured.items()
            if each.clipped > _CLIPPED_SHARE
        ),
    )
