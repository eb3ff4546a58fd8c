"""Each recipe's prepare.py, on a miniature of its source's layout that a local server gives it."""

import io
import os
import re
import subprocess
import sys
import tarfile
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import numpy as np
import pytest
import soundfile

import govor

RECIPES = Path(__file__).parents[2] / "recipes"
SPEAKERS = ["fash", "fbbh", "fclc", "mblb", "mcen"]


def sound(form, samples=4000):
    soundfile.write(stream := io.BytesIO(), np.sin(np.arange(samples)) / 2, 16000, format=form)
    return stream.getvalue()


def an4():
    files = {"an4/etc/an4.dic": "A    AH\nA(2)    EY\nYES    Y EH S\n"}
    files["an4/etc/an4_train.transcription"] = "".join(
        f"<s> YES A </s> (an251-{each}-b)\n" for each in SPEAKERS
    )
    files["an4/etc/an4_test.transcription"] = "A YES (cen1-fcaw-b)\n"
    files |= {f"an4/wav/an4_clstk/{each}/an251-{each}-b.sph": sound("NIST") for each in SPEAKERS}
    return files | {"an4/wav/an4test_clstk/fcaw/cen1-fcaw-b.sph": sound("NIST")}


def speechocean():
    files = {"resource/lexicon.txt": "WE\tW IY0\nCALL\tK AO0 L\n"}
    for part, speakers in {"train": ["0001", "0005", "0006", "0026", "0036"], "test": ["0003"]}.items():
        paths = {each: f"WAVE/SPEAKER{each}/0{each}0011.WAV" for each in speakers}
        files[f"{part}/wav.scp"] = "".join(f"0{each}0011\t{paths[each]}\n" for each in speakers)
        files[f"{part}/text"] = "".join(f"0{each}0011\tWE CALL\n" for each in speakers)
        files[f"{part}/utt2spk"] = "".join(f"0{each}0011 {each}\n" for each in speakers)
        files |= dict.fromkeys(paths.values(), sound("WAV"))
    return {f"speechocean762/{name}": content for name, content in files.items()}


def festvox():
    prompts = "".join(f'( ru_{n:04} "Вол+ос, - {"да " * n}нет." )\n' for n in range(30))
    return {"voice/etc/txt.done.data": prompts} | {
        f"voice/wav/ru_{n:04}.wav": sound("WAV") for n in range(30)
    }


def librispeech():
    files = {}
    for chapter in "7902-96591", "1688-142285":
        stem = f"LibriSpeech/test-other/{chapter.replace('-', '/')}/{chapter}"
        files[f"{stem}.trans.txt"] = f"{chapter}-0000 IT'S A TRAP\n"
        files[f"{stem}-0000.flac"] = sound("FLAC")
    return files


def common_voice():
    rows = [f'{n}a1b\tcommon_voice_ru_{n}.mp3\t"Ещё раз, — сказал он.\t2\n' for n in range(3)]
    files = {f"clips/common_voice_ru_{n}.mp3": sound("MP3") for n in range(3)}
    files["test.tsv"] = "".join(["client_id\tpath\tsentence\tup_votes\n", *rows])
    return {f"cv-corpus-6.1/ru/{name}": content for name, content in files.items()}


def earnings():
    header = "token|speaker|ts|endTs|punctuation|prepunctuation|case\n"
    words = "Welcome|0|0.5|0.9|,||UC\nAcme|0|0.9|1.3|.||UC\nLost|1|||.||UC\nWhy|1|1.5|1.8|?||UC\n"
    references = "earnings22/transcripts/force_aligned_nlp_references"
    return {
        f"{references}/41.aligned.nlp": header + "Hello|0|0.1|0.4|.||UC\n",
        f"{references}/42.aligned.nlp": header + words,
        "earnings22/media/42.mp3": sound("MP3", 40_000),
    }


def packed(files):
    with tarfile.open(fileobj=(data := io.BytesIO()), mode="w:gz") as archive:
        for name, content in files.items():
            content = content.encode() if isinstance(content, str) else content
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return data.getvalue()


@pytest.fixture
def serve(tmp_path):
    """Gives the address at which these bytes are served."""
    (tmp_path / "served").mkdir()
    server = HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path / "served"))
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()

    def address(data):
        (tmp_path / "served/corpus.tar.gz").write_bytes(data)
        return f"http://127.0.0.1:{server.server_port}/corpus.tar.gz"

    yield address
    server.shutdown()
    server.server_close()


