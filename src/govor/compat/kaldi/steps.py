"""Steps with the arguments and outputs of Kaldi's. Each returns the failed utterances."""

import gzip
from collections.abc import Mapping
from pathlib import Path

from govor.acoustic.gmm.model import GmmModel
from govor.acoustic.hmm.model import HmmModel
from govor.acoustic.hmm.transition_ids import TransitionIds
from govor.acoustic.model import move_state_variants
from govor.alignment.adaptation import SpeakerAdapter
from govor.alignment.forced import Aligner, Alignment
from govor.alignment.passes import align_corpus, scores_for_alignment
from govor.alignment.transcript_check import match_transcripts, words_in
from govor.compat.kaldi.ctm import channel_ctm_lines, read_channels
from govor.compat.kaldi.lang import lexicon_of
from govor.compat.kaldi.lattices import archive_entry, kaldi_arcs
from govor.compat.kaldi.models import ModelOptions, copy_model, load_step_model
from govor.compat.kaldi.pronunciations import write_counts
from govor.corpus.corpus import Corpus, Utterance
from govor.corpus.passes import each_utterance, require_some, write_failures
from govor.errors import InputError
from govor.files.atomic import atomic_output, write_lines
from govor.kaldi.symbols import read_symbols
from govor.lexicon.lexicon import Lexicon
from govor.lm.load import load_ngram_model
from govor.outputs.transcripts import Transcripts
from govor.search.hmm import StateTracingDecoder
from govor.search.options import Pruning, Weights
from govor.search.timings import WordSegment


def decode(
    graph: Path,
    corpus: Corpus,
    folder: Path,
    *,
    model: HmmModel,
    lexicon: str | Path | None,
    lm: str | Path,
    acoustic_scale: float | None,
    lattice_scale: float | None,
    pruning: Pruning,
    lattice_beam: float,
    compact: bool,
    jobs: int,
) -> dict[str, str]:
    """steps/decode.sh and steps/nnet3/decode.sh: lattices in ``folder``.

    ``lattice_scale`` multiplies their acoustic costs. A scale of None is what recipes give for such a model.
    """
    words, channels = read_symbols(graph / "words.txt"), read_channels(Path(corpus.source), corpus)
    usual_scale, usual_lattice_scale = _usual_scales(model)
    weights = Weights(lm_weight=1 / (acoustic_scale or usual_scale), word_penalty=0, variant_bonus=1)
    rescale = lattice_scale or usual_lattice_scale
    entries, grammar = lexicon_of(graph, lexicon), load_ngram_model(lm)
    model, entries = move_state_variants(model, entries)
    if missing := [word for word in entries if word not in words]:
        raise InputError(
            graph / "words.txt", f"lacks {len(missing)} words of the lexicon, such as {missing[0]}"
        )
    decoder, ids = (
        StateTracingDecoder(model, entries, grammar, "max", weights, pruning),
        TransitionIds(model.transitions),
    )
    decoder.vocabulary.report()
    scores = SpeakerAdapter(model, entries, grammar, weights, pruning).bind(corpus, jobs)

    def work(utterance: Utterance) -> tuple[tuple[WordSegment, ...], bytes]:
        segments = list(decoder.segments(scores.stretches(utterance), lattice_beam))
        arcs = [arc._replace(acoustic=rescale * arc.acoustic) for arc in kaldi_arcs(segments, words, ids)]
        entry = archive_entry(utterance.id, arcs, compact)
        return tuple(word for segment in segments for word in segment.best().words), gzip.compress(
            entry, 4, mtime=0
        )

    results, failed = each_utterance(work, corpus, jobs, "decoding")
    require_some(results, failed, corpus)
    _write_job(folder, "lat", b"".join(entry for _, entry in results.values()))
    found = Transcripts({key: best for key, (best, _) in results.items()}, failed, model.frame_shift)
    found.write(folder)
    if channels:
        write_lines(folder / "words.ctm", channel_ctm_lines(found, corpus, channels))
    return failed


def _usual_scales(model: HmmModel) -> tuple[float, float]:
    """--acwt and --post-decode-acwt. With 10, scoring scripts try their usual LM weights on a chain model."""
    if model.transitions.is_chain:
        return 1.0, 10.0
    return 0.083333 if isinstance(model, GmmModel) else 0.1, 1.0


def align(
    corpus: Corpus,
    lang: Path,
    source: Path,
    folder: Path,
    lexicon: str | None,
    jobs: int,
    options: ModelOptions,
) -> dict[str, str]:
    """steps/align_si.sh and nnet3/align.sh: alignments in ``folder``, beside a copy of the model."""
    model = load_step_model(source, options)
    aligned, failed = _aligned(model, corpus, lexicon_of(lang, lexicon), jobs)
    ids = TransitionIds(model.transitions)
    lines = (
        f"{key} {' '.join(map(str, ids(a.states.tolist(), a.num_frames)))} \n" for key, a in aligned.items()
    )
    _write_job(folder, "ali", gzip.compress("".join(lines).encode(), mtime=0))
    copy_model(source, options.mdl, folder)
    write_failures(folder / "failed.tsv", failed)
    return failed


def count_pronunciations(
    corpus: Corpus, lang: Path, folder: Path, lexicon: str | None, jobs: int, options: ModelOptions
) -> dict[str, str]:
    """steps/get_prons.sh: counts in ``folder``, from new alignments by the model in it or above it."""
    model = load_step_model(folder if (folder / "final.mdl").exists() else folder.absolute().parent, options)
    entries = lexicon_of(lang, lexicon)
    aligned, failed = _aligned(model, corpus, entries, jobs)
    write_counts(aligned.values(), entries, model.phones.name(model.phones.silence or 0), folder)
    write_failures(folder / "failed.tsv", failed)
    return failed


def _aligned(
    model: HmmModel, corpus: Corpus, lexicon: Lexicon, jobs: int
) -> tuple[Mapping[str, Alignment], dict[str, str]]:
    corpus, unmatched = match_transcripts(corpus, lexicon)
    aligner = Aligner(model, lexicon.subset(words_in(corpus)))
    aligned, failed = align_corpus(aligner, scores_for_alignment(model, corpus, aligner, jobs), corpus, jobs)
    require_some(aligned, unmatched | failed, corpus)
    return aligned, unmatched | failed


def _write_job(folder: Path, kind: str, data: bytes) -> None:
    """Everything is job 1. Kaldi's scripts read ``lat.*.gz``, so an earlier run's other jobs must go."""
    with atomic_output(folder / f"{kind}.1.gz") as stream:
        stream.write(data)
    for stale in folder.glob(f"{kind}.*.gz"):
        if (job := stale.name[len(kind) + 1 : -3]).isdecimal() and job != "1":
            stale.unlink()
    write_lines(folder / "num_jobs", ["1"])
