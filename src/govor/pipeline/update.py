"""Updating the acoustic model itself. Each family registers its own way with ``update``."""

from dataclasses import replace
from functools import singledispatch
from pathlib import Path

from govor.acoustic.ctc.neural import NeuralCtcModel
from govor.acoustic.gmm.model import GmmModel
from govor.acoustic.hybrid.folder import LEXICON, fall_back_on_network, load_hybrid_model
from govor.acoustic.hybrid.layers import open_layers
from govor.acoustic.load import load_model
from govor.acoustic.model import AcousticModel, move_state_variants
from govor.acoustic.nnet3.model import Nnet3Model
from govor.acoustic.nnet3.save import require_apart, save_with_layers
from govor.errors import GovorError
from govor.files.inputs import spares_inputs
from govor.lexicon.formats import write_lexicon
from govor.parallel.cores import one_blas_thread
from govor.pipeline.inputs import CorpusInput, LexiconInput, LmInput, ModelInput, as_search_inputs
from govor.pipeline.learn import counted, learn_lexicon, published_loop
from govor.pipeline.learning import UNCHECKED, LearningJob, Learnt, Outcome, prepare
from govor.pronunciation.loop import Estimate
from govor.pronunciation.selection import Selection
from govor.search.kinds import make_decoder
from govor.search.options import DEFAULT_MODE, Pruning, Weights
from govor.training.chain.descent import as_trainable, fine_tuned_layers
from govor.training.chain.examples import make_examples
from govor.training.feature_store import feature_store
from govor.training.hybrid import train_hybrid
from govor.training.phone_lexicon import phone_lexicon
from govor.training.reestimation import BaumWelch, write_updated_model

_GIVEN = "your model"
_SPECIALIST = "The adapted model cannot fall back on the network's letters: use it only on speech like yours."


@singledispatch
def update(model: AcousticModel, job: LearningJob, source: Path, folder: Path) -> Outcome:
    """Write ``folder``/model. ``model`` is the job's, and was read from ``source``."""
    raise GovorError(
        "only a GMM, a chain model or a CTC network can be updated, and none from --ready-scores"
    )


@update.register(NeuralCtcModel)
def _adapt(model: AcousticModel, job: LearningJob, source: Path, folder: Path) -> Outcome:
    job.refuse("a CTC model is given phones of its own", "published")
    if job.lexicon is None and job.lang is None:
        raise GovorError("phones are needed: give the language, or a lexicon")
    layers, frozen = open_layers(source, letters=True), model.frame_model("adapting")
    if (lm := job.lm or frozen.own_lm()) is None and job.lexicon is None:
        raise GovorError("an LM is needed, to say which words to transcribe")
    job.corpus.require_transcripts()
    entries, target = phone_lexicon(job.lexicon, job.lang, lm, job.corpus), folder / "model"
    with feature_store(folder):
        job = job.cut(frozen, None)
        corpus, failed = train_hybrid(layers, job.corpus, entries, target, job.jobs)
    write_lexicon(entries, target / LEXICON, "lexiconp")
    adapted = load_hybrid_model(target)
    job = replace(job, model=adapted, corpus=corpus, lexicon=entries, lm=lm, failed=job.failed | failed)
    outcome = learn_lexicon(job, may_hold_out=False)
    write_lexicon(outcome.lexicon, target / LEXICON, "lexiconp")
    if not adapted.fallback:
        outcome = replace(outcome, note=f"{outcome.note}\n{_SPECIALIST}".strip())
    if not outcome.selection:
        return outcome
    trials, best = outcome.selection.trials, outcome.selection.chosen
    _, spellings, _ = as_search_inputs(frozen, None, lm)
    before = trials.of_model(frozen, spellings, adapted.frozen_scores()).attempt(_GIVEN, spellings, None)
    selection = Selection.between(trials, before, replace(best, name=f"the adapted model with {best.name}"))
    if selection.chosen is before:
        fall_back_on_network(target)
    return replace(outcome, selection=selection)


