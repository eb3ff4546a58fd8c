"""What all the ways of learning share: their inputs, their trials on dev, and their result."""

import logging
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

from govor.acoustic.model import AcousticModel, FrameModel
from govor.alignment.long_recordings import cut_long_recordings
from govor.corpus.corpus import Corpus
from govor.corpus.passes import write_failures
from govor.errors import GovorError, InputError
from govor.files.atomic import remove_outputs, write_lines
from govor.files.inputs import spares_inputs
from govor.lexicon.formats import write_lexiconp_files
from govor.lexicon.language import Language, load_language
from govor.lexicon.lexicon import Lexicon
from govor.lm.model import LanguageModel
from govor.lm.save import save_lm
from govor.outputs.before_after import remove_before_after, write_before_after
from govor.pipeline.inputs import (
    CorpusInput,
    LexiconInput,
    LmInput,
    ModelInput,
    as_corpus,
    as_lexicon,
    as_lm,
    as_model,
)
from govor.pronunciation.held_out import hold_out
from govor.pronunciation.report import choice
from govor.pronunciation.selection import Selection
from govor.pronunciation.trials import Trials
from govor.search.options import Mode, Pruning, Weights, write_weights

logger = logging.getLogger(__name__)

UNCHECKED = "Nothing has checked that it helps: give --dev, and --lm if the model needs one."
LEXICON, LM, WEIGHTS = "lexiconp.txt", "learnt.lm", "weights.toml"


@dataclass(frozen=True)
class Learnt:
    """A lexicon to decode with, and the mode and weights that suit it.

    >>> learnt = govor.learn("exp/tri3", "data/train", lexicon="lexicon.txt")
    >>> learnt.write("learnt")
    >>> govor.read_lexicon("learnt/lexiconp.txt").keys() == learnt.lexicon.keys()
    True
    """

    lexicon: Lexicon
    """It carries the state variants, if there are any."""
    summary: str
    """A few sentences on what was chosen, and why."""
    failed: dict[str, str]
    """By id, why an utterance could not be used."""
    doubtful: dict[str, str]
    """Utterances whose transcripts are probably wrong. They were not counted."""
    write: Callable[[str | Path], None] = field(repr=False)
    """Writes ``lexiconp.txt`` and the reports into a folder."""
    mode: Mode | None = None
    weights: Weights | None = None
    """With ``mode``, as chosen on the development set."""
    lm: LanguageModel | None = None
    """After corrections, the LM to decode with."""


@dataclass(frozen=True)
class LearningJob:
    """The user's inputs, read and checked. ``failed`` gathers the utterances that are left out on the way."""

    model: AcousticModel
    corpus: Corpus
    lexicon: Lexicon | None
    lang: str | Path | None = None
    dev: Corpus | None = None
    lm: LanguageModel | None = None
    pruning: Pruning = Pruning()
    jobs: int = 1
    published: bool = False
    failed: dict[str, str] = field(default_factory=dict)
    note: str = ""
    """Says how ``dev`` was made, if the user gave none."""

    def refuse(self, way: str, *options: str) -> None:
        """Stop if the user gave an option that this ``way`` of learning would ignore."""
        if any(getattr(self, name) not in (None, False) for name in options):
            raise GovorError(f"{way}: leave out {', '.join(f'--{name}' for name in options)}")

    def given_lexicon(self) -> Lexicon:
        """The user's, or else the model's own, in the model's units."""
        if (lexicon := self.model.own_lexicon() if self.lexicon is None else self.lexicon) is None:
            raise GovorError("a lexicon is needed: this model brings none, so give --lexicon")
        return as_lexicon(lexicon, self.model)

    def language(self) -> Language | None:
        return None if self.lang is None else load_language(self.lang)

    def cut(self, model: FrameModel, lexicon: Lexicon | None) -> "LearningJob":
        """The same job, with its long recordings cut into utterances."""
        corpus, uncut = cut_long_recordings(model, self.corpus, lexicon, self.jobs)
        return replace(self, corpus=corpus, failed=self.failed | uncut)

    def rehearsal(self) -> "LearningJob":
        """With no development set, the job on a part of the data, with another part as that set."""
        if self.dev is not None or not (parts := hold_out(self.corpus)):
            return self
        training, dev = parts
        note = (
            f"With no --dev, {len(dev)} utterances were held out as dev, and {len(training)} with other "
            "sentences were learnt from. What was chosen was then learnt again from all the data. "
            "If the model was trained on that data, this check misses gains: give other speech as --dev."
        )
        return replace(self, corpus=training, dev=dev, note=note)

    def trials(self, model: AcousticModel, lexicon: Lexicon) -> Trials | None:
        if self.dev is None or self.lm is None:
            return None
        return Trials(model, self.dev, self.lm, lexicon, self.pruning, self.jobs)


