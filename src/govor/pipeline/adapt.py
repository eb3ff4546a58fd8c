"""Adapting a CTC model to some speakers, by putting a model of their phones on its inner layers."""

import logging
from dataclasses import replace
from pathlib import Path

from govor.acoustic.hybrid.folder import LEXICON, is_hybrid_folder, save_hybrid
from govor.acoustic.hybrid.layers import open_layers
from govor.acoustic.hybrid.model import HybridModel
from govor.acoustic.load import load_model
from govor.acoustic.model import FrameModel
from govor.acoustic.neural.source import is_neural_model
from govor.alignment.long_recordings import cut_long_recordings
from govor.alignment.transcript_check import match_transcripts, references_of
from govor.corpus.corpus import Corpus
from govor.corpus.passes import write_failures
from govor.errors import GovorError
from govor.lexicon.formats import write_lexicon
from govor.lexicon.lexicon import Lexicon
from govor.lm.model import LanguageModel
from govor.outputs.before_after import write_before_after
from govor.parallel import remembered
from govor.parallel.cores import one_blas_thread
from govor.pipeline.decode import decode
from govor.pipeline.inputs import (
    CorpusInput,
    LexiconInput,
    LmInput,
    as_corpus,
    as_lexicon,
    as_lm,
    as_search_inputs,
)
from govor.pipeline.learn import Learnt, learn
from govor.scoring.significance import compare
from govor.scoring.wer import score
from govor.search.kinds import make_decoder
from govor.search.options import DEFAULT_MODE, Pruning, Weights
from govor.training.feature_store import feature_store
from govor.training.hybrid import train_hybrid
from govor.training.phone_lexicon import phone_lexicon
from govor.tuning.weights import tune_on_scores

logger = logging.getLogger(__name__)


def is_network(model: str | Path) -> bool:
    """Whether this names a Hugging Face model or an ONNX graph, and not a model with phones of its own."""
    return not is_hybrid_folder(Path(model)) and is_neural_model(Path(model))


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
    variants and weights are chosen on ``dev``, and the summary compares the result with the frozen model.

    It writes the new model into ``folder``/model, and what ``learn`` writes into ``folder``.

    For example::

        network = "facebook/wav2vec2-base-960h"
        learnt = govor.adapt(network, "data/train", "adapted", lang="en", dev="data/dev", lm="lm.arpa")
        govor.decode("adapted/model", "data/test", lm="lm.arpa", weights=learnt.weights)
    """
    corpus, folder = as_corpus(data), Path(folder)
    dev = None if dev is None else as_corpus(dev)
    if lexicon is None and lang is None:
        raise GovorError("phones are needed: give the language, or a lexicon")
    if dev is not None:
        dev.require_transcripts()
    layers, frozen = open_layers(model, letters=True), load_model(model).frame_model("adapting")
    grammar = frozen.own_lm() if lm is None else as_lm(lm)
    if grammar is None and (dev is not None or lexicon is None):
        raise GovorError(
            "an LM is needed, to decode the development set and to say which words to transcribe"
        )
    corpus.require_transcripts()
    write_failures(folder / "failed.tsv", {})  # a folder that cannot be written is found out now

    entries = phone_lexicon(None if lexicon is None else as_lexicon(lexicon), lang, grammar, corpus)
    with feature_store(folder):
        corpus, uncut = cut_long_recordings(frozen, corpus, None, jobs)
        corpus, unmatched = match_transcripts(corpus, entries)
        trained, failed = train_hybrid(layers, corpus, entries, jobs)
    save_hybrid(trained, folder / "model")
    write_lexicon(entries, folder / "model" / LEXICON, "lexiconp")

    adapted = load_model(folder / "model").frame_model("adapting")
    corpus = corpus.subset(each.id for each in corpus if each.id not in failed)
    learnt = learn(
        adapted, corpus, lexicon=entries, lang=lang, dev=dev, lm=grammar, pruning=pruning, jobs=jobs
    )
    learnt.write(folder)
    write_lexicon(learnt.lexicon, folder / "model" / LEXICON, "lexiconp")
    write_failures(folder / "failed.tsv", failed := uncut | unmatched | failed | learnt.failed)
    learnt = replace(learnt, failed=failed)
    if dev is None or grammar is None:
        return learnt
    verdict = _against_frozen(frozen, adapted, learnt, entries, dev, grammar, folder, jobs)
    return replace(learnt, summary=f"{learnt.summary}\n{verdict}")


def _against_frozen(
    frozen: FrameModel,
    adapted: FrameModel,
    learnt: Learnt,
    lexicon: Lexicon,
    dev: Corpus,
    lm: LanguageModel,
    folder: Path,
    jobs: int,
) -> str:
    logger.info("decoding dev with the frozen model, and with the adapted one")
    weights, mode = learnt.weights or Weights(), learnt.mode or DEFAULT_MODE

    def frozen_text() -> dict[str, tuple[str, ...]]:
        scores = adapted.frozen_scores() if isinstance(adapted, HybridModel) else None
        decoder = make_decoder(*as_search_inputs(frozen, None, lm), DEFAULT_MODE, Weights(), Pruning())
        return dict(tune_on_scores(decoder, scores or frozen.bind(dev, jobs), dev, jobs).transcripts.text)

    before = remembered("frozen", frozen_text)
    after = decode(adapted, dev, lexicon=learnt.lexicon, lm=lm, mode=mode, weights=weights, jobs=jobs).text
    references = references_of(dev, [*lm.words, *lexicon])
    write_before_after(folder, dev, references, before, after)
    old, new = score(references, before), score(references, after)
    if new.errors >= old.errors:
        logger.warning("the adapted model is no better on dev: keep the frozen one, or give more speech")
    return (
        f"Against the frozen model, WER on dev goes from {old.wer:.2f} to {new.wer:.2f}: "
        f"{compare(old, new)} points with its 95 % interval."
    )
