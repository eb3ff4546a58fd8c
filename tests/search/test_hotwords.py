import itertools
import math

import numpy as np
import pytest
from ctc_toy import LABELS, frames_of, recognizer, say, write_scores
from planted_speech import true_model
from token_toy import LABELS as TOKENS
from token_toy import ToyModel
from toy import make_lm, uniform_lm, write_arpa

import govor
from govor.lattice.rescoring import Rescorer
from govor.lexicon.lexicon import Lexicon
from govor.search import _native
from govor.search.hotwords import usual_boost
from govor.search.kinds import make_decoder
from govor.search.vocabulary import no_lm

UNSURE = say([*"the|ca", {"t": 0, "p": -2, "b": -2}])


def rewards(words, phrases, costs_alone):
    """By definition: from the left, the longest first, and nothing for one that is then repeated."""
    total, at = 0.0, 0
    choices = {phrase * 2: (0, len(phrase)) for phrase, reward in phrases.items() if reward > 0}
    choices |= {phrase: (reward, len(phrase)) for phrase, reward in phrases.items()}
    while at < len(words):
        longest = max((run for run in choices if words[at : at + len(run)] == run), key=len, default=None)
        reward, length = choices.get(longest, (-costs_alone.get(words[at], 0), 1))
        total, at = total + reward, at + length
    return total


@pytest.mark.parametrize("seed", range(16))
def test_the_grammar_pays_for_whole_phrases_and_keeps_the_back_off_contract(seed, tmp_path):
    rng = np.random.default_rng(seed)
    lm = make_lm(rng, tmp_path / "lm.arpa", list("abc"), order=1 + seed % 3)
    new = len(lm.words)
    words, like = [*(lm.word_ids[word] for word in "abc"), new], lm.word_ids["a"]
    shares = {tuple(rng.choice(words, rng.integers(1, 4)).tolist()): rng.uniform(-1, 3) for _ in range(4)}
    phrases = {phrase: share * len(phrase) for phrase, share in shares.items()}
    grammar = _native.PhraseGrammar(
        lm.native, [(like, 7.0)], [[(w, share) for w in p] for p, share in shares.items()]
    )

    def cost(model, sentence):
        total, state = 0.0, model.start()
        for word in *sentence, lm.end:
            states.add(state) if model is grammar else None
            step, state = model.step(state, word)
            total += step
        return total

    states = set()
    for sentence in (s for length in range(6) for s in itertools.product(words, repeat=length)):
        plain = cost(lm.native, [like if word == new else word for word in sentence])
        assert cost(grammar, sentence) == pytest.approx(
            plain - rewards(sentence, phrases, {new: 7}), abs=1e-3
        )
    for state in states:
        listed, (backoff_cost, lower) = dict(grammar.successors(state)), grammar.backoff(state)
        for word in *words, lm.end:
            step, following = grammar.step(state, word)
            if word not in listed:
                lower_step, lower_following = grammar.step(lower, word)
                assert (step, following) == (
                    pytest.approx(backoff_cost + lower_step, abs=1e-4),
                    lower_following,
                )


def test_hotwords_are_boosted_or_added_and_leave_the_original_alone(tmp_path):
    plain = recognizer(tmp_path)
    boosted, added = plain.with_hotwords({"cap": 3}), plain.with_hotwords({"cab": 11})
    assert (boosted.transcribe(UNSURE), added.transcribe(UNSURE)) == ("the cap", "the cab")
    assert boosted._decoder.tree is plain._decoder.tree
    assert plain.transcribe(UNSURE) == added.with_hotwords({}).transcribe(UNSURE) == "the cat"
    assert plain.with_hotwords({"the cat": -3}).transcribe(UNSURE) == "the cap"


@pytest.mark.parametrize(
    ("line", "text"), [("cab", "the cat"), ("cab 20", "the cab"), ("cab :20", "the cab")]
)
def test_a_file_gives_boosts_in_either_form(line, text, tmp_path):
    (tmp_path / "names").write_text(line)
    assert recognizer(tmp_path).with_hotwords(tmp_path / "names").transcribe(UNSURE) == text


def test_a_long_list_gets_a_smaller_boost():
    assert usual_boost(1) == usual_boost(30) > usual_boost(300) > usual_boost(20_000) > 0