def prepare(
    model: ModelInput,
    data: CorpusInput,
    lexicon: LexiconInput | None,
    lang: str | Path | None = None,
    dev: CorpusInput | None = None,
    lm: LmInput | None = None,
    pruning: Pruning = Pruning(),
    jobs: int = 1,
    published: bool = False,
) -> LearningJob:
    model, corpus, grammar = as_model(model), as_corpus(data), None if lm is None else as_lm(lm)
    if dev is not None:
        (dev := as_corpus(dev)).require_transcripts()
        if (grammar := grammar or model.own_lm()) is None and (lexicon is not None or not model.alphabet):
            raise GovorError("a development set needs an LM to decode it with")
        # Without its transcript, an utterance tells the model nothing that it could not have in use.
        seen = {(each.id, each.words) for each in corpus if each.words}
        if shared := sum((each.id, each.words) in seen for each in dev):
            logger.warning("%d utterances of dev are trained on too, so its WER will be far too low", shared)
    entries = None if lexicon is None else as_lexicon(lexicon)
    return LearningJob(model, corpus, entries, lang, dev, grammar, pruning, jobs, published)


@dataclass(frozen=True)
class Outcome:
    """What a way of learning proposes, and what the development set made of it."""

    proposed: Lexicon
    note: str
    failed: dict[str, str]
    doubtful: dict[str, str]
    selection: Selection | None = None
    write_details: Callable[[Path], Iterable[str]] = lambda _: ()
    """Writes the files that only this way has, and returns its sections of ``report.md``."""
    lm: LanguageModel | None = None

    @property
    def lexicon(self) -> Lexicon:
        return self.selection.chosen.lexicon if self.selection else self.proposed

    def learnt(self) -> Learnt:
        lines = [str(self.selection or ""), self.note]
        if self.lexicon.state_variants:
            lines.append("Keep lexiconp.txt.states beside lexiconp.txt: it holds the state variants.")
        tuning = self.selection and self.selection.chosen.tuning
        mode, weights = (tuning.mode, tuning.weights) if tuning else (None, None)
        write = spares_inputs(replace)(self).write  # the copy remembers this job's inputs
        summary = "\n".join(filter(None, lines))
        return Learnt(self.lexicon, summary, self.failed, self.doubtful, write, mode, weights, self.lm)

    def written(self, folder: str | Path) -> Learnt:
        self.write(folder)
        return self.learnt()

    @spares_inputs
    def write(self, path: str | Path) -> None:
        folder, selection = Path(path), self.selection
        write_failures(folder / "failed.tsv", self.failed)
        write_failures(folder / "doubtful.tsv", self.doubtful)
        report = ["# What was learnt\n", self.note, choice(selection) if selection else ""]
        write_lines(folder / "report.md", [*filter(None, report), *self.write_details(folder)])
        write_lexiconp_files(self.lexicon, folder)
        if selection:
            before, after, trials = selection.baseline.tuning, selection.chosen.tuning, selection.trials
            write_weights(folder / WEIGHTS, after.weights, after.mode)
            texts = before.transcripts.text, after.transcripts.text
            write_before_after(folder, trials.corpus, trials.references, *texts)
        else:
            remove_before_after(folder)
            remove_outputs(folder / WEIGHTS)  # an earlier run's would not suit this lexicon
        if self.lm:
            save_lm(self.lm, folder / LM)
        else:
            remove_outputs(folder / LM)


def learnt_files(folder: Path, model: Path) -> dict[str, Path]:
    """What ``Outcome.write`` left in ``folder`` for decoding with ``model``, by the option that takes it."""
    files = {"lexicon": folder / LEXICON, "lm": folder / LM, "weights": folder / WEIGHTS}
    if not files["lexicon"].is_file():
        raise InputError(folder, f"is not the output of `govor learn`: it has no {LEXICON}")
    if (updated := folder / "model").is_dir() and updated.resolve() != model.resolve():
        logger.warning("%s holds an updated model, which its weights suit: give that as MODEL", updated)
    return {name: path for name, path in files.items() if path.is_file() and path.stat().st_size}
