"""One pass over data, lexicon, LM and model."""

from collections.abc import Iterable
from pathlib import Path

from govor.acoustic.load import load_model
from govor.checking import words
from govor.checking.problems import Findings, Problem
from govor.checking.speech import check_speech
from govor.corpus.channels import ChannelChoice
from govor.corpus.corpus import read_corpus
from govor.errors import GovorError
from govor.pipeline.inputs import as_lexicon, as_lm


def check(
    data: str | Path | Iterable[str | Path] | None = None,
    *,
    lexicon: str | Path | None = None,
    lm: str | Path | None = None,
    model: str | Path | None = None,
    ready_scores: bool = False,
    allow_pipes: bool = False,
    jobs: int = 1,
    channel: ChannelChoice | None = None,
) -> list[Problem]:
    """Every problem in the files given, and between them, errors first. Any of the four may be left out."""
    if not (data or lexicon or lm or model):
        raise GovorError("there is nothing to check: give data, a lexicon, an LM or a model")
    findings = Findings()
    acoustic = findings.read("model", lambda: load_model(model, ready_scores)) if model else None
    entries = findings.read("lexicon", lambda: as_lexicon(lexicon, acoustic)) if lexicon else None
    grammar = findings.read("LM", lambda: as_lm(lm)) if lm else None
    corpus = findings.read("data", lambda: read_corpus(data, allow_pipes, channel)) if data else None

    if entries:
        words.check_phones(entries, acoustic, findings)
    if entries and grammar:
        words.check_vocabularies(entries, grammar, findings)
    if corpus:
        seconds = check_speech(corpus, acoustic, jobs, findings)
        words.check_transcripts(corpus, findings)
        if entries:
            words.check_words_in_lexicon(corpus, entries, findings)
            words.check_lengths(corpus, seconds, entries, acoustic, findings)
        if grammar:
            words.check_words_in_lm(corpus, grammar, findings)
    return findings.problems()
