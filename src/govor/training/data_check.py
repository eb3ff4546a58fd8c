"""What is wrong with the training data, found and said before the long work starts."""

import logging
from collections import Counter
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import NamedTuple

from govor.acoustic.hmm.phones import unmarked
from govor.alignment.transcript import with_likeliest_readings
from govor.alignment.transcript_check import match_transcripts, words_in
from govor.corpus.audio import audio_info
from govor.corpus.corpus import Corpus
from govor.corpus.features import FeatureConfig, raw_features
from govor.corpus.passes import each_utterance, require_some, write_failures
from govor.errors import InputError
from govor.lexicon.lexicon import Lexicon
from govor.lexicon.matching import WordMatcher
from govor.training.feature_store import FeatureStore
from govor.training.flat_start import STATES_A_PHONE, phone_table

logger = logging.getLogger(__name__)

_NARROWBAND_SHARE = 0.05


class CheckedData(NamedTuple):
    corpus: Corpus
    """The utterances that can be used, their words spelt as in the lexicon."""
    feature_config: FeatureConfig | None
    failed: dict[str, str]


def check_data(
    corpus: Corpus,
    lexicon: Lexicon,
    config: FeatureConfig | None,
    store: FeatureStore,
    report: Path,
    jobs: int,
) -> CheckedData:
    """Check transcripts and audio headers, which is quick, and then the features as they fill ``store``.

    The utterances left out are written to ``report`` after each step.
    """
    failed: dict[str, str] = {}

    def without(corpus: Corpus, faults: Mapping[str, str], what: str) -> Corpus:
        if faults:
            first = min(faults)
            logger.warning(
                "%d utterances are left out for %s; %s: %s", len(faults), what, first, faults[first]
            )
        failed.update(faults)
        write_failures(report, failed)
        usable = {each.id: each for each in corpus if each.id not in faults}
        require_some(usable, failed, corpus)
        return corpus.subset(usable)

    corpus = with_likeliest_readings(corpus, WordMatcher(lexicon))
    corpus = without(*match_transcripts(corpus, lexicon), "their transcripts")
    _require_known_words(corpus, lexicon)
    config, lengths, faults = checked_audio(corpus, config, jobs)
    corpus = without(corpus, faults, "their audio")
    corpus = without(corpus, too_long(corpus, lexicon, lengths), "being too short")

    load = partial(raw_features, config=config, dim=config.dim if config else None)
    corpus = without(corpus, store.fill(load, corpus, jobs), "their features")
    usual = Counter(columns for _, columns in store.shapes.values()).most_common(1)[0][0]
    odd = {
        key: f"the features have {columns} columns where most have {usual}"
        for key, (_, columns) in store.shapes.items()
        if columns != usual
    }
    corpus = without(corpus, odd, "their features")
    lengths = {each.id: store.frames(each) for each in corpus}
    return CheckedData(without(corpus, too_long(corpus, lexicon, lengths), "being too short"), config, failed)


def describe_data(corpus: Corpus, lexicon: Lexicon) -> None:
    logger.info("%d utterances, %d speakers", len(corpus), len(corpus.by_speaker()))
    heard = {unmarked(phone) for word in words_in(corpus) for each in lexicon[word] for phone in each.phones}
    if unheard := [phone for phone in phone_table(lexicon).speech_phones if phone not in heard]:
        logger.warning("no transcript has these phones, so they stay untrained: %s", " ".join(unheard))


def checked_audio(
    corpus: Corpus, config: FeatureConfig | None, jobs: int
) -> tuple[FeatureConfig | None, dict[str, int], dict[str, str]]:
    """From the headers: the features that suit the audio, each utterance's frames, and the unreadable."""
    if not config and any(each.features for each in corpus):
        return None, {}, {}
    recorded = corpus.subset(each.id for each in corpus if not each.features)
    headers, faults = each_utterance(audio_info, recorded, jobs, "checking audio")
    config = _config_for(Counter(header.rate for header in headers.values()), config)
    return config, {key: int(each.seconds / config.frame_shift) for key, each in headers.items()}, faults


def _require_known_words(corpus: Corpus, lexicon: Lexicon) -> None:
    words = [word for each in corpus for word in each.words or ()]
    known = sum(word.lower() != "<unk>" for word in words)
    if 2 * known <= len(words):
        cause = f"only {known} of the {len(words)} words of the transcripts are in {lexicon.source}"
        raise InputError(corpus.source, cause)


def _config_for(rates: Counter[int], given: FeatureConfig | None) -> FeatureConfig:
    """Narrowband unless nearly all the audio is wideband: an empty upper band would be learnt as speech."""
    narrow = sum(count for rate, count in rates.items() if rate < 16000) > _NARROWBAND_SHARE * rates.total()
    # The top of the band is left out, since resamplers and codecs each treat it differently.
    rate, high = (8000, 3800) if narrow else (16000, 7600)
    config = given or FeatureConfig(sample_rate=rate, high_freq=high, use_energy=False)
    if len(rates) > 1:
        mix = ", ".join(f"{count} at {rate} Hz" for rate, count in sorted(rates.items()))
        logger.warning("the recordings have mixed rates (%s); all are used at %d Hz", mix, config.sample_rate)
    return config


def too_long(
    corpus: Corpus, lexicon: Lexicon, frames: Mapping[str, int], states: int = STATES_A_PHONE
) -> dict[str, str]:
    """The utterances with too few ``frames`` for phones of so many ``states``."""
    faults = {}
    for each in corpus:
        phones = sum(min(len(variant.phones) for variant in lexicon[word]) for word in each.words or ())
        needed = states * max(phones, 1)
        if frames.get(each.id, needed) < needed:
            faults[each.id] = f"the transcript is too long: it needs {needed} frames of the {frames[each.id]}"
    return faults