@pytest.mark.parametrize("with_lm", [True, False])
def test_a_rare_word_gets_more_in_clear_speech_unless_its_line_has_a_boost(with_lm, tmp_path):
    lm = uniform_lm(tmp_path / "lm.arpa", ["they", "sold", "bread"]) if with_lm else None
    plain = govor.Recognizer(govor.CtcModel([label.lower() for label in LABELS]), lm=lm)
    clear = say(frames_of("they sold zorbak bread"))
    doubtful = clear.copy()
    doubtful[:, LABELS.index("Q")] = -2  # a rival comes near each letter

    def gain(scores, line):
        """Over the line with a boost of 1."""
        best = [plain.with_hotwords([own]).lattices(scores)[0].nbest(1)[0] for own in ("Zorbak :1", line)]
        assert [sentence.text for sentence in best] == ["they sold Zorbak bread"] * 2
        return best[0].cost - best[1].cost

    assert gain(clear, "Zorbak") - gain(doubtful, "Zorbak") == pytest.approx(3, abs=0.1)  # from 4 to 7
    assert gain(clear, "Zorbak :4") == pytest.approx(gain(doubtful, "Zorbak :4"), abs=0.1)


def test_short_entries_do_not_split_an_unknown_word_in_clear_speech(tmp_path):
    lm = uniform_lm(tmp_path / "lm.arpa", ["they", "sold", "bread"])
    model = govor.CtcModel([label.lower() for label in LABELS])
    favouring = govor.Recognizer(model, lm=lm, weights=govor.Weights(boost=0.5))
    said = say(frames_of("they sold zuka bread"))
    assert favouring.with_hotwords(["zu", "ka"]).transcribe(said) == "they sold zuka bread"


def test_a_phrase_is_favoured_only_as_a_phrase(tmp_path):
    words = {"a": 0.03, "of": 0.03, "as": 0.01, "we": 0.01} | dict.fromkeys(
        ["sold", "bread", "bank", "bang", "canada"], 0.001
    )
    unigrams = {(word,): (math.log10(p), 0) for word, p in {"<s>": 1, "</s>": 0.1, **words}.items()}
    plain = govor.Recognizer(govor.CtcModel(LABELS), lm=write_arpa(tmp_path / "lm.arpa", unigrams))
    favouring = plain.with_hotwords(["software as a service :8", "Bank of Canada"])
    breath = say([*frames_of("we sold "), {"_": 0, "a": -0.4}, *frames_of(" bread")])
    assert favouring.transcribe(breath) == "we sold bread" != plain.with_hotwords(["a :8"]).transcribe(breath)
    bang = [*"ban", {"g": 0, "k": -1}]
    assert favouring.transcribe(say([*bang, *frames_of(" of canada")])) == "Bank of Canada"
    assert favouring.transcribe(say([*bang, *frames_of(" of bread")])) == "bang of bread"
    assert favouring.transcribe(say(frames_of("a bank of software"))) == "a bank of software"


@pytest.mark.parametrize("boost", [8, 50, 1000])
def test_no_boost_makes_a_word_repeat(boost, tmp_path):
    favouring = recognizer(tmp_path).with_hotwords({"cat": boost})
    echo = [{"_": 0, letter: -1} for letter in "cat"]
    assert favouring.transcribe(say([*"cat|", *echo], sureness=30)) == "cat"
    assert favouring.transcribe(say([*"cat|cat"], sureness=30)) == "cat cat"


@pytest.mark.parametrize("with_lm", [True, False])
@pytest.mark.parametrize(
    ("line", "said", "written"),
    [
        ("SAP", "sap", "SAP"),
        ("SAP", "s a p", "SAP"),
        ("IT", "it i t", "it IT"),
        ("U.S.", "us or u s", "us or U.S."),
        ("Coca-Cola", "coca cola", "Coca-Cola"),
        ("BluBrd = blue bird", "bluebird or blue bird", "BluBrd or BluBrd"),
        ("Area 51 :", "fifty one at area fifty one", "fifty one at Area 51"),
        ("Xi Ping = she ping", "she saw she ping", "she saw Xi Ping"),
        ("New York Times = nyt", "the nyt", "the New York Times"),
        ("Archy", "archie or archy", "Archy or Archy"),
        ("Сбер", "sber", "Сбер"),
    ],
)
def test_an_entry_is_written_as_the_glossary_has_it(line, said, written, with_lm, tmp_path):
    words = ["sap", "it", "the", "she", "saw", "fifty", "one", "at", "or"]
    lm = uniform_lm(tmp_path / "lm.arpa", words) if with_lm else None
    plain = govor.Recognizer(govor.CtcModel([label.lower() for label in LABELS]), lm=lm)
    (lattice,) = plain.with_hotwords([line]).lattices(say(frames_of(said)))
    assert lattice.text == lattice.nbest(1)[0].text == written


def test_pieces_cross_the_spaces_of_a_spelling_and_keep_their_marks():
    labels = ["<blk>", "▁s", "▁a", "▁p", "▁Ask", ".", "▁yahoo", "!"]
    favouring = govor.Recognizer(govor.CtcModel(labels)).with_hotwords(["SAP", "Yahoo!"])
    assert favouring.transcribe(20 * np.eye(8)[[4, 1, 0, 2, 3, 5, 6, 7, 1, 2]]) == "Ask SAP. Yahoo! s a"


