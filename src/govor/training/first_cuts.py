"""Cutting long recordings into utterances to train on, when there is no model yet to align them with."""

import logging
from pathlib import Path

from govor.alignment.long_recordings import cut_long_recordings, long_recordings
from govor.corpus.corpus import Corpus
from govor.corpus.features import FeatureConfig
from govor.corpus.passes import require_some, rough_seconds
from govor.lexicon.lexicon import Lexicon
from govor.training.bootstrap import first_model
from govor.training.data_check import check_data, checked_audio
from govor.training.feature_store import FeatureStore
from govor.training.stages import Stages

logger = logging.getLogger(__name__)

_ENOUGH_SHORT_SECONDS = 20 * 60


def as_short_utterances(
    corpus: Corpus, lexicon: Lexicon, config: FeatureConfig | None, report: Path, jobs: int
) -> tuple[Corpus, dict[str, str]]:
    """The corpus with its long recordings cut up, and why any of them was left out. A journal must be open.

    Triphones make the cuts. They are trained on the corpus's short utterances and, unless those are enough,
    on what a rough first model finds in the long ones.
    """
    if not (long := long_recordings(corpus)):
        return corpus, {}
    logger.info("%d recordings are long: training a small model to cut them with", len(long))
    config, _, failed = checked_audio(corpus, config, jobs)
    usable = {each.id: each for each in corpus if each.id not in failed}
    require_some(usable, failed, corpus)
    if not (long := long_recordings(corpus := corpus.subset(usable))):
        return corpus, failed
    seed = corpus.subset(usable.keys() - {each.id for each in long})
    if sum(rough_seconds(seed)) < _ENOUGH_SHORT_SECONDS:
        seed, _ = cut_long_recordings(first_model(long, lexicon, config, jobs), corpus, lexicon, jobs)
    store = FeatureStore()
    seed, config, _ = check_data(seed, lexicon, config, store, report, jobs)
    model = Stages(seed, lexicon, config, store, jobs).small_triphones()
    corpus, unmatched = cut_long_recordings(model, corpus, lexicon, jobs)
    return corpus, failed | unmatched
