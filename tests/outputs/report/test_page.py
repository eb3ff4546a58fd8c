"""What goes into the page."""

import numpy as np
import pytest
from click.testing import CliRunner
from report_world import NEW, OLD, SAID, data_of, write_decoding, write_world
from toy import lexicon_of, make_model, uniform_lm, write_speech

import govor
from govor.cli import main
from govor.outputs.report import listing
from govor.outputs.report.results import sort_results


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs the command among `data`, `old`, `new` and `learnt`. Returns the page's data and the messages."""
    monkeypatch.chdir(tmp_path)
    write_world(tmp_path)

    def run(arguments, status=0):
        result = CliRunner().invoke(
            main, ["report", *arguments.split(), "-o", "r.html"], catch_exceptions=False
        )
        assert result.exit_code == status, result.stderr
        assert (tmp_path / "r.html").exists() == (status == 0)
        return None if status else data_of(tmp_path / "r.html"), result.stderr

    return run


def with_audio(data):
    return [each["id"] for each in data["scoring"]["listed"] if "audio" in each]


def test_the_change_is_the_one_that_score_prints(run):
    old, new = run("old new --ref data")[0]["scoring"]["systems"]
    change = govor.compare(govor.score(SAID, OLD), govor.score(SAID, NEW))
    assert (old["change"], new["change"]) == (None, [change.difference, change.low, change.high])
    assert [new[kind] for kind in ("substitutions", "deletions", "insertions")] == [1, 1, 1]


def test_intervals_are_the_binomial_ones_for_single_words(run, tmp_path):
    speakers = {f"u{n}": "many" if n < 400 else "few" for n in range(404)}
    write_decoding(tmp_path / "big", dict.fromkeys(speakers, "да"))
    write_decoding(tmp_path / "out", {key: "да" if n % 4 else "нет" for n, key in enumerate(speakers)})
    (tmp_path / "big/utt2spk").write_text("".join(f"{key} {name}\n" for key, name in speakers.items()))
    scoring = run("out --ref big/text")[0]["scoring"]
    margin = 196 * (0.25 * 0.75 / 400) ** 0.5
    few, many = (speaker["wer"][0] for speaker in scoring["speakers"])
    assert few == [25]
    for rate in many, scoring["systems"][0]["wer"]:
        assert rate == pytest.approx([25, 25 - margin, 25 + margin], abs=0.4)


def test_a_cut_list_has_every_speakers_worst_and_the_figures_stay_whole(run, monkeypatch):
    monkeypatch.setattr(listing, "MAX_WORDS", 6)
    scoring = run("old new --ref data")[0]["scoring"]
    assert [each["id"] for each in scoring["listed"]] == ["a1", "b1"]
    assert (scoring["wrong"], scoring["systems"][1]["wer"][0]) == (4, 25)


def test_audio_keeps_to_its_budget(run):
    def clips(megabytes):
        data, _ = run(f"old new learnt --ref data --train data --audio-mb {megabytes}")
        variants = [variant for word in data["lexicons"][0]["words"] for variant in word["variants"]]
        records = data["scoring"]["listed"] + [token for each in variants for token in each["examples"]]
        return [each["audio"] for each in records if "audio" in each], data["scoring"]["audioNote"]

    (everything, note), nothing = clips(10), clips(0)
    assert (len(everything), note, nothing) == (8, "", ([], ""))
    half = len("".join(everything)) / 2
    some, note = clips(half / 1e6)
    assert half / 2 < len("".join(some)) <= half and "--audio-mb" in note


def test_unreadable_audio_costs_only_its_own_clip(run, tmp_path):
    (tmp_path / "data/segments").write_text("a1 all 0 1\na2 lost 0 1\n")
    (tmp_path / "data/wav.scp").write_text("all all.wav\nlost lost.wav\n")
    data, messages = run("new --ref data/text")
    assert with_audio(data) == ["a1"]
    assert "lost.wav" in messages and "1 of the 3 audio clips" in data["scoring"]["audioNote"]


def test_commands_run_only_if_allowed(run, tmp_path):
    (tmp_path / "data/wav.scp").write_text("all cat data/all.wav |\n")
    data, messages = run("new --ref data")
    assert with_audio(data) == [] and "--allow-pipes" in messages
    assert len(with_audio(run("new --ref data --allow-pipes")[0])) == 3


def test_a_folder_of_recordings_is_a_reference(run, tmp_path):
    (tmp_path / "clips").mkdir()
    (tmp_path / "data/all.wav").rename(tmp_path / "clips/a1.wav")
    (tmp_path / "clips/a1.lab").write_text("да нет ёлка", "utf-8")
    data, _ = run("new --ref clips")
    assert (data["scoring"]["words"], with_audio(data)) == (3, ["a1"])


def test_word_times_follow_normalising_and_stale_ones_are_left_out(run, tmp_path):
    def pairs():
        listed = run("new --ref data --normalise")[0]["scoring"]["listed"]
        return next(each for each in listed if each["id"] == "a3")["systems"][0]["pairs"]

    write_decoding(tmp_path / "new", NEW | {"a3": "[шум] Да, Ёж"})
    assert pairs() == [["да", "да", 0.6, 1.2], ["да", "еж", 1.2, 1.8]]
    (tmp_path / "new/words.ctm").write_text("a3 1 0 1 да\n", "utf-8")
    assert pairs() == [["да", "да"], ["да", "еж"]]


