"""Opening a language model, whatever its format."""

import logging
from collections.abc import Callable
from pathlib import Path

from govor.errors import GovorError, InputError
from govor.files import cache
from govor.files.faults import is_collecting
from govor.files.inputs import spares_inputs
from govor.files.text import open_binary
from govor.files.word_list import WordList
from govor.lm.arpa import read_arpa
from govor.lm.binary import MAGIC, map_binary
from govor.lm.grammar import storage
from govor.lm.grammar.link_grammar import LinkGrammar
from govor.lm.kenlm import layout
from govor.lm.kenlm.read import read_kenlm
from govor.lm.model import LanguageModel, NgramArrays
from govor.parallel.pickling import pickled_as_call

logger = logging.getLogger(__name__)

_CACHED_FROM_BYTES = 1 << 20
_NEMO_FIRST_TOKEN, _FEWEST_TOKENS = 100, 100

AnyModel = LanguageModel | storage.Grammar


@spares_inputs
def load_lm(path: str | Path) -> AnyModel:
    """Open an ARPA file, a KenLM binary or a model in one of govor's formats, whatever its name."""
    if (Path(path) / "attrs.json").is_file():  # the language_model/ that pyctcdecode saves
        files = [each for each in Path(path).iterdir() if each.suffix in (".arpa", ".bin", ".binary", ".gz")]
        if len(files) != 1:
            raise InputError(path, f"holds {len(files)} files named .arpa, .bin or .binary, and not one")
        path = files[0]
    if Path(path).is_file():  # a pipe can be read only once, and cannot be mapped
        with open_binary(path) as stream:
            head = stream.read(len(layout.MAGIC))
        if head.startswith(MAGIC):
            return pickled_as_call(map_binary, Path(path))  # a cluster's workers map the file too
        if head.startswith(storage.MAGIC):
            return storage.read_grammar(path)
        if head.startswith(layout.MAGIC):
            return pickled_as_call(_converted, Path(path), read_kenlm)
        return _converted(Path(path), read_arpa)
    return read_arpa(path)


def _converted(path: Path, read: Callable[[Path], LanguageModel]) -> LanguageModel:
    """A large file is read once, and mapped from the cache from then on."""
    if path.stat().st_size < _CACHED_FROM_BYTES or is_collecting():
        return read(path)

    def parsed() -> tuple[WordList, NgramArrays, list[int]]:
        model = read(path)
        return model.word_list, model.ngrams, model.sizes

    return LanguageModel(*cache.get_built("language-models", cache.fingerprint([path]), parsed))


def load_ngram_model(lm: AnyModel | str | Path) -> LanguageModel:
    """This model or the one in this file, for a job that only an n-gram model can do."""
    model = lm if isinstance(lm, AnyModel) else load_lm(lm)
    if isinstance(model, LanguageModel):
        if model is not lm and _is_over_nemo_tokens(model):
            advice = "build a word LM from the same text with `govor lm build`"
            logger.warning("%s is over NeMo's token numbers, and so knows no words; %s", lm, advice)
        return model
    cause = (
        "an n-gram model is needed here; one with a grammar serves `decode --rescore`, `lm eval` and `lm mix`"
    )
    raise GovorError(cause) if isinstance(lm, AnyModel) else InputError(lm, cause)


def _is_over_nemo_tokens(model: LanguageModel) -> bool:
    """For a subword model, NeMo writes token n as the character 100 + n."""
    words = model.word_list
    codes = range(_NEMO_FIRST_TOKEN, _NEMO_FIRST_TOKEN + 2 * len(words))
    one_by_one = map(words.__getitem__, range(len(words)))  # an LM of words fails within the first few
    return len(words) > _FEWEST_TOKENS and all(
        word.startswith("<") or (len(word) == 1 and ord(word) in codes) for word in one_by_one
    )


def load_link_grammar(path: str | Path) -> LinkGrammar:
    if not isinstance(model := load_lm(path), LinkGrammar):
        raise InputError(path, "this is not a link grammar: `govor lm link-grammar` makes one")
    return model
