"""State variants for a GMM from its own Gaussians, with no recordings."""

from pathlib import Path

from govor.errors import GovorError
from govor.files.atomic import write_lines
from govor.parallel.cores import one_blas_thread
from govor.pipeline.inputs import CorpusInput, LexiconInput, LmInput, ModelInput, as_frame_model, as_lexicon
from govor.pipeline.learn import Learnt, dev_inputs, learnt_result, write_choice
from govor.pronunciation.report import choice
from govor.pronunciation.selection import select_mixing, with_states
from govor.pronunciation.states import sample_states
from govor.pronunciation.trials import Trials
from govor.search.options import Pruning


@one_blas_thread()
def mix_states(
    model: ModelInput,
    *,
    lexicon: LexiconInput,
    dev: CorpusInput | None = None,
    lm: LmInput | None = None,
    pruning: Pruning = Pruning(),
    jobs: int = 1,
) -> Learnt:
    """Give ``lexicon`` state variants that a GMM ``model`` suggests by itself: much of what ``learn`` gains.

    With ``dev`` and ``lm``, the mixing constants and the weights are chosen by decoding ``dev``, and
    ``lexicon`` is kept as it is unless it is clearly beaten.

    >>> govor.mix_states("exp/tri3", lexicon="lexicon.txt").write("mixed")
    >>> found = govor.decode("exp/tri3", "data/test", lexicon="mixed/lexiconp.txt", lm="lm.arpa")
    """
    dev, lm = dev_inputs(dev, lm)
    model = as_frame_model(model, "mixing states")
    given, mixing = as_lexicon(lexicon, model), model.defaults.mixing
    if not (sampled := sample_states(model, jobs)):
        raise GovorError("only a GMM can suggest state variants by itself: give recordings to `govor learn`")
    if dev is None or lm is None:
        selection, mixed = None, with_states(given, sampled, mixing)
        text = "Drew state variants from the model. Give --dev and --lm to check that they help."
    else:
        selection = select_mixing(Trials(model, dev, lm, given, pruning, jobs), given, sampled, mixing)
        mixed, text = selection.chosen.lexicon, str(selection)

    def write(path: str | Path) -> None:
        folder = Path(path)
        write_lines(folder / "report.md", ["# State variants\n", choice(selection) if selection else text])
        write_choice(folder, mixed, selection)

    return learnt_result(mixed, text, {}, {}, write, selection)
