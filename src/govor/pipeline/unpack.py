"""Writing out what a model brings with it, in the forms that other tools read."""

from pathlib import Path

from govor.acoustic.hmm.model import HmmModel
from govor.acoustic.hmm.tree import tree_bytes
from govor.errors import GovorError
from govor.files.atomic import atomic_output, write_lines
from govor.lexicon.formats import write_lexiconp_files
from govor.lm.save import save_lm
from govor.pipeline.inputs import ModelInput, as_model


def unpack(model: ModelInput, folder: Path) -> list[Path]:
    """Returns the files written. The LM comes last, since a model may have all but that."""
    model, written = as_model(model), []

    def named(name: str) -> Path:
        written.append(folder / name)
        return written[-1]

    if (lexicon := model.own_lexicon()) is not None:
        written += write_lexiconp_files(lexicon, folder)
        if isinstance(model, HmmModel):
            names = enumerate(["<eps>", *model.phones.names])
            write_lines(named("phones.txt"), (f"{name} {number}" for number, name in names if name))
            with atomic_output(named("tree")) as stream:
                stream.write(b"\0B" + tree_bytes(model.tree))
    if (lm := model.own_lm()) is not None:
        save_lm(lm, named("lm.arpa.gz" if lm.classes is None else "lm.bin"))
    if not written:
        raise GovorError("this model brings no lexicon and no LM")
    return written
