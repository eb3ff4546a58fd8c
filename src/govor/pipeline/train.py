"""Training a model from recordings, transcripts and a lexicon."""

import logging
from dataclasses import replace
from pathlib import Path

from govor.acoustic.gmm.save import save_model
from govor.acoustic.hmm.phones import unmarked
from govor.acoustic.hybrid.folder import save_hybrid
from govor.acoustic.hybrid.layers import InnerLayers, open_layers
from govor.alignment.long_recordings import cut_long_recordings
from govor.alignment.transcript_check import match_transcripts, words_in
from govor.corpus.corpus import Corpus
from govor.corpus.features import FeatureConfig, read_feature_config
from govor.corpus.passes import write_failures
from govor.lexicon.lexicon import Lexicon
from govor.parallel.cores import one_blas_thread
from govor.pipeline.adapt import is_network
from govor.pipeline.inputs import CorpusInput, LexiconInput, ModelInput, as_corpus, as_frame_model, as_lexicon
from govor.pronunciation.loop import Estimate, estimate
from govor.pronunciation.loop_report import write_estimate
from govor.training.data_check import check_data
from govor.training.feature_store import feature_store
from govor.training.first_cuts import as_short_utterances
from govor.training.flat_start import phone_table
from govor.training.hybrid import train_hybrid
from govor.training.reestimation import BaumWelch, write_updated_model
from govor.training.sizes import HOUR
from govor.training.stages import Stages

logger = logging.getLogger(__name__)

_ROUNDS = 6


@one_blas_thread()
def train(
    data: CorpusInput,
    folder: str | Path,
    *,
    lexicon: LexiconInput,
    features: str | Path | None = None,
    jobs: int = 1,
) -> Estimate:
    """Train an acoustic model and learn the lexicon's probabilities. ``folder`` becomes the model.

    ``features`` is a Kaldi ``mfcc.conf`` or ``fbank.conf``. Audio needs none; for stored features it records
    how they were made, so that the model can decode audio. It may instead name a network: a Hugging Face
    model, such as wav2vec2 or Whisper, or an ONNX file. Then a small neural model is trained on that one's
    inner layers, which makes fewer errors.
    """
    corpus, lexicon, folder = as_corpus(data), as_lexicon(lexicon), Path(folder)
    if features and is_network(features):
        return _train_on_layers(open_layers(features), corpus, folder, lexicon, jobs)
    config: FeatureConfig | None = read_feature_config(features) if features else None
    write_failures(folder / "failed.tsv", {})  # a folder that cannot be written is found out now
    with feature_store(folder) as store:
        corpus, uncut = as_short_utterances(corpus, lexicon, config, folder / "failed.tsv", jobs)
        corpus, config, failed = check_data(corpus, lexicon, config, store, folder / "failed.tsv", jobs)
        hours = sum(map(store.frames, corpus)) / HOUR
        logger.info("%d utterances, %d speakers, %.2f hours", len(corpus), len(corpus.by_speaker()), hours)
        _report_unheard_phones(corpus, lexicon)
        scores = Stages(corpus, lexicon, config, store, jobs).run().scores
        save_model(scores.model, folder / "initial")
        result = estimate(scores.model, corpus, lexicon, jobs, BaumWelch(scores.model, jobs), _ROUNDS, scores)
    result = replace(result, failed=uncut | failed | result.failed)
    write_estimate(result, folder)
    write_updated_model(result, folder)
    return result


def _train_on_layers(
    layers: InnerLayers, corpus: Corpus, folder: Path, lexicon: Lexicon, jobs: int
) -> Estimate:
    write_failures(folder / "failed.tsv", {})
    with feature_store(folder):
        corpus, uncut = as_short_utterances(corpus, lexicon, None, folder / "failed.tsv", jobs)
        corpus, unmatched = match_transcripts(corpus, lexicon)
        _report_unheard_phones(corpus, lexicon)
        trained, failed = train_hybrid(layers, corpus, lexicon, jobs)
    save_hybrid(trained, folder)
    corpus = corpus.subset(each.id for each in corpus if each.id not in failed)
    result = estimate(as_frame_model(folder, "training"), corpus, lexicon, jobs, max_rounds=2)
    result = replace(result, failed=uncut | unmatched | failed | result.failed)
    write_estimate(result, folder)
    return result


@one_blas_thread()
def update_model(
    model: ModelInput, data: CorpusInput, folder: str | Path, *, lexicon: LexiconInput, jobs: int = 1
) -> Estimate:
    """Run the published loop on a GMM model, re-estimating it between rounds, into ``folder``/model."""
    model = as_frame_model(model, "updating a model")
    entries = as_lexicon(lexicon)
    corpus, uncut = cut_long_recordings(model, as_corpus(data), as_lexicon(entries, model), jobs)
    result = estimate(model, corpus, entries, jobs, BaumWelch(model, jobs))
    result = replace(result, failed=uncut | result.failed)
    write_estimate(result, folder)
    write_updated_model(result, Path(folder) / "model")
    return result


def _report_unheard_phones(corpus: Corpus, lexicon: Lexicon) -> None:
    heard = {unmarked(phone) for word in words_in(corpus) for each in lexicon[word] for phone in each.phones}
    if unheard := [phone for phone in phone_table(lexicon).speech_phones if phone not in heard]:
        logger.warning("no transcript has these phones, so they stay untrained: %s", " ".join(unheard))
