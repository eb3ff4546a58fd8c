from ctc_toy import LABELS, frames_of, say, write_scores
from toy import uniform_lm

import govor


def test_a_letter_model_learns_the_spellings_that_it_emits(tmp_path):
    """`sri` is three edits from its word, and nearer to another."""
    texts = {"three cats": "sri cats", "see three": "see sri", "three see cats": "three see cats"}
    said = {f"u{n}{k}": (text, say(frames_of(texts[text]))) for n, text in enumerate(texts) for k in range(4)}
    data, words = write_scores(tmp_path / "data", said), ["three", "cats", "see", "sir"]
    (tmp_path / "words.txt").write_text("\n".join(words))
    model, lm = govor.CtcModel(LABELS), uniform_lm(tmp_path / "lm.arpa", words)
    govor.learn(model, data, lexicon=tmp_path / "words.txt").write(tmp_path / "out")

    learnt = govor.read_lexicon(tmp_path / "out" / "lexiconp.txt")
    assert {"".join(each.phones) for each in learnt["three"][:2]} == {"THREE", "SRI"}
    for mode in "base", "plain", "max", "sum":
        heard = govor.Recognizer(model, lexicon=learnt, lm=lm, mode=mode).transcribe(
            say(frames_of("see sri"))
        )
        assert (heard == "see three") == (mode != "base")
