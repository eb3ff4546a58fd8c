"""Every step from recordings and text to word error rates. Each is also a command."""

import logging
from collections import Counter
from functools import partial
from pathlib import Path

from govor.demo.download import find_voice
from govor.demo.recordings import CREDIT, read_voice, split, write_data_directory
from govor.files.atomic import write_lines
from govor.lexicon.build import build_lexicon
from govor.lexicon.formats import write_lexicon
from govor.lexicon.lexicon import Lexicon
from govor.lm.build import build_lm
from govor.lm.options import LmOptions, TextOptions
from govor.lm.save import save_lm
from govor.pipeline.decode import decode
from govor.pipeline.train import train
from govor.pipeline.tune import tune
from govor.pronunciation.loop import Pronunciation
from govor.scoring.report import markdown_table, wer_table
from govor.scoring.wer import score
from govor.search.options import MODES, Pruning, Weights

logger = logging.getLogger(__name__)

_EXAMPLES = 8
# A model of one clear voice gives sharp scores, which need a heavier LM and a wider beam than usual.
_START, _PRUNING = Weights(lm_weight=20), Pruning(beam=16)


def run_demo(out: Path, corpus: Path | None, jobs: int) -> str:
    """Leave data, lexicons, models and transcripts in ``out``, and return the report."""
    sentences = read_voice(corpus or find_voice())
    parts = split(sentences)
    for name, part in ("train", parts.train), ("dev", parts.dev), ("test", parts.test):
        write_data_directory(part, out / "data" / name)

    logger.info("[1/5] Building a lexicon from spellings")
    words = sorted({word for sentence in sentences for word in sentence.text.split()})
    lexicon = build_lexicon(words, "ru")
    write_lexicon(lexicon, out / "lexiconp.txt")

    logger.info("[2/5] Building a bigram from %d sentences", len(parts.lm))
    write_lines(out / "lm.txt", (sentence.text for sentence in parts.lm))
    lm = build_lm([out / "lm.txt"], TextOptions(), LmOptions(order=2, vocab=words))
    save_lm(lm, out / "bigram.arpa")

    logger.info("[3/5] Training a model and learning pronunciations on %d sentences", len(parts.train))
    learnt = train(out / "data/train", out / "model", lexicon=lexicon, jobs=jobs)

    # The baseline chooses the weights for all modes, which is quick and cannot flatter the others.
    logger.info("[4/5] Tuning weights on %d sentences", len(parts.dev))
    tuning = tune(
        learnt.model,
        out / "data/dev",
        lexicon=lexicon,
        lm=lm,
        mode="base",
        weights=_START,
        pruning=_PRUNING,
        jobs=jobs,
    )
    tuning.write(out / "tune")

    decode_test = partial(decode, learnt.model, out / "data/test", lm=lm, pruning=_PRUNING, jobs=jobs)
    reference = {sentence.id: sentence.text.split() for sentence in parts.test}
    scores = {}
    for mode in MODES:
        logger.info("[5/5] Decoding %d sentences: %s", len(parts.test), mode)
        variants = learnt.lexicon if mode in ("max", "sum") else lexicon
        transcripts = decode_test(lexicon=variants, mode=mode, weights=tuning.weights)
        transcripts.write(out / mode)
        scores[str(mode)] = score(reference, transcripts.text)

    paragraphs = [
        wer_table(scores, baseline="base"),
        "base: canonical forms only. plain: all variants, unweighted.\n"
        "max: each word's best variant, with learnt weights. sum: all its variants added up.\n"
        f"The LM has seen no test sentence, but the {len(words)} words of the lexicon include theirs.\n"
        "This is one speaker's careful reading. A change whose interval holds 0 may be chance.",
        "Words that the speaker does not say as the canonical form has them:",
        _examples(lexicon, learnt.counts),
        *([] if corpus else [CREDIT]),
        f"To transcribe a recording with this model, which knows one voice and these words:\n"
        f"  govor decode {out / 'model'} FILE.wav --lexicon {out / 'model/lexiconp.txt'} "
        f"--lm {out / 'bigram.arpa'} --weights {out / 'tune/weights.toml'} --mode sum -o {out / 'mine'}",
    ]
    write_lines(out / "report.md", ["\n\n".join(paragraphs)])
    return "\n\n".join(paragraphs)


def _examples(lexicon: Lexicon, counts: Counter[Pronunciation]) -> str:
    """For each rule, the word in which it beat the canonical form by the most tokens."""
    rows = []
    for word, (canonical, *others) in lexicon.items():
        tokens = sum(counts[word, variant.phones] for variant in lexicon[word])
        for variant in others:
            said = counts[word, variant.phones]
            if variant.rules and said > 1 and (lead := said - counts[word, canonical.phones]) > 0:
                phones = [" ".join(each.phones) for each in (canonical, variant)]
                rows.append((lead, [word, *phones, ", ".join(variant.rules), f"{said} of {tokens}"]))
    best: dict[str, list[str]] = {}
    for _, row in sorted(rows, reverse=True):
        best.setdefault(row[3], row)
    header = ["word", "canonical", "said", "rule", "times"]
    return markdown_table(header, list(best.values())[:_EXAMPLES], labels=4)
