"""Writing out what a model brings with it, in the forms that other tools read."""

from pathlib import Path

from govor.errors import GovorError
from govor.lexicon.formats import write_lexiconp_files
from govor.lm.save import save_lm
from govor.pipeline.inputs import ModelInput, as_model


def unpack(model: ModelInput, folder: Path) -> list[Path]:
    """Returns the files written. The LM comes last, since a model may have all but that."""
    model, written = as_model(model), []
    if (lexicon := model.own_lexicon()) is not None:
        written += write_lexiconp_files(lexicon, folder) + model.write_units(folder)
    if (lm := model.own_lm()) is not None:
        written.append(folder / ("lm.arpa.gz" if lm.classes is None else "lm.bin"))
        save_lm(lm, written[-1])
    if not written:
        raise GovorError("this model brings no lexicon and no LM")
    return written
