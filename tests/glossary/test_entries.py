import random

import pytest

from govor.errors import InputError
from govor.glossary.entries import Entry, entry_line, read_glossary


def fields(line, has_phones=None):
    (entry,) = read_glossary([line], has_phones)
    return entry[:5]


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("new york", Entry(("new", "york"))),
        ("dell :20", Entry(("dell",), 20)),
        ("new york 2,5", Entry(("new", "york"), 2.5)),
        ("area 51 :", Entry(("area", "51"))),
        ("area 51 : -1.5", Entry(("area", "51"), -1.5)),
        ("windows 2000", Entry(("windows", "2000"))),
        ("12:30", Entry(("12:30",))),
        ("AC/DC", Entry(("AC/DC",))),
        ("R2=are 2", Entry(("R2",), respelling=("are", "2"))),
        ("nginx = engine ex ~ server :3", Entry(("nginx",), 3, ("engine", "ex"), like="server")),
        ("Le Mans /l @ m a:/", Entry(("Le", "Mans"), phones=("l", "@", "m", "a:"))),
    ],
)
def test_a_line(line, expected):
    assert fields(line) == expected[:5]


@pytest.mark.parametrize(
    "line", ["kit =", "= kit", "</s>", "kit :1e9", "kit :1.2.3", "kit :2 = cat", "kit //"]
)
def test_a_bad_line_is_named(line, tmp_path):
    (tmp_path / "names").write_text(f"fine\n\n{line}\n")
    with pytest.raises(InputError, match="names:3: "):
        read_glossary(tmp_path / "names")


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("dell 740\n", [1]),
        ("anna\nboris\niphone 15\n", [3]),
        ("anna 3\nboris 6\narea 51\n", [3]),
        ("anna 3\nboris 6\n", []),
        ("anna\nboris 2.5\ndell 740 :\n", []),
    ],
)
def test_a_number_that_may_be_part_of_a_name_stays_a_boost_and_is_reported(text, lines, tmp_path, caplog):
    (path := tmp_path / "names").write_text(text)
    entries = read_glossary(path)
    assert [record.getMessage().split(": ")[0] for record in caplog.records] == [f"{path}:{n}" for n in lines]
    assert all(len(entries[n - 1].words) == 1 and entries[n - 1].boost > 10 for n in lines)


def test_what_is_written_is_read_back():
    def has_phones(line):
        return line.words[1] in ("a", "a:")

    rng, phones = random.Random(0), ["a", "a:", "3", "@", "S", "t=s"]
    for _ in range(500):
        words = tuple(rng.choices(["SAP", "51", "C++", "за́мок", "Иванов*", "2.5"], k=rng.randint(1, 3)))
        sound = rng.choice([{}, {"respelling": ("two", "2")}, {"phones": tuple(rng.choices(phones, k=3))}])
        entry = Entry(words, rng.choice([None, 0.0, -2.5, 1e-7, 8.0]), like=rng.choice([None, "5"]), **sound)
        assert fields(entry_line(entry, has_phones), has_phones) == entry[:5]


@pytest.mark.parametrize(
    ("line", "forms"),
    [
        ("Анна* Каренина*", "Анна Каренина, Анны Карениной, Анне Карениной, Анну Каренину, Анной Карениной"),
        (
            "Ростов*-на-Дону",
            "Ростов-на-Дону, Ростова-на-Дону, Ростову-на-Дону, Ростовом-на-Дону, Ростове-на-Дону",
        ),
        ("Зо́рвик*", "Зо́рвик, Зо́рвика, Зо́рвику, Зо́рвиком, Зо́рвике"),
        (
            "нейронная* сеть*",
            "нейронная сеть, нейронной сети, нейронную сеть, нейронной сетью, нейронные сети",
        ),
        ("Шойгу*", "Шойгу"),
        ("A*", "A*"),
    ],
)
def test_starred_words_decline_together(line, forms):
    (entry,) = read_glossary([line])
    assert ", ".join(" ".join(form) for form in entry.forms()[:5]) == forms
