import json
import random
import re

from click.testing import CliRunner

import govor
from govor.cli import main
from govor.scoring.listed_words import ListedScore


def test_errors_go_to_the_references_word_and_insertions_to_the_hypothesiss():
    said = {"a": "call Anna at the bank of canada", "b": "the bank is shut", "c": "ask Иванову"}
    heard = {"a": "call Hanna at the bank of canada", "b": "Anna the bang is shut", "c": "ask Иванову now"}
    split = ListedScore(govor.score(said, heard), ["anna", "Bank of Canada", "Иванов*", "sql S IY K"])
    assert str(split.listed) == "40.00 [ 2 / 5, 1 ins, 0 del, 1 sub ]"
    assert str(split.others) == "25.00 [ 2 / 8, 1 ins, 0 del, 1 sub ]"
    assert split.entries == [("anna", 1, 0, 1), ("Bank of Canada", 1, 1, 0), ("Иванов", 1, 1, 0)]


def test_the_two_parts_add_up_to_the_whole():
    rng = random.Random(0)
    said, heard = ({str(n): rng.choices("abcd", k=rng.randint(0, 8)) for n in range(200)} for _ in range(2))
    split = ListedScore(score := govor.score(said, heard), ["a", "b c", "c c d"])
    assert split.listed.errors + split.others.errors == score.errors == split.errors.sum()
    assert split.listed.words + split.others.words == score.words
    (row,) = (row for row in split.entries if row.text == "a")
    assert row.found + row.false_alarms == sum(words.count("a") for words in heard.values())


def test_the_command_and_the_report_show_them(tmp_path):
    texts = {
        "ref": "u1 call anna now\n",
        "old": "u1 call hanna now\n",
        "new": "u1 call anna\n",
        "names": "Anna :3\n",
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    ref, old, new, names = (str(tmp_path / name) for name in texts)
    lines = CliRunner().invoke(main, ["score", ref, new, "--hotwords", names, "--against", old]).stdout
    assert [line.split(" [")[0] for line in lines.splitlines()[:3]] == [
        "%WER 33.33",
        "%B-WER 0.00",
        "%U-WER 50.00",
    ]
    assert "Change in B-WER from 100.00: -100.00" in lines
    assert re.search(r"\| Anna +\| +1 \| +1 \| +100.0 \| +0 \|", lines)

    govor.write_report([old, new], tmp_path / "page.html", reference=ref, hotwords=names)
    data = re.search(r'id="data"[^>]*>(.*?)</script>', (tmp_path / "page.html").read_text(), re.DOTALL)
    glossary = json.loads(data[1])["scoring"]["glossary"]
    assert [system["rates"] for system in glossary["systems"]] == [[100, 0], [0, 50]]
    assert glossary["entries"] == [{"text": "Anna", "said": 1, "counts": [[0, 0], [1, 0]]}]
