"""A language of four vowels, spoken by resonators, and its lang directory."""

import math

import numpy as np
import soundfile
from scipy.signal import lfilter

RATE = 8000
FORMANTS = {"a": (750, 1250), "e": (480, 1750), "i": (300, 2250), "u": (340, 800)}
LEXICON = {"ai": "a i", "eau": "e a u", "ua": "u a", "ie": "i e", "uei": "u e i", "aue": "a u e"}
PHONES = ["<eps>", "SIL", *FORMANTS]
WORDS = ["<eps>", *LEXICON, "#0", "<s>", "</s>"]


def _vowel(rng, phone, voice):
    pulses = (np.arange(rng.integers(700, 1300)) % round(70 / voice) == 0).astype(float)
    for formant in FORMANTS[phone]:
        angle = 2 * np.pi * formant * voice * rng.normal(1, 0.04) / RATE
        pulses = lfilter([1], [1, -2 * 0.95 * np.cos(angle), 0.95**2], pulses)
    return 0.1 * pulses / pulses.std()


def write_corpus(folder, seed, speakers, each):
    """wav.scp has paths from the folder above, where Kaldi's programs run."""
    rng, rows = np.random.default_rng(seed), []
    folder.mkdir()
    for speaker, voice in enumerate(np.linspace(0.9, 1.1, speakers)):
        for number in range(each):
            said, pieces = rng.choice([*LEXICON], rng.integers(4, 7)), [np.zeros(1200)]
            for word in said:
                pieces += [_vowel(rng, phone, voice) for phone in LEXICON[word].split()]
                pieces.append(np.zeros(rng.choice([0, 900])))
            samples = np.concatenate([*pieces, np.zeros(1000)])
            key = f"s{speaker}-{number:02}"
            soundfile.write(folder / f"{key}.wav", samples + rng.normal(0, 0.01, len(samples)), RATE)
            rows.append((key, f"s{speaker}", said))
    _write(folder / "wav.scp", (f"{key} {folder.name}/{key}.wav" for key, _, _ in rows))
    _write(folder / "text", (f"{key} {' '.join(said)}" for key, _, said in rows))
    _write(folder / "text.int", (f"{k} {' '.join(str(WORDS.index(w)) for w in said)}" for k, _, said in rows))
    _write(folder / "utt2spk", (f"{key} {speaker}" for key, speaker, _ in rows))
    names = dict.fromkeys(speaker for _, speaker, _ in rows)
    _write(folder / "spk2utt", (f"{n} {' '.join(key for key, s, _ in rows if s == n)}" for n in names))


def write_lang(work):
    _write(
        work / "conf/mfcc.conf",
        [f"--sample-frequency={RATE}", "--use-energy=false", "--dither=0", "--num-ceps=6"],
    )
    _write(work / "lexicon.txt", map(" ".join, LEXICON.items()))
    unigrams = [f"{-math.log10(len(LEXICON) + 1):.5f} {word}" for word in (*LEXICON, "</s>")]
    _write(
        work / "lm.arpa",
        ["\\data\\", f"ngram 1={len(unigrams) + 1}", "", "\\1-grams:", "-99 <s>", *unigrams, "", "\\end\\"],
    )
    for name, symbols in (("phones", PHONES), ("words", WORDS)):
        _write(work / f"lang/{name}.txt", (f"{symbol} {number}" for number, symbol in enumerate(symbols)))
    # As make_lexicon_fst.py: state 1 starts a word, and state 2 a pause, which has the probability 0.5.
    half, state = math.log(2), 2
    arcs = [f"0 1 <eps> <eps> {half}", f"0 2 <eps> <eps> {half}", "2 1 SIL <eps>"]
    for word, phones in LEXICON.items():
        first, *middle, last = phones.split()
        arcs.append(f"1 {(state := state + 1)} {first} {word}")
        for phone in middle:
            arcs.append(f"{state} {(state := state + 1)} {phone} <eps>")
        arcs += [f"{state} {end} {last} <eps> {half}" for end in (1, 2)]
    _write(work / "L.txt", [*arcs, "1"])


def _write(path, lines):
    path.parent.mkdir(exist_ok=True)
    path.write_text("".join(f"{line}\n" for line in lines))