def first_stage(recipe, source, out, stage="data", **settings):
    """As a user runs it. ``out`` is the folder ``data`` in the recipe's WORK."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "no_proxy": "*"} | settings
    command = ["bash", RECIPES / recipe / "run.sh", source, out.parent, stage]
    return subprocess.run(command, env=environment, capture_output=True, text=True)


def parts(out, **inputs):
    found = {each.parent.name: govor.read_corpus(each.parent) for each in out.glob("*/wav.scp")}
    for name in found:
        assert [each for each in govor.check(out / name, **inputs) if each.severity == "error"] == []
    return found


def test_an4(tmp_path, serve):
    run = first_stage("en-an4", serve(packed(an4())), out := tmp_path / "data")
    assert run.returncode == 0, run.stderr
    assert "has 5 utterances, where the published corpus gives 948" in run.stderr
    subprocess.run([sys.executable, RECIPES / "en-an4/inputs.py", out, out], check=True)
    found = parts(out, lexicon=out / "lexicon.txt", lm=out / "uniform.arpa")
    assert list(found["dev"].by_speaker()) == ["fclc"] and len(found["fit"]) == 4
    assert list(found["train"].by_speaker()) == SPEAKERS
    assert [(each.id, each.words) for each in found["test"]] == [("fcaw-cen1-fcaw-b", ("a", "yes"))]
    assert (out / "lexicon.txt").read_text() == "a AH\na EY\nyes Y EH S\n"
    assert 10 ** govor.load_lm(out / "uniform.arpa").sentence_log10(["yes"]) == pytest.approx(1 / 9, rel=1e-3)


def test_speechocean(tmp_path, serve):
    run = first_stage("en-speechocean", serve(packed(speechocean())), out := tmp_path / "data")
    assert run.returncode == 0, run.stderr
    found = parts(out, lexicon=out / "lexicon.txt")
    speakers = {name: list(corpus.by_speaker()) for name, corpus in found.items()}
    assert speakers == {"train": ["0001", "0005", "0026", "0036"], "dev": ["0006"], "test": ["0003"]}
    assert found["test"][0].words == ("we", "call")


def test_festvox_splits_alike_from_an_address_and_from_a_folder(tmp_path, serve):
    run = first_stage("ru-festvox", serve(packed(festvox())), out := tmp_path / "a/data")
    assert run.returncode == 0, run.stderr
    found = parts(out)
    assert {name: len(corpus) for name, corpus in found.items()} == {"train": 24, "dev": 3, "test": 3}
    assert len({each.words for corpus in found.values() for each in corpus}) == 30
    assert {word for each in found["train"] for word in each.words} == {"волос", "да", "нет"}
    assert first_stage("ru-festvox", out / "source", tmp_path / "b/data").returncode == 0
    assert (tmp_path / "b/data/test/text").read_bytes() == (out / "test/text").read_bytes()


def test_librispeech_takes_the_chapters_asked_for(tmp_path, serve):
    address = serve(packed(librispeech()))
    first_stage("en-librispeech", address, out := tmp_path / "a/data").check_returncode()
    [utterance] = parts(out)["test"]
    assert (utterance.id, utterance.speaker, utterance.words) == (
        "7902-96591-0000",
        "7902",
        ("it's", "a", "trap"),
    )
    first_stage("en-librispeech", address, out := tmp_path / "b/data", CHAPTERS="*").check_returncode()
    assert list(parts(out)["test"].by_speaker()) == ["1688", "7902"]


def test_common_voice_draws_clips_and_drops_punctuation(tmp_path, serve):
    run = first_stage("ru-commonvoice", serve(packed(common_voice())), out := tmp_path / "data", CLIPS="2")
    assert run.returncode == 0, run.stderr
    assert [utterance.words for utterance in parts(out)["test"]] == [("еще", "раз", "сказал", "он")] * 2


def test_earnings_cuts_the_timed_sentences_of_the_companys_call(tmp_path, serve):
    run = first_stage("en-earnings", serve(packed(earnings())), out := tmp_path / "data", COMPANY="Acme")
    assert run.returncode == 0, run.stderr
    found = parts(out)["test"]
    assert [(clip.speaker, clip.words) for clip in found] == [("0", ("welcome", "acme")), ("1", ("why",))]
    assert [soundfile.info(clip.audio.path).duration for clip in found] == pytest.approx([1, 0.5], abs=0.001)


@pytest.mark.parametrize("recipe", sorted(script.parent.name for script in RECIPES.glob("*/run.sh")))
def test_an_unknown_stage_lists_every_stage_before_any_work(tmp_path, recipe):
    run = first_stage(recipe, tmp_path, tmp_path / "work/data", "no-such", GMM="gmm")
    stages = re.findall(r"(?m)^stage_([\w-]+)", (RECIPES / recipe / "run.sh").read_text())
    assert run.returncode == 2 and not (tmp_path / "work").exists()
    assert stages and set(stages) <= set(re.findall(r"[\w-]+", run.stderr))


def test_a_bad_download_is_explained_and_leaves_nothing_behind(tmp_path, serve):
    whole, out = packed(an4()), tmp_path / "data"
    for data, cause in [(whole[:-20], "ended before"), (packed({"../etc/an4.dic": "A AH\n"}), "holds no")]:
        run = first_stage("en-an4", serve(data), out)
        assert run.returncode == 1
        assert cause in run.stderr and "first argument" in run.stderr and "Traceback" not in run.stderr
        assert list(out.iterdir()) == []
