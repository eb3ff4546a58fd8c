"""sclite's forms, counted as `sclite -D -s` counts them."""

import random
import re
import shutil
import subprocess

import pytest

from govor import compare
from govor.errors import InputError
from govor.scoring.files import score_files


def scored(folder, reference, hypothesis, names=("ref.trn", "hyp.trn"), **options):
    for name, text in zip(names, (reference, hypothesis), strict=True):
        (folder / name).write_text(text, "utf-8")
    return score_files(*(folder / name for name in names), **options)


def sclite(folder, reference, hypothesis):
    """Each utterance's errors and words."""
    program = ["sclite"] if shutil.which("sclite") else ["sctk", "sclite"]
    if not shutil.which(program[0]):
        pytest.skip("sclite is not installed")
    files = ["-r", reference, reference[-3:], "-h", hypothesis, hypothesis[-3:]]
    command = [*program, *files, *"-i rm -D -s -o pra stdout".split()]  # noqa: SIM905
    printed = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout
    counts = [list(map(int, each.split())) for each in re.findall(r"#I\) (.*)", printed)]
    return [(sub + gone + added, right + sub + gone) for right, sub, gone, added in counts]


@pytest.mark.parametrize(
    ("reference", "hypothesis", "errors", "words"),
    [
        ("i {um / uh} see", "i uh see", 0, 3),
        ("i {a/b} and/or {noise}", "i b and/or {noise}", 0, 4),
        ("i (uh) see", "i see", 0, 3),
        ("i (uh) see", "i uh see", 0, 3),
        ("i (uh) see", "i um see", 1, 3),
        ("i see", "i (uh) see", 0, 3),
        ("i { uh / @ } see", "i see", 0, 2),
        ("i { uh / @ } see", "i um see", 1, 2),
        ("i { a b / c } see", "i a see", 1, 4),
        ("i { a { b / d } / c } see", "i a d see", 0, 4),
        ("i b see", "i { a / b } see", 0, 3),
        ("i { b c / bc } see", "i { b d / bc } see", 0, 3),
        ("i { uh / @ } see", "i { @ / uh } see", 0, 3),
        (r"i;one a\;b;;two see*", r"i;other a\;b see", 0, 3),
        (r"a\;b see", r"a\;c see", 1, 2),
    ],
)
def test_alternatives_and_optional_words(tmp_path, reference, hypothesis, errors, words):
    result = scored(tmp_path, f"{reference} (a-1)\n", f"{hypothesis} (a-1)\n")
    assert (result.errors, result.words) == (errors, words)


def random_pair(rng, words=tuple(f"w{number}" for number in range(40))):
    """A reference with every kind of markup, and a reading of it in which a fifth of the words are wrong."""
    written, said = [], []
    for _ in range(rng.randrange(3, 12)):
        readings = [rng.sample(words, rng.randrange(3)) for _ in range(2)]
        word, kind = rng.choice(words), rng.random()
        if kind < 0.2 and any(readings):
            written.append("{ " + " / ".join(" ".join(each) or "@" for each in readings) + " }")
            said += rng.choice(readings)
        else:
            written.append(f"({word})" if kind < 0.35 else word)
            said += [word] * (kind > 0.28)
    return " ".join(written), [
        each
        for word in said
        for each in ([word] if rng.random() < 0.8 else rng.sample(words, rng.randrange(3)))
    ]


def test_random_alternatives_count_as_in_sclite(tmp_path):
    rng = random.Random(0)
    pairs = [random_pair(rng) for _ in range(500)]
    reference = "".join(f"{text} (a-{n:03})\n" for n, (text, _) in enumerate(pairs))
    hypothesis = "".join(f"{' '.join(words)} (a-{n:03})\n" for n, (_, words) in enumerate(pairs))
    ours = [(each.errors, len(each.reference)) for each in scored(tmp_path, reference, hypothesis).utterances]
    assert ours == sclite(tmp_path, "ref.trn", "hyp.trn")


def test_words_fall_into_the_segments_of_an_stm_as_in_sclite(tmp_path):
    rng, stm, ctm = random.Random(1), [], []
    for side in ("call A", "call B", "talk 1"):
        time = 1.0
        for _ in range(40):
            end, said = time + rng.uniform(1, 3), [f"w{rng.randrange(999)}" for _ in range(rng.randrange(5))]
            text = "IGNORE_TIME_SEGMENT_IN_SCORING" if rng.random() < 0.1 else " ".join(said)
            stm.append(f"{side} ann {time:.2f} {end:.2f} <o,f0> {text}\n")
            starts = sorted(rng.uniform(time - 0.25, end) for _ in said)
            ctm += [(side, round(start, 3) + 0.0005, word) for start, word in zip(starts, said, strict=True)]
            time = end + rng.choice([0, 0.7])
    lines = "".join(f"{side} {start:.4f} 0.2 {word}\n" for side, start, word in sorted(ctm))
    result = scored(tmp_path, "".join(stm), lines, ("ref.stm", "hyp.ctm"))
    assert result.errors > 10
    assert [(each.errors, len(each.reference)) for each in result.utterances] == sclite(
        tmp_path, "ref.stm", "hyp.ctm"
    )


@pytest.mark.parametrize("name", ["stm", "ref"])
@pytest.mark.parametrize("side", ["call B", "call 2", "call-B 1"])
def test_an_stm_is_known_by_its_content_and_a_channel_by_any_name(tmp_path, name, side):
    stm = ";; note\ncall A 7 0.00 2.00 <o,f0,male> i see\ncall B 8 0.00 2.00 i (uh) do\n"
    ctm = f"{side} 0.1 0.1 i\n{side} 0.2 0.1 @\n{side} 0.3 0.1 do\nother 1 0.1 0.1 no\n"
    result = scored(tmp_path, stm, ctm, (name, "hyp"))
    assert (result.errors, result.words, result.missing, result.extra) == (
        2,
        5,
        ("call-A-0000000",),
        ("other",),
    )
    assert list(result.by_speaker()) == ["7", "8"]
    with pytest.raises(InputError, match="give a CTM"):
        scored(tmp_path, stm, "call i see\n", (name, "hyp"))


def test_the_null_word_of_a_ctm(tmp_path):
    ctm = "a-1 1 0.1 0.1 i\na-1 1 0.2 0.1 @\na-1 1 0.3 0.1 see\n"
    assert scored(tmp_path, "i see (a-1)\n", ctm, ("ref.trn", "hyp.ctm")).errors == 0


def test_parentheses_in_kaldis_text_are_part_of_the_word(tmp_path):
    assert scored(tmp_path, "u1 i (uh) see\n", "u1 i see\n", ("ref", "hyp")).errors == 1
    assert scored(tmp_path, "u1 i (uh) see\n", "i (uh) see (u1)\n", ("ref", "hyp.trn")).errors == 0


def test_normalising_keeps_the_markup(tmp_path):
    result = scored(tmp_path, "I, (Uh) { See / SAW }. (u1)\n", "i saw (u1)\n", normalise=True)
    assert (result.errors, result.words) == (0, 3)


def test_systems_that_took_different_readings_can_be_compared(tmp_path):
    reference = "{ going to / gonna } go (u1)\nyes (u2)\n"
    a, b = (
        scored(tmp_path, reference, text)
        for text in ("going to no (u1)\nno (u2)\n", "gonna go (u1)\nno (u2)\n")
    )
    assert (a.words, b.words) == (4, 3)
    assert compare(a, b).difference == pytest.approx(b.wer - a.wer)