def test_an_entrys_variants_are_summed():
    heard = say([*"ka", {"t": 0, "p": -0.3, "b": -0.3}])
    glossary, model = ["Qq = kap :0.1", "Qq = kab :0.1"], govor.CtcModel(LABELS)
    weights = govor.Weights(lm_weight=1)
    found = [
        govor.Recognizer(model, mode=mode, weights=weights).with_hotwords(glossary).transcribe(heard)
        for mode in ("max", "sum")
    ]
    assert found == ["KAT", "Qq"]


def test_russian_forms_are_written_as_they_were_said():
    labels = ["_", "|", *"абвгдеиклмнорсуфцэ"]
    favouring = govor.Recognizer(govor.CtcModel(labels)).with_hotwords(
        ["Зорик*", "Борис* Некрасов*", "МФЦ", "Google"]
    )
    said = say(frames_of("борису некрасову и борису в эм эф цэ и гугл"), labels)
    assert favouring.transcribe(said) == "Борису Некрасову и борису в МФЦ и Google"


@pytest.mark.parametrize("mode", ["max", "sum"])
def test_the_hmm_search_and_rescoring_keep_a_phrases_reward(mode, tmp_path):
    model, words = true_model(), ["pat", "pit", "kit", "sup"]
    (tmp_path / "lexicon").write_text("".join(f"{w} {' '.join(w)}\n" for w in words) + "kit k u t\n")
    lm = uniform_lm(tmp_path / "lm.arpa", words)
    favouring = govor.Recognizer(model, lexicon=tmp_path / "lexicon", lm=lm, mode=mode).with_hotwords(
        ["Pit kit"]
    )

    def scores(phones):
        states = np.array(
            [3 * "_aiuptks".index(phone) + state for phone in phones for state in (0, 0, 1, 1, 2, 2)]
        )
        matrix = np.where(np.arange(model.topology.num_units) == states[:, None], 0.0, -80.0)
        matrix[range(6, 12), states[6:12] + 3] = -3  # the first vowel may be an i
        return matrix

    assert favouring.transcribe(scores("pat_sup")) == "pat sup"
    (lattice,) = favouring.lattices(scores("pat_kit"))
    assert lattice.text == Rescorer(lm, lm)(lattice).text == "Pit kit"


def test_a_large_glossary_works_and_none_leaves_anything_on_disk(tmp_path, monkeypatch):
    monkeypatch.setenv("GOVOR_CACHE", str(cache := tmp_path / "cache"))
    words = ["".join(letters) for letters in itertools.product("abcdefghijkl", repeat=4)]
    plain = govor.Recognizer(govor.CtcModel(LABELS), lm=uniform_lm(tmp_path / "lm.arpa", words))
    before = sorted(cache.rglob("*"))
    favouring = plain.with_hotwords(
        [f"Z{word}" for word in words[:10_000]] + [f"{w} Zed" for w in words[:10_000]]
    )
    assert favouring.transcribe(say(frames_of("zabcd abcd zed lkji zed"))) == "Zabcd abcd Zed lkji zed"
    assert sorted(cache.rglob("*")) == before != []


def test_tune_chooses_the_boost(tmp_path):
    heard = say([*"the|ca", {"t": 0, "b": -3}])
    write_scores(tmp_path / "dev", {f"u{n}": ("the cab", heard) for n in range(8)})
    model, lm = govor.CtcModel(LABELS), uniform_lm(tmp_path / "lm.arpa", ["the", "cat", *map(str, "bcdefg")])
    tuning = govor.tune(model, tmp_path / "dev", lm=lm, hotwords=["Cab"])
    assert tuning.wer == 0 and tuning.weights.boost > usual_boost(1)


def test_a_token_search_is_paid_along_the_way_and_pays_back():
    model = ToyModel()
    decoder = make_decoder(model, Lexicon({}), no_lm(), "max", govor.Weights(), govor.Pruning())
    with decoder.with_hotwords(["abbb :4", "Q = b a b :3"]).scorer() as scorer:

        def costs(*labels):
            readings = list(
                itertools.accumulate(map(TOKENS.index, labels), scorer.advance, initial=scorer.start())
            )
            return [round(step.cost, 3) for step in readings[1:]], round(scorer.final_cost(readings[-1]), 3)

        assert costs("▁ab", "b", "b") == ([-2, -3, -4], -4)
        assert costs("▁ab") == ([-2], 0)
        assert costs("▁ab", "b", "b", "▁ab", "b", "b")[1] == -4
        assert costs("▁b", "▁a", "▁b")[1] == -3
        assert costs("▁b", "▁a", "▁b", "b")[1] == costs("▁b", "▁a")[1] == 0