def test_a_failed_utterance_has_its_reason(run, tmp_path):
    write_decoding(tmp_path / "new", {key: text for key, text in SAID.items() if key != "b2"})
    (tmp_path / "new/failed.tsv").write_text("b2\tthe audio is silent\n")
    (utterance,) = run("new --ref data")[0]["scoring"]["listed"]
    assert utterance["systems"][0]["missing"] == "the audio is silent"


def test_names(tmp_path):
    paths = [write_decoding(tmp_path / name, {}) for name in ("exp/a/test", "exp/b=1/test", "exp/c/d/test")]
    assert [each.name for each in sort_results(map(str, paths))[0]] == ["a", "b=1", "c/d"]
    assert [each.name for each in sort_results([paths[0]])[0]] == ["test"]


@pytest.mark.parametrize(
    ("arguments", "damage", "message"),
    [
        ("old", None, "(--ref)"),
        ("gone --ref data", None, "gone: no such file"),
        ("learnt --train gone", None, "gone: no such file"),
        (". --ref data", None, "not the output of decode, align, learn"),
        ("x=old x=new --ref data", None, "two results are called 'x'"),
        ("old --ref data", ("old/words.ctm", "0.60", "nan"), "words.ctm:2: a CTM line"),
        ("learnt", ("learnt/rounds.tsv", "-50.2", "low"), "rounds.tsv:3: expected a number"),
        ("learnt", ("learnt/variants.tsv", "@1.20", ""), "variants.tsv:4: expected a number"),
        ("learnt", ("learnt/variants.tsv", "count", "n"), "variants.tsv:1: the table has no column 'count'"),
    ],
)
def test_faults_are_named(run, tmp_path, arguments, damage, message):
    if damage:
        path = tmp_path / damage[0]
        path.write_text(path.read_text("utf-8").replace(*damage[1:]), "utf-8")
    assert message in run(arguments, status=1)[1]


def test_what_learn_and_decode_really_write(run, tmp_path):
    """The speech has features only, so there is nothing to hear."""
    rng = np.random.default_rng(0)
    model = make_model(rng, "abcdef", states=(3,), context=False, dim=10)
    given = lexicon_of(one="abc", two="dabe", either={"fe": 1, "fc": 1})
    speech, lm = tmp_path / "speech", tmp_path / "lm.arpa"
    write_speech(rng, speech, model, given, 20)
    uniform_lm(lm, list(given))
    govor.learn(model, speech, lexicon=given, dev=speech, lm=lm).write("chosen")
    govor.learn(model, speech, lexicon=given, published=True).write("counted")
    govor.decode(model, speech, lexicon=lexicon_of(one="abc", two="dabe"), lm=lm).write("out")

    data, _ = run("out chosen counted --ref speech --train speech")
    chosen, counted = data["lexicons"]
    assert {trial["variativity"] for trial in chosen["trials"]} >= {1.33}
    assert [trial["change"] for trial in chosen["trials"]].count(None) == 1
    assert counted["rounds"][-1]["changed"] == 0
    for lexicon in chosen, counted:
        either = next(word for word in lexicon["words"] if word["word"] == "either")
        assert either["tokens"] == (speech / "text").read_text().count("either")
    assert "no audio" in chosen["audioNote"] and "no audio" in data["scoring"]["audioNote"]
    pairs = [pair for each in data["scoring"]["listed"] for pair in each["systems"][0]["pairs"]]
    assert pairs and all(pair[2] < pair[3] for pair in pairs if pair[1])


def test_an_alignment_lists_its_doubtful_places_largest_first(run):
    data, _ = run("aligned --ref data")
    (found,) = data["alignments"]
    assert (data["scoring"], data["lexicons"]) == (None, [])
    assert [(each["kind"], each["start"], "audio" in each) for each in found["stretches"]] == [
        ("not in text", 0, True),
        ("differs", 0.6, True),
        ("not said", 1.8, True),
    ]
    assert [(each["id"], each["stretches"]) for each in found["recordings"]] == [("b1", 2), ("a1", 1)]
    assert found["failed"] == [["b2", "no transcript"]]
    assert "--ref" in run("aligned")[0]["alignments"][0]["audioNote"]


def test_a_folder_of_learn_alone_shows_dev_before_and_after(tmp_path):
    rng, given = np.random.default_rng(0), lexicon_of(x="abc", y="ade", z="fe")
    model = make_model(rng, "abcdef", states=(3,), context=False, dim=6)
    said = lexicon_of(x={"abc": 0.4, "abe": 0.6}, y="ade", z="fe")
    train, dev = (write_speech(rng, tmp_path / name, model, said, 24, noise=3) for name in ("train", "dev"))
    learnt = govor.learn(model, train, lexicon=given, dev=dev, lm=uniform_lm(tmp_path / "lm", "xyz"))
    learnt.write(tmp_path / "out")
    govor.write_report(tmp_path / "out", tmp_path / "r.html")
    data = data_of(tmp_path / "r.html")
    before, after = data["scoring"]["systems"]
    assert (before["name"], after["name"], len(data["scoring"]["speakers"])) == ("before", "after", 8)
    assert before["wer"][0] > after["wer"][0]
    assert f"goes from {before['wer'][0]:.2f} to {after['wer'][0]:.2f}" in learnt.summary

    govor.learn(model, train, lexicon=given).write(tmp_path / "out")
    govor.write_report(tmp_path / "out", tmp_path / "r.html")
    assert data_of(tmp_path / "r.html")["scoring"] is None