@update.register(Nnet3Model)
def _fine_tune(model: AcousticModel, job: LearningJob, source: Path, folder: Path) -> Outcome:
    job.refuse("fine-tuning leaves the lexicon alone", "lang", "published")
    old, given, target = as_trainable(model), job.given_lexicon(), folder / "model"
    require_apart(source, target)
    mixed, bare = move_state_variants(old, given)  # the new model leaves the old one's state variants behind
    unlabelled, decoder = sum(each.words is None for each in job.corpus), None
    if unlabelled and (lm := job.lm or old.own_lm()):
        decoder = make_decoder(mixed, bare, lm, DEFAULT_MODE, Weights(), job.pruning)
    elif unlabelled == len(job.corpus):
        raise GovorError(f"{job.corpus.source} has no transcripts, so an LM is needed to recognise it")
    with feature_store(folder):
        job = job.cut(old, bare)
        examples, failed, doubtful = make_examples(old, job.corpus, bare, decoder, job.jobs)
        recognised = sum(each.words is None for each in job.corpus.subset(examples))
        note = f"Fine-tuned on {len(examples)} utterances, {recognised} of them without transcripts."
        save_with_layers(old, source, target, fine_tuned_layers(old, examples))
    if not (trials := job.trials(old, given)):
        return Outcome(bare, f"{note} {UNCHECKED}", job.failed | failed, doubtful)
    before, new = trials.attempt(_GIVEN, given, None), load_model(target)
    after = trials.of_model(new, bare).attempt("the fine-tuned model", bare, before)
    selection = Selection.between(trials, before, after)
    if selection.chosen is before:
        save_with_layers(old, source, target, {})
    return Outcome(bare, note, job.failed | failed, doubtful, selection)


@update.register(GmmModel)
def _reestimate(model: AcousticModel, job: LearningJob, source: Path, folder: Path) -> Outcome:
    return counted(_reestimated(job, folder))


def _reestimated(job: LearningJob, folder: Path) -> Estimate:
    result = published_loop(job, BaumWelch(job.model.frame_model("updating a model"), job.jobs))
    write_updated_model(result, folder / "model")
    return result


@spares_inputs
@one_blas_thread()
def adapt(
    model: str | Path,
    data: CorpusInput,
    folder: str | Path,
    *,
    lang: str | Path | None = None,
    lexicon: LexiconInput | None = None,
    dev: CorpusInput | None = None,
    lm: LmInput | None = None,
    pruning: Pruning = Pruning(),
    jobs: int = 1,
) -> Learnt:
    """Train a phone model on the inner layers of a CTC ``model``, which stays frozen, and learn its lexicon.

    ``model`` is a hub name, a folder or an ONNX file. ``lexicon`` gives words their phones; without it, they
    are transcribed in ``lang``, for the words of ``lm`` and of ``data``. With ``dev`` and ``lm``, the
    variants and weights are chosen on ``dev``, and the frozen model is kept unless it is clearly beaten.

    It writes the new model into ``folder``/model, and what ``learn`` writes into ``folder``.

    For example::

        network = "facebook/wav2vec2-base-960h"
        learnt = govor.adapt(network, "data/train", "adapted", lang="en", dev="data/dev", lm="lm.arpa")
        govor.decode("adapted/model", "data/test", lm="lm.arpa", weights=learnt.weights)
    """
    job = prepare(model, data, lexicon, lang, dev, lm, pruning, jobs)
    return _adapt(job.model, job, Path(model), Path(folder)).written(folder)


@spares_inputs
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
    job = prepare(model, data, lexicon, None, dev, lm, pruning, jobs)
    return _fine_tune(job.model, job, Path(model), Path(folder)).written(folder)


@spares_inputs
@one_blas_thread()
def update_model(
    model: ModelInput, data: CorpusInput, folder: str | Path, *, lexicon: LexiconInput, jobs: int = 1
) -> Estimate:
    """Run the published loop on a GMM model, re-estimating it between rounds, into ``folder``/model."""
    result = _reestimated(prepare(model, data, lexicon, jobs=jobs), Path(folder))
    counted(result).write(folder)
    return result
