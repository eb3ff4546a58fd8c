"""Programs written against a release keep working, and what it stored keeps opening."""

import json
import runpy
from pathlib import Path

import pytest
from click.testing import CliRunner
from planted_speech import WORDS

import govor
from govor.cli import main

HERE = Path(__file__).parent
RELEASES = sorted(HERE.glob("[0-9]*"))
SURFACE = runpy.run_path(str(HERE / "surface.py"))


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request, monkeypatch):
    monkeypatch.chdir(request.param)


def broken_calls(old, new):
    """The ways of calling a function with ``old`` parameters that ``new`` ones would refuse or misread."""
    old, new = ({name: rest for name, *rest in (line.split(" ", 2) for line in each)} for each in (old, new))
    was, now = ([name for name, (kind, _) in each.items() if kind.startswith("POS")] for each in (old, new))
    faults = [] if now[: len(was)] == was else [f"the order is now {now}"]
    faults += [f"{name} is gone" for name in old if name not in new]
    for name, (kind, default) in new.items():
        before = old[name][1] if name in old else "optional"
        if default == "required" != before and not kind.startswith("VAR"):
            faults.append(f"{name} is now required")
        elif before not in ("required", "optional", default) and default != "None":  # None suits the model
            faults.append(f"{name} had the default {before}")
    return faults


def broken_command_lines(old, new):
    faults = [f"{name} is gone" for name in old if name not in new]
    for name, (values, required, choices) in new.items():
        old_values, was_required, old_choices = old.get(name, (values, None, choices))
        is_alias = was_required is None and any(each == new[name] for each in old.values())
        if required and not (was_required or is_alias):
            faults.append(f"{name} is now required")
        if values not in (old_values, -1) or (choices and not set(old_choices or [None]) <= set(choices)):
            faults.append(f"{name} takes other values")
    return faults


def test_a_broken_promise_is_noticed():
    old = ["a POSITIONAL_OR_KEYWORD required", "b POSITIONAL_OR_KEYWORD 1"]
    assert not broken_calls(old, [*old, "c KEYWORD_ONLY None"])
    for new in old[::-1], old[:1], [*old, "c KEYWORD_ONLY required"], [old[0], "b POSITIONAL_OR_KEYWORD 2"]:
        assert broken_calls(old, new)
    old = {"--mode": [1, False, ["max", "sum"]]}
    for new in {}, {"--mode": [1, True, []]}, {"--mode": [1, False, ["sum"]]}, {"--mode": [0, False, []]}:
        assert broken_command_lines(old, new)


def test_every_name_parameter_command_and_option_is_still_there(release):
    commands = SURFACE["commands"]()
    faults = {
        name: broken_command_lines(old, commands[name])
        if name.startswith("govor ")
        else broken_calls(old, SURFACE["parameters"](name))
        for name, old in json.loads(Path("surface.json").read_text()).items()
    }
    assert {name: each for name, each in faults.items() if each} == {}


def test_results_have_the_members_that_the_manual_named(release, tmp_path):
    inputs = {"model": "model", "data": "test", "lexicon": "learnt/lexiconp.txt"}
    found, corpus = govor.decode(**inputs, lm="ngrams.lm", lattices=True), govor.read_corpus("test")
    aligned, key = govor.align(**inputs), corpus[0].id
    score = govor.score({each.id: each.words for each in corpus}, found.text)
    lattice = found.lattices[key][0]
    costs = "acoustic_cost pronunciation_cost lm_cost"
    for result, members in [
        (corpus[0], "id speaker words"),
        (found, "text words lattices failed frame_shift write"),
        (aligned, "words phones failed doubtful frame_shift write"),
        (govor.tune(**inputs, lm="ngrams.lm"), "weights mode wer transcripts write"),
        (govor.learn(**inputs), "lexicon summary mode weights failed doubtful write"),
        (govor.update_model(**inputs, folder=tmp_path), "model lexicon failed doubtful"),
        (score, "wer cer ser words errors insertions deletions substitutions missing"),
        (govor.compare(score, score), "difference low high probability_of_improvement"),
        (lattice.words[0], f"word start end confidence variant phones {costs}"),
        (lattice.nbest(1)[0], f"text cost {costs}"),
    ]:
        assert [name for name in members.split() if not hasattr(result, name)] == []
    word, start, end, _ = aligned.words[key][0]
    assert (word, type(start), type(end)) == (found.text[key][0], int, int)
    assert len(aligned.phones[key][0]) == 3
    assert found.text[key] == corpus[0].words


