import govor


def test_only_abbreviations_keep_their_capitals(tmp_path):
    text = "CHAPTER ONE\n\nLook AT me. " + "Look at us, at the BBC. One of us is in the US.\n\n" * 12
    (path := tmp_path / "text").write_text(text)
    options = govor.TextOptions("en")
    lm = govor.build_lm([path, path], options, govor.LmOptions(order=2))
    assert {"BBC", "US", "us", "at", "one", "chapter"} <= set(lm.words)
    assert not {"CHAPTER", "ONE", "AT"} & set(lm.words)
    assert govor.evaluate_lm(lm, path, options).oov_rate == 0

    path.write_text("Look at me. " * 20 + "Look AT me.")
    lm = govor.build_lm([path], options, govor.LmOptions(order=1, smoothing="ml"))
    assert "AT" not in lm.words
    assert lm.probabilities(1)[lm.word_ids["at"]] == lm.probabilities(1)[lm.word_ids["me"]]
    assert "AT" in govor.build_lm([path], govor.TextOptions(), govor.LmOptions(order=1)).words
