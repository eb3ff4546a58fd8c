"""ablation.py MODEL DATA LM LEARNT: the WER with each idea of `govor learn` taken out.

DATA is decoded once with the learnt lexicon. Each row rescores those lattices with other variant
probabilities, made from the columns of variants.tsv, at the default weights.
"""

import csv
import sys
from pathlib import Path

import numpy as np

import govor
from govor.acoustic.model import move_state_variants
from govor.pronunciation.estimation import odds_of
from govor.pronunciation.prior import normalised
from govor.scoring.report import markdown_table
from govor.search.decoder import Decoder
from govor.search.options import LATTICE_BEAM

model, corpus, lm = govor.load_model(sys.argv[1]), govor.read_corpus(sys.argv[2]), govor.load_lm(sys.argv[3])
learnt = Path(sys.argv[4])
lexicon, weights = govor.read_lexicon(learnt / "lexiconp.txt"), govor.Weights()
decoder, scores = (
    Decoder(*move_state_variants(model, lexicon), lm, "sum", weights, govor.Pruning()),
    model.bind(corpus, jobs=1),
)
lattices = {each.id: decoder.lattice(scores(each), LATTICE_BEAM) for each in corpus}
tree, words = decoder.tree, decoder.tree.word_of_variant

with (learnt / "variants.tsv").open(encoding="utf-8") as stream:
    table = {(row["word"], row["phones"]): row for row in csv.DictReader(stream, delimiter="\t")}
rows = [table[word, " ".join(variant.phones)] for word in tree.words for variant in lexicon[word]]
count, prior, smoothed, ownership = (
    np.array([float(row[name]) for row in rows]) for name in ("count", "prior", "smoothed", "ownership")
)
origin = np.array([row["origin"] for row in rows])
new, whole = origin != "given", smoothed * ownership


def measure(strengths, cutoff=0.0):
    odds = odds_of(strengths + 1e-12, words, new, max(cutoff, 1e-9))
    probabilities = normalised(odds, words)
    costs = weights.word_penalty_for(model) - np.log(probabilities + 1e-30)
    labels, text = tree.word_labels(costs), {}
    for key, lattice in lattices.items():
        ((_, arcs),) = lattice.best_paths(labels, 1 / decoder.lm_weight, sum_delay=2, beam=7)
        text[key] = [tree.words[words[arc[2]]] for arc in arcs if arc[2] >= 0]
    return np.count_nonzero(odds) / len(tree.words), govor.score({u.id: u.words for u in corpus}, text)


results = {
    "everything, `sum`": measure(whole),
    "no rules learnt from the audio": measure(whole * (origin != "learnt-rule")),
    "no language rules (`--lang`)": measure(whole * np.isin(origin, ["given", "learnt-rule", "heard"])),
    "no variants heard in single words": measure(whole * (origin != "heard")),
    "no counts of a word's own": measure(prior * ownership),
    "no weakening of confusable variants": measure(smoothed),
    **{f"cut-off {cutoff}": measure(whole, cutoff) for cutoff in (0.1, 0.3, 0.6)},
    "no new variants": measure(whole * ~new),
    "no new variants, no shared model": measure((count + 1) * ~new),
}
_, full = next(iter(results.values()))
lines = [
    (name, f"{variativity:.2f}", f"{score.wer:.2f}", govor.compare(full, score) if score is not full else "")
    for name, (variativity, score) in results.items()
]
print(f"\n{markdown_table(['system', 'variants a word', 'WER, %', 'change [95 % interval]'], lines)}")
