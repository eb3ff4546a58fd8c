"""write_files.py FOLDER: a small file of each of govor's formats, by the installed govor, from made-up data.

At a release, run it into a folder named after the version. Nothing in such a folder may change afterwards.
"""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import tone_speech
from planted_speech import WORDS, write_speech

import govor

LANGUAGE = {
    "language.toml": 'version = 1\nname = "Toy"\nletters = "ci"\nphones = "I K"\n'
    '[classes]\nvowel = "I"\nconsonant = "K"\n',
    "spelling.rules": "letters:\n c -> K\n i -> I\n",
    "casual.rules": "loss: 0.25\n K -> 0 / <vowel> _ #\n",
}
SEARCH = "--lexicon learnt/lexiconp.txt --lm ngrams.lm"
COMMANDS = f"""
train train --lexicon train/lexicon.txt -o model
lm build text.txt --prepared --order 3 -o ngrams.lm
lm build text.txt --prepared --classes --num-classes 3 -o classes.lm
lm link-grammar text.txt --prepared --rounds 1 -o links.lm
lm structured trees.conllu --prepared -o structured.lm
lm mix ngrams.lm structured.lm --weights 1,1 -o mixture.lm
learn model train --lexicon train/lexicon.txt -o learnt
tune model test {SEARCH} --mode max -o tuned
decode model test {SEARCH} --weights tuned/weights.toml --nbest 2 -o decoded
lexicon build words.txt --lang language -o built.txt
states model --lexicon train/lexicon.txt -o mixed
add model --lexicon train/lexicon.txt --lm ngrams.lm --words new.txt -o added
align model test --lexicon learnt/lexiconp.txt -o aligned
learn tones/network tones/train --lexicon tones/lexicon.txt --update-model -o tones/adapted
decode tones/adapted/model tones/test --lm tones/lm.arpa --nbest 2 -o tones/decoded
"""


def main(folder):
    for name, size in ("train", 24), ("test", 2):
        Path(name).mkdir()
        write_speech(Path(name), size, speakers=1, words=3, seed=size, distortion=0.02)
    sentences = [line.split()[1:] for line in Path("train/text").read_text().splitlines()]
    Path("text.txt").write_text("".join(f"{' '.join(words)}\n" for words in sentences))
    rows = "1\t{}\t_\tNOUN\t_\t_\t2\tx\t_\t_\n2\t{}\t_\tVERB\t_\t_\t0\troot\t_\t_\n\n"
    Path("trees.conllu").write_text("".join(rows.format(*words) for words in sentences))
    Path("words.txt").write_text("cic\nici\n")
    Path("new.txt").write_text("tap t a p\n")
    tone_speech.write_speech(Path("tones/train"), 24, seed=0)
    tone_speech.write_speech(Path("tones/test"), 1, seed=1)
    tone_speech.write_words(Path("tones"))
    tone_speech.write_network(Path("tones/network"))
    Path("language").mkdir()
    for name, text in LANGUAGE.items():
        Path("language", name).write_text(text)
    for line in COMMANDS.strip().splitlines():
        subprocess.run([sys.executable, "-m", "govor", *line.split(), "--quiet"], check=True)

    scores = {str(lm): govor.load_lm(lm).score_words([[*WORDS]]).log10.tolist() for lm in Path().glob("*.lm")}
    Path("log10.json").write_text(json.dumps(scores, sort_keys=True))
    for path in *Path().rglob("run.json"), Path("test/feats.scp"):
        path.write_text(
            path.read_text()
            .replace(f"{Path.cwd()}/test/feats.ark", "feats.ark")
            .replace(str(Path.cwd()), ".")
        )
    settings = Path("tones/adapted/model/network.toml")
    settings.write_text(settings.read_text().replace(f"{Path.cwd()}/tones", "../.."))
    Path("test/feats.scp").write_text(Path("test/feats.scp").read_text().replace("test/", ""))
    shutil.copytree(".", folder, ignore=shutil.ignore_patterns("train", "initial", "*.conllu", "text.txt"))


if __name__ == "__main__":
    out = Path(sys.argv[1]).absolute()
    with TemporaryDirectory() as scratch:
        os.chdir(scratch)
        main(out)
