"""link_accuracy.py GRAMMAR LANG TREEBANK: undirected links against a treebank's, beside linking neighbours.

Punctuation is dropped, and a sentence with a token that becomes several words is left out.
"""

import sys
from collections import Counter
from itertools import accumulate, pairwise

from govor import TextOptions, load_lm
from govor.lm.text.prepare import Preparer

grammar, lang, treebank = sys.argv[1:]
model = load_lm(grammar)
link, counts = model.linker(), {name: Counter() for name in ("neighbours", "grammar")}
for sentence in Preparer(TextOptions(lang, lexicon=model.words[3:])).sentences(treebank):
    sizes = list(map(len, sentence.words_by_token))
    if max(sizes) > 1:
        continue
    place = [end - 1 if size else None for size, end in zip(sizes, accumulate(sizes), strict=True)]
    pairs = ((place[token], place[head - 1]) for token, head in enumerate(sentence.parse.heads) if head)
    gold = {tuple(sorted(pair)) for pair in pairs if None not in pair}
    for name, found in ("neighbours", pairwise(range(sum(sizes)))), ("grammar", link(sentence.words)):
        found = set(found)
        far = {(left, right) for left, right in found if right > left + 1}
        counts[name].update(
            gold=len(gold), found=len(found), right=len(found & gold), far=len(far), far_right=len(far & gold)
        )

for name, c in counts.items():
    cells = c["right"] / c["found"], c["right"] / c["gold"], 2 * c["right"] / (c["found"] + c["gold"])
    distant = f"{c['far']}, {100 * c['far_right'] / c['far']:.1f} % right" if c["far"] else "0"
    print(f"| {name} | {c['gold']} |", *(f"{100 * cell:.1f} |" for cell in cells), distant, "|")
