"""ctc_new_words.py MODEL LM.arpa TEXT NAMES SPEECH...: words that the LM lacks, and hotwords, on defaults.

NAMES is a data directory whose utterances are one name each. Each SPEECH is a data directory of sentences.
Hotwords that nobody says are drawn from TEXT. MODEL is one of letters, with its network or for ready scores.
"""

import random
import re
import sys

import numpy as np
from ctc_peers import Pyctcdecode

import govor
from govor.files.text import read_lines
from govor.scoring.report import markdown_table
from govor.search.hotwords import usual_boost

MODEL, (LM, TEXT, NAMES, *SPEECH) = govor.load_model(sys.argv[1]), sys.argv[2:]


def load(folder: str) -> tuple[dict[str, list[str]], dict[str, np.ndarray]]:
    corpus, width = govor.read_corpus(folder), len(MODEL.phones.labels)
    scores = {
        each.id: np.vstack([part.matrix()[:, :width] for part in MODEL.stretches(each)]) for each in corpus
    }
    return {each.id: [word.lower() for word in each.words] for each in corpus}, scores


def main() -> None:
    sets = {folder: load(folder) for folder in (NAMES, *SPEECH)}
    said = {word for references, _ in sets.values() for words in references.values() for word in words}
    written = {word for _, line in read_lines(TEXT) for word in re.findall("[a-z]+", line.lower())}
    listed, names = set(govor.load_lm(LM).words), {words[0] for words in sets[NAMES][0].values()}
    recognizer, peer = (
        govor.Recognizer(MODEL, lm=LM),
        Pyctcdecode(MODEL.phones.labels, LM).at(0.5, 1.5, -10.0, -5, 10, 100),
    )

    known, new = (
        random.Random(0).sample(sorted(words - said), 1000) for words in (written & listed, written - listed)
    )

    def favouring(words: list[str], boost: float | None = None):
        return recognizer.with_hotwords(dict.fromkeys(words, boost or usual_boost(len(words)))).transcribe

    systems = {
        "govor": recognizer.transcribe,
        "greedy": govor.Recognizer(MODEL).transcribe,
        "pyctcdecode": lambda scores: " ".join(peer(scores)),
        "govor, the names as hotwords": favouring([*names]),
        "the names, and 1000 unsaid words that the LM has": favouring([*names, *known]),
        "the names, and 1000 unsaid words that it lacks": favouring([*names, *new]),
        "the same, each with a boost of 4": favouring([*names, *new], 4),
    }
    rows, first = [], {}
    for system, transcribe in systems.items():
        row = [system]
        for folder, (references, scores) in sets.items():
            text = {key: transcribe(each).lower().split() for key, each in scores.items()}
            if folder == NAMES:
                row.append(sum(references[key][0] in words for key, words in text.items()))
                row.append(sum(not words for words in text.values()))
            else:
                score = govor.score(references, text)
                row += [f"{score.wer:.2f}", govor.compare(first.setdefault(folder, score), score)]
        rows.append(row)
    header = ["decoder", f"names found of {len(sets[NAMES][0])}", "empty outputs"]
    print(markdown_table(header + ["WER, %", "against the first [95 %]"] * len(SPEECH), rows))


if __name__ == "__main__":
    main()
