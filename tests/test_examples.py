import json
import re
import runpy
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import onnx_models as nets
import pytest
import soundfile
from ctc_toy import LABELS, WORDS, frames_of, say
from kaldi_made import FILES
from planted_speech import true_model, write_speech
from toy import uniform_lm

import govor
from govor.acoustic.gmm.save import save_model

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[1]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    def run(name, words, *arguments):
        uniform_lm(tmp_path / "lm.arpa", words)
        monkeypatch.setattr(sys, "argv", [name, *map(str, [tmp_path / "lm.arpa", *arguments])])
        runpy.run_path(str(ROOT / "examples" / name))
        return capsys.readouterr().out

    return run


def test_the_examples_for_arrays(run, tmp_path):
    (tmp_path / "labels.json").write_text(json.dumps(LABELS))
    np.save(tmp_path / "logits.npy", say(frames_of("the cat")))
    files = tmp_path / "labels.json", tmp_path / "logits.npy"
    assert run("from_pyctcdecode.py", WORDS, *files) == "the cat\n"
    lines = run("numpy_stream.py", WORDS, *files).splitlines()
    assert [line.split()[:3] for line in lines] == [["0.04", "0.14", "the"], ["0.18", "0.28", "cat"]]


def test_the_hugging_face_example(run, shared):
    pytest.importorskip("transformers")
    audio = shared / "speech/en-speechocean/audio/000240010.opus"
    words = ["it", "was", "good", "for", "me", *WORDS]
    assert run("hugging_face.py", words, audio) == "000240010 it was good for me\n"


def test_the_server_answers_vosks_clients_and_gives_each_call_its_own_glossary():
    connect = pytest.importorskip("websockets.sync.client").connect
    recognizer = govor.Recognizer(FILES / "tri", lexicon=FILES / "lexicon.txt", lm=FILES / "lm.arpa")
    said = recognizer.transcribe_audio(FILES / "test/s0-00.wav").split()
    pcm = soundfile.read(FILES / "test/s0-00.wav", dtype="int16")[0].tobytes()

    def call(port, **config):
        with connect(f"ws://127.0.0.1:{port}", proxy=None) as socket:
            socket.send(json.dumps({"config": {"sample_rate": 8000, **config}}))
            for message in [pcm[at : at + 1600] for at in range(0, len(pcm), 1600)] + ['{"eof" : 1}']:
                socket.send(message)
                yield json.loads(socket.recv(30))

    def heard(replies):
        return [word["word"] for reply in replies for word in reply.get("result", ())]

    server_for = runpy.run_path(str(ROOT / "examples/vosk_server.py"))["server_for"]
    with server_for(recognizer, "127.0.0.1", 0) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        port = server.socket.getsockname()[1]
        assert heard(call(port, phrase_list=[said[0].upper(), "[unk]"]))[0] == said[0].upper()
        replies = list(call(port))
        assert heard(replies) == said and any(reply.get("partial") for reply in replies)
        assert "must be in Hz" in next(call(port, sample_rate=8))["error"]


@pytest.fixture
def data(tmp_path, monkeypatch):
    """data/train, dev and test in the working folder, and the model that they are drawn from in exp/tri3."""
    monkeypatch.chdir(tmp_path)
    for seed, (part, utterances) in enumerate({"train": 60, "dev": 10, "test": 10}.items()):
        (tmp_path / "data" / part).mkdir(parents=True)
        write_speech(tmp_path / "data" / part, utterances, speakers=3, seed=seed, distortion=0.02)
    save_model(true_model(), tmp_path / "exp/tri3")
    return tmp_path / "data"


def shell(example):
    script = f'govor() {{ "{sys.executable}" -m govor "$@"; }}; source "{ROOT}"/examples/{example}'
    done = subprocess.run(["bash", "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_example_for_a_kaldi_model(data):
    output = shell("kaldi_model.sh exp/tri3 data/train/lexicon.txt data/train/lm.arpa data out")
    assert "%WER 0.00" in output


def test_the_example_for_recordings(data):
    for path in data.glob("*/text"):
        lines = (line.partition(" ") for line in path.read_text().splitlines(keepends=True))
        russian = str.maketrans("aiuptks", "аиупткс")
        path.write_text("".join(f"{key} {said.translate(russian)}" for key, _, said in lines), "utf-8")
    Path("prose.txt").write_text("Суп, тик. Пат и суп!", "utf-8")
    assert float(shell("recordings_only.sh ru prose.txt data out").split()[1]) < 10


@pytest.mark.parametrize(
    ("queue", "submit", "cancel"), [("slurm", "sbatch", "scancel"), ("sge", "qsub", "qdel")]
)
def test_the_example_for_a_queue(data, tmp_path, monkeypatch, queue, submit, cancel):
    """The stand-in queue runs a job here, and names it after its process group."""
    pytest.importorskip("dask_jobqueue")
    start = 'cp "$1" job; set -m; bash job > job.log 2>&1 < /dev/null & echo $!'
    for name, script in {submit: start, cancel: 'kill -KILL -- "-$1"'}.items():
        Path(name).write_text(f"#!/usr/bin/env bash\n{script}\n")
        Path(name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    monkeypatch.setenv(f"DASK_JOBQUEUE__{queue.upper()}__SCHEDULER_OPTIONS", str(loopback))
    command = "decode exp/tri3 data/test --lexicon data/test/lexicon.txt --lm data/test/lm.arpa -o out"
    words = [sys.executable, ROOT / "examples/cluster.py", queue, "1", *command.split()]
    subprocess.run(words, check=True, timeout=300)
    assert Path("out/text").read_text().splitlines() == sorted((data / "test/text").read_text().splitlines())


def python_of(page):
    return re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)


def test_the_python_for_a_recognizer(tmp_path, monkeypatch, capsys):
    """A folder comes before a hub model of the same name, so a network that hears tones stands in."""
    monkeypatch.chdir(tmp_path)
    (folder := tmp_path / "openai/whisper-base").mkdir(parents=True)
    nets.tone_network(folder / "v2_ctc.onnx", ("features", "feature_lengths", "log_probs"), 64)
    nets.write_tokens(folder / "v2_vocab.txt", ["|", "д", "а", "<blk>"])
    uniform_lm(tmp_path / "my.lm", ["да", "ад"])
    soundfile.write("talk.wav", nets.tones([3, 1, 2, 0, 3, 3, 2, 1, 0, 3]), 16000)
    whole, _, live, _ = python_of("docs/python.md")
    session = {"microphone": np.array_split(soundfile.read("talk.wav")[0], 5)}
    exec(whole, session)
    assert capsys.readouterr().out == "да ад\nда ад\n"
    exec(live, session)
    assert " ".join(phrase.text for phrase in session["last_phrases"]) == "да ад"


def test_the_python_for_a_whole_job(data, capsys):
    (data / "train/lexicon.txt").rename("lexicon.txt")
    (data / "train/lm.arpa").rename("lm.arpa")
    exec(python_of("docs/python.md")[1], {})
    assert "%WER 0.00" in capsys.readouterr().out
