"""What a Vosk folder holds only in compiled form. Each part is recovered when first needed, and cached."""

import logging
from functools import cached_property
from pathlib import Path

import numpy as np

from govor.acoustic.hmm.folder import read_folder_tree
from govor.acoustic.hmm.phones import PhoneTable, non_speech_by_name
from govor.acoustic.hmm.transitions import TransitionModel
from govor.acoustic.hmm.tree import ContextTree
from govor.acoustic.vosk.layout import VoskLayout
from govor.acoustic.vosk.ngrams import recover_lm
from govor.acoustic.vosk.phone_graph import read_phone_graph
from govor.acoustic.vosk.phone_names import numbered_names, phone_table, read_fitting_names, read_marks
from govor.acoustic.vosk.pronunciations import Pronunciations, weigh_paths
from govor.acoustic.vosk.tying import Tying, recover_tying, tree_of
from govor.acoustic.vosk.word_paths import word_paths
from govor.acoustic.vosk.words import lexicon_words, output_words
from govor.errors import InputError
from govor.files import cache
from govor.files.word_list import WordList
from govor.kaldi.fst_reader import read_fst
from govor.lexicon.formats import read_lexicon
from govor.lexicon.lexicon import Lexicon
from govor.lexicon.packed import PackedEntries
from govor.lm.load import load_ngram_model
from govor.lm.model import LanguageModel, NgramArrays
from govor.parallel.pickling import pickled_as_call

logger = logging.getLogger(__name__)

CACHE_VERSION = 4
"""Raise it with any change to what is recovered, or to how it is stored."""


class Recovery:
    def __init__(self, layout: VoskLayout, transitions: TransitionModel) -> None:
        self._layout, self._transitions = layout, transitions

    def tree(self) -> ContextTree:
        if path := self._layout.find("am", "tree"):
            return read_folder_tree(path.parent, self._transitions)
        return tree_of(self.tying().tied, self._transitions)

    def tying(self) -> Tying:
        def recover() -> Tying:
            logger.info("Recovering the state tying from %s; this is done once", self._layout.graph)
            return recover_tying(read_phone_graph(self._layout.graph, self._transitions), self._transitions)

        return cache.get("vosk", _key(self._layout, "tying"), recover)

    @cached_property
    def phones(self) -> PhoneTable:
        layout, numbers = self._layout, self._transitions.shapes.keys()
        marks = read_marks(layout.find("graph/phones", "word_boundary.int"), numbers)
        names = read_fitting_names(
            layout.find("graph", "phones.txt") or layout.find("am", "phones.txt"), numbers, marks
        )
        # Where the graph need not be opened for the tree, a usual name is evidence enough of the pause.
        if names and layout.find("am", "tree") and (silence := non_speech_by_name(names)[0]):
            pause = names.index(silence) + 1
        else:
            pause = cache.get(
                "vosk", _key(layout, "pause"), lambda: self._pronunciations().pause_phone.item()
            )
        return phone_table(names or numbered_names(numbers, marks, pause), marks, pause)

    def lexicon(self) -> Lexicon:
        """The graph's is the one that Vosk decodes with, but a large graph is slow to take apart."""
        if not self._layout.find("graph", "HCLr.fst") and (shipped := self._shipped_lexicon()):
            return shipped
        identity = cache.fingerprint([], _key(self._layout, "lexicon"), self.phones.names)
        packed = cache.get_built("lexicons", identity, lambda: self._pronunciations().packed(self.phones))
        return Lexicon.of_normalised(
            PackedEntries(packed), packed.edge_silence, str(self._layout.graph), identity
        )

    def _shipped_lexicon(self) -> Lexicon | None:
        if (
            path := self._layout.shipped("lexiconp_silprob.txt", "lexiconp.txt", "lexicon.txt", "*.dic")
        ) is None:
            return None
        lexicon = read_lexicon(path)
        used = {phone for variants in lexicon.values() for variant in variants for phone in variant.phones}
        try:
            for phone in used:
                self.phones.encode([phone])
        except KeyError as error:
            logger.warning("%s is not used: it has the phone %s, which the model lacks", path, error)
            return None
        return lexicon

    def _pronunciations(self) -> Pronunciations:
        layout = self._layout

        def recover() -> Pronunciations:
            logger.info("Recovering the lexicon from %s; this is done once", layout.graph)
            words, graph = lexicon_words(layout), read_phone_graph(layout.graph, self._transitions)
            paths = word_paths(graph, words)
            lost = (set(np.unique(graph.labels).tolist()) & words.keys()) - set(paths.labels.tolist())
            if not len(paths.labels) or lost:
                example = f"'{words[min(lost)]}'" if lost else "any word"
                cause = f"no path says {example} alone, so its lexicon cannot be recovered"
                raise InputError(layout.graph, f"{cause}; give one with --lexicon")
            del graph
            return weigh_paths(paths, words, holds_lm=layout.composed)

        return cache.get("vosk", _key(layout, "lexicon"), recover)

    def lm(self) -> LanguageModel:
        layout = self._layout
        if layout.grammar is not None:
            return pickled_as_call(_recovered_lm, layout, layout.grammar)  # workers have caches of their own
        if path := layout.shipped("*.arpa", "*.arpa.gz", "*.lm", "*.lm.gz"):
            return load_ngram_model(path)
        cause = "its LM exists only inside HCLG.fst" if layout.composed else "it lacks graph/Gr.fst"
        raise InputError(
            layout.folder, f"{cause}; give an LM with --lm. `govor lm build` makes one from text"
        )


def _recovered_lm(layout: VoskLayout, source: Path) -> LanguageModel:
    def recover() -> tuple[WordList, NgramArrays, list[int]]:
        logger.info("Recovering the LM from %s; this is done once", source)
        fst = read_fst(source)
        model = recover_lm(fst, output_words(layout, fst, source), source)
        return model.word_list, model.ngrams, model.sizes

    return LanguageModel(*cache.get("vosk", _key(layout, "lm"), recover))


def _key(layout: VoskLayout, part: str) -> str:
    sources = (
        layout.model,
        layout.find("graph", "HCLr.fst", "HCLG.fst"),
        layout.grammar,
        layout.find("graph", "words.txt"),
    )
    return cache.fingerprint(filter(None, sources), part, CACHE_VERSION)