def run(line, out):
    result = CliRunner().invoke(main, [*line.split(), "-o", str(out)])
    assert result.exit_code == 0, result.output


def assert_same_results(folder, stored):
    def best(folder):
        lines = map(json.loads, (folder / "results.jsonl").read_text().splitlines())
        return [list(line["phrases"][0]["nbest"][0].values()) for line in lines]

    assert best(folder) == [
        [text, *(pytest.approx(cost, rel=1e-4) for cost in costs)] for text, *costs in best(Path(stored))
    ]


def test_a_model_lexicon_state_variants_lm_and_weights_give_the_same_costs(release, tmp_path):
    assert Path("learnt/lexiconp.txt.states").is_file()
    search = "--lexicon learnt/lexiconp.txt --lm ngrams.lm --weights tuned/weights.toml"
    run(f"decode model test {search} --nbest 2", tmp_path)
    assert_same_results(tmp_path, "decoded")


since_0_2 = pytest.mark.parametrize("release", RELEASES[1:], ids=lambda folder: folder.name, indirect=True)


@since_0_2
def test_a_phone_model_on_a_networks_layers_gives_the_same_costs(release, tmp_path):
    pytest.importorskip("onnxruntime")
    run("decode tones/adapted/model tones/test --lm tones/lm.arpa --nbest 2", tmp_path)
    assert_same_results(tmp_path, "tones/decoded")


@since_0_2
def test_alignments_are_the_same_and_make_a_report(release, tmp_path):
    run("align model test --lexicon learnt/lexiconp.txt", tmp_path)
    for name in "words.ctm", "phones.ctm":
        assert (tmp_path / name).read_text() == Path("aligned", name).read_text()
    run("report aligned --ref test", tmp_path / "report.html")


@since_0_2
@pytest.mark.parametrize(
    "search", ["--lexicon added/lexicon.txt --lm added/lm.bin", "--lexicon mixed/lexiconp.txt --lm ngrams.lm"]
)
def test_added_words_and_mixed_states_still_decode(release, search, tmp_path):
    run(f"decode model test {search}", tmp_path)
    assert (tmp_path / "text").read_text() == Path("test/text").read_text()


def test_state_variants_follow_their_lexicon_through_python(release, tmp_path):
    lexicon = govor.read_lexicon("learnt/lexiconp.txt")
    govor.write_lexicon(lexicon.subset(WORDS), tmp_path / "copy.txt")

    def cost(lexicon):
        found = govor.decode("model", "test", lexicon=lexicon, lm="ngrams.lm", lattices=True)
        return next(iter(found.lattices.values()))[0].nbest(1)[0].acoustic_cost

    assert (
        cost(lexicon) == cost("learnt/lexiconp.txt") == pytest.approx(cost(tmp_path / "copy.txt"), rel=1e-3)
    )
    assert cost(govor.Lexicon(lexicon)) != pytest.approx(cost(lexicon), rel=0.01)


def test_every_form_of_a_learnt_lexicon_opens(release):
    forms = [
        govor.read_lexicon(f"learnt/{name}") for name in ("lexiconp.txt", "lexiconp_silprob.txt", "mfa.dict")
    ]
    phones = [{word: [each.phones for each in form[word]] for word in form} for form in forms]
    assert phones[0].keys() == WORDS.keys() and phones[0] == phones[1] == phones[2]


def test_every_kind_of_lm_gives_the_same_scores(release):
    for name, expected in json.loads(Path("log10.json").read_text()).items():
        assert govor.load_lm(name).score_words([[*WORDS]]).log10 == pytest.approx(expected, abs=1e-4), name


def test_a_language_gives_the_same_lexicon(release, tmp_path):
    run("lexicon build words.txt --lang language", tmp_path / "built.txt")
    assert (tmp_path / "built.txt").read_text() == Path("built.txt").read_text()


def test_output_folders_make_a_report(release, tmp_path):
    run("report decoded learnt model --ref test", tmp_path / "report.html")
    assert '"pat"' in (tmp_path / "report.html").read_text()
