"""Training a model from recordings, transcripts and a lexicon."""

from dataclasses import replace
from pathlib import Path

from govor.acoustic.gmm.save import save_model
from govor.acoustic.hybrid.folder import load_hybrid_model
from govor.acoustic.hybrid.layers import open_layers
from govor.acoustic.neural.source import is_neural_model
from govor.corpus.features import read_feature_config
from govor.files.inputs import spares_inputs
from govor.parallel.cores import one_blas_thread
from govor.pipeline.inputs import CorpusInput, LexiconInput, as_corpus, as_lexicon
from govor.pipeline.learn import counted
from govor.pronunciation.loop import Estimate, estimate
from govor.training.data_check import check_data, describe_data
from govor.training.feature_store import feature_store
from govor.training.first_cuts import as_short_utterances
from govor.training.hybrid import train_hybrid
from govor.training.reestimation import BaumWelch, write_updated_model
from govor.training.stages import Stages

_ROUNDS = 6


@one_blas_thread()
@spares_inputs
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
    layers = open_layers(features) if features and is_neural_model(Path(features)) else None
    config = read_feature_config(features) if features and not layers else None
    with feature_store(folder) as store:
        corpus, uncut = as_short_utterances(corpus, lexicon, config, folder / "failed.tsv", jobs)
        if layers:
            corpus, failed = train_hybrid(layers, corpus, lexicon, folder, jobs)
            result = estimate(load_hybrid_model(folder), corpus, lexicon, jobs, max_rounds=2)
        else:
            corpus, config, failed = check_data(corpus, lexicon, config, store, folder / "failed.tsv", jobs)
            describe_data(corpus, lexicon)
            scores = Stages(corpus, lexicon, config, store, jobs).run().scores
            save_model(model := scores.model, folder / "initial")
            result = estimate(model, corpus, lexicon, jobs, BaumWelch(model, jobs), _ROUNDS, scores)
            write_updated_model(result, folder)
    result = replace(result, failed=uncut | failed | result.failed)
    counted(result).write(folder)
    return result
