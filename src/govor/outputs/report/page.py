"""Putting the figures, the audio, the styles and the scripts into one file."""

import base64
import hashlib
import json
from collections.abc import Iterable, Sequence
from importlib import resources
from pathlib import Path
from string import Template

from govor.errors import GovorError, InputError
from govor.files.atomic import atomic_output
from govor.files.inputs import spares_inputs
from govor.glossary.entries import GlossaryInput
from govor.outputs.report.clips import Embedded, Record, Wish, embed_audio
from govor.outputs.report.listing import list_errors
from govor.outputs.report.mismatches import alignment_record
from govor.outputs.report.pronunciations import lexicon_record
from govor.outputs.report.rates import glossary_record, speaker_records, system_records
from govor.outputs.report.recordings import find_recordings, read_references
from govor.outputs.report.results import Result, before_and_after, sort_results
from govor.scoring.files import score_hypothesis

_SCRIPTS = ("elements", "player", "charts", "rates", "errors", "lexicons", "mismatches", "main")
_TOKENS_SHARE = 1 / 3  # of the audio budget, if there are errors to hear too


@spares_inputs
def write_report(
    results: Iterable[str | Path],
    out: str | Path,
    *,
    reference: str | Path | None = None,
    train: str | Path | None = None,
    normalise: bool = False,
    audio_mb: float = 10.0,
    allow_pipes: bool = False,
    hotwords: GlossaryInput | None = None,
) -> None:
    """Write one HTML page that needs no other file and no network.

    Each of ``results`` is the output folder of ``decode``, ``align``, ``learn`` or ``train``, or a file of
    transcripts; ``"NAME=PATH"`` names it. The first set of transcripts is the baseline. With none, the page
    compares the development set before learning and after it. ``reference`` is the data that was decoded or
    aligned, and ``train`` the data that ``learn`` ran on. Their audio takes at most ``audio_mb`` of the page.
    With ``hotwords``, a glossary, it shows the errors on those words too.
    """
    systems, folders, aligned = sort_results([results] if isinstance(results, str | Path) else results)
    if systems and reference is None:
        raise GovorError(f"{systems[0].path}: transcripts need a reference to be scored against (--ref)")
    for data in train, reference:
        if data is not None and not Path(data).exists():
            raise InputError(data, "no such file or folder")

    def embed(wishes: Sequence[Wish], data: str | Path | None, budget: float, flag: str) -> Embedded:
        if not (wishes and audio_mb > 0):
            return Embedded(0, "")
        if data is None:
            return Embedded(0, f"Give {flag} to hear the examples.")
        return embed_audio(
            wishes,
            find_recordings(Path(data), allow_pipes, may_be_audio=bool(aligned) and not systems),
            budget,
        )

    scoring, errors = None, list[Wish]()
    if systems and reference is not None:
        scoring, errors = _scoring(systems, Path(reference), normalise, allow_pipes, hotwords)
    elif (learning := before_and_after(folders))[1]:
        scoring, errors = _scoring(learning[0], learning[1], normalise, allow_pipes, hotwords)
        scoring["learning"] = True
    lexicons = [lexicon_record(folder) for folder in folders]
    alignments = [alignment_record(folder) for folder in aligned]

    left = 1e6 * audio_mb
    hearing = sum(bool(wishes) for _, wishes in [*lexicons, *alignments])
    share = left * (_TOKENS_SHARE if errors and reference else 1) / max(1, hearing)
    for records, data, flag in (lexicons, train, "--train"), (alignments, reference, "--ref"):
        for record, wishes in records:
            size, record["audioNote"] = embed(wishes, data, share, flag)
            left -= size
    if scoring:
        scoring["audioNote"] = embed(errors, reference, left, "--ref").note

    page = _page(
        {
            "scoring": scoring,
            "alignments": [record for record, _ in alignments],
            "lexicons": [record for record, _ in lexicons],
        }
    )
    with atomic_output(out) as stream:
        stream.write(page.encode(errors="backslashreplace"))  # a file's name need not be Unicode


def _scoring(
    systems: Sequence[Result],
    reference: Path,
    normalise: bool,
    allow_pipes: bool,
    hotwords: GlossaryInput | None,
) -> tuple[Record, list[Wish]]:
    references = read_references(reference, allow_pipes)
    by_name = {name: score_hypothesis(*references, path, normalise) for name, path in systems}
    scores = list(by_name.values())
    listing = list_errors(scores, [system.path for system in systems], normalise)
    record = {
        "reference": "/".join(reference.resolve().parts[-2:]),
        "normalised": normalise,
        "utterances": len(scores[0].utterances),
        "words": scores[0].words,
        "systems": system_records(by_name),
        "speakers": speaker_records(scores),
        "glossary": None if hotwords is None else glossary_record(scores, hotwords),
        "wrong": listing.wrong,
        "listed": listing.records,
    }
    return record, listing.wishes


def _page(data: Record) -> str:
    """The user's text enters only as JSON with no ``<`` in it, and a policy lets no other script run."""

    def asset(name: str) -> str:
        return (resources.files("govor.outputs.report") / "assets" / name).read_text("utf-8")

    def digest(text: str) -> str:
        return base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()

    style, script = asset("style.css"), "\n".join(asset(f"{name}.js") for name in _SCRIPTS)
    text = json.dumps(data, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
    return Template(asset("page.html")).substitute(
        style=style,
        style_digest=digest(style),
        script=script,
        script_digest=digest(script),
        data=text.replace("<", "\\u003c"),
    )
