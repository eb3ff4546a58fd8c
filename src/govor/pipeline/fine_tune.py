"""Fine-tuning a chain model on its user's recordings, with or without their transcripts."""

import logging
from pathlib import Path

from govor.acoustic.load import load_model
from govor.acoustic.model import FrameModel, move_state_variants
from govor.acoustic.nnet3.model import Nnet3Model
from govor.acoustic.nnet3.save import require_apart, save_with_layers
from govor.alignment.long_recordings import cut_long_recordings
from govor.corpus.corpus import Corpus
from govor.corpus.passes import write_failures
from govor.errors import GovorError
from govor.files.atomic import write_lines, writing
from govor.lexicon.formats import write_lexiconp_files
from govor.outputs.before_after import remove_before_after, write_before_after
from govor.parallel.cores import one_blas_thread
from govor.pipeline.inputs import CorpusInput, LexiconInput, LmInput, as_corpus, as_lexicon, as_lm
from govor.pipeline.learn import Learnt, dev_inputs
from govor.pronunciation.trials import Trials
from govor.search.kinds import make_decoder
from govor.search.options import DEFAULT_MODE, Pruning, Weights, write_weights
from govor.training.chain.backpropagation import trainable_parameters
from govor.training.chain.descent import fine_tuned_layers
from govor.training.chain.examples import make_examples
from govor.training.feature_store import feature_store

logger = logging.getLogger(__name__)


def is_nnet3(model: object) -> bool:
    return isinstance(model, Nnet3Model)


@one_blas_thread()
def fine_tune(
    model: str | Path,
    data: CorpusInput,
    folder: str | Path,
    *,
    lexicon: LexiconInput | None = None,
    lm: LmInput | None = None,
    dev: CorpusInput | None = None,
    pruning: Pruning = Pruning(),
    jobs: int = 1,
) -> Learnt:
    """Train the Kaldi chain or Vosk model in the folder ``model`` further, into ``folder``/model.

    ``data`` should be speech that the model has not heard. An utterance with no transcript is decoded with
    ``lm``, and learnt from as it was recognised. With ``dev``, the old weights are kept unless the new ones
    are clearly better. A Vosk model brings its own ``lexicon`` and ``lm``.

    For example, ``govor.fine_tune("vosk-model", "calls", "tuned")``, and then
    ``govor.decode("tuned/model", "calls")``.
    """
    source, folder, corpus = Path(model), Path(folder), as_corpus(data)
    old = _trainable(load_model(source).frame_model("fine-tuning"))
    require_apart(source, folder / "model")
    if (lexicon := old.own_lexicon() if lexicon is None else lexicon) is None:
        raise GovorError("a lexicon is needed: this model brings none")
    given, unlabelled = as_lexicon(lexicon, old), sum(each.words is None for each in corpus)
    grammar = as_lm(lm) if lm is not None else old.own_lm() if unlabelled or dev is not None else None
    if unlabelled == len(corpus) and grammar is None:
        raise GovorError(f"{corpus.source} has no transcripts, so an LM is needed to recognise it")
    dev, grammar = dev_inputs(dev, grammar)
    _warn_of_overlap(corpus, dev)
    write_failures(folder / "failed.tsv", {})  # a folder that cannot be written is found out now

    mixed, bare = move_state_variants(old, given)  # the new model leaves the old one's state variants behind
    decoder = None
    if unlabelled and grammar is not None:
        decoder = make_decoder(mixed, bare, grammar, DEFAULT_MODE, Weights(), pruning)
    with feature_store(folder):
        corpus, uncut = cut_long_recordings(old, corpus, bare, jobs)
        examples, failed, doubtful = make_examples(old, corpus, bare, decoder, jobs)
        failed = uncut | failed
        recognised = sum(each.words is None for each in corpus.subset(examples))
        text = f"Fine-tuned on {len(examples)} utterances, {recognised} of them without transcripts."
        layers = fine_tuned_layers(old, examples)
    with writing(folder):
        (folder / "weights.toml").unlink(missing_ok=True)  # an earlier run's
    remove_before_after(folder)
    save_with_layers(old, source, folder / "model", layers)

    chosen = None
    if dev is None or grammar is None:
        text += " Give --dev to check that it helps."
    else:
        trials = Trials(old, dev, grammar, given, pruning, jobs)
        before = trials.attempt("your model", given, None)
        rival = Trials(
            load_model(folder / "model").frame_model("fine-tuning"), dev, grammar, bare, pruning, jobs
        )
        after = rival.attempt("the fine-tuned model", bare, before)
        text += (
            f"\nWER on dev goes from {before.tuning.wer:.2f} to {after.tuning.wer:.2f}: "
            f"{trials.compare(before, after)} points with its 95 % interval."
        )
        if (chosen := trials.better(before, after)) is before:
            save_with_layers(old, source, folder / "model", {})
            text += f"\nKept your model, as that is no clear gain: {folder / 'model'} is a copy of it."
        heard = before.tuning.transcripts.text, chosen.tuning.transcripts.text
        write_before_after(folder, dev, trials.references, *heard)
    entries = chosen.lexicon if chosen else bare

    def write(path: str | Path) -> None:
        write_failures(Path(path) / "failed.tsv", failed)
        write_failures(Path(path) / "doubtful.tsv", doubtful)
        write_lines(Path(path) / "report.md", ["# Fine-tuning\n", text])
        write_lexiconp_files(entries, Path(path))
        if chosen:
            write_weights(Path(path) / "weights.toml", chosen.tuning.weights, chosen.tuning.mode)

    write(folder)
    choice = (chosen.tuning.mode, chosen.tuning.weights) if chosen else ()
    return Learnt(entries, text, failed, doubtful, write, *choice)


def _trainable(model: FrameModel) -> Nnet3Model:
    if not (isinstance(model, Nnet3Model) and model.transitions.is_chain):
        raise GovorError("only a chain model can be fine-tuned: Kaldi's nnet3 with LF-MMI, or Vosk's")
    if not trainable_parameters(model.network):
        raise GovorError("the network cannot be fine-tuned: it does not end in affine layers")
    return model


def _warn_of_overlap(corpus: Corpus, dev: Corpus | None) -> None:
    """Without its transcript, an utterance tells the model nothing that it could not have in use."""
    seen = {(each.id, each.words) for each in corpus if each.words}
    if shared := sum((each.id, each.words) in seen for each in dev or ()):
        logger.warning("%d utterances of dev are trained on too, so its WER will be far too low", shared)
