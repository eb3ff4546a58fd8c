"""On a real cluster: a scheduler and two workers, each a process of its own, on the loopback interface."""

import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from multiprocessing import get_context

import long_speech
import numpy as np
import pytest
from kaldi_made import FILES
from long_runs import arguments, outputs, run
from toy import uniform_lm

import govor
from govor.alignment.long_recordings import cut_long_recordings
from govor.kaldi.archive import write_archive
from govor.parallel import parallel_map
from govor.training.bootstrap import first_model

pytestmark = pytest.mark.slow

cloudpickle, dask, distributed = map(pytest.importorskip, ("cloudpickle", "dask", "distributed"))

LOOPBACK = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"


class Cluster(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self._folder, self.workers = folder, []
        self.scheduler = self._start("scheduler", "--port", "0")

    def add_worker(self):
        self.workers.append(self._start("worker", "--nthreads", "1", "--no-nanny"))

    def _start(self, kind, *options):
        words = [sys.executable, "-m", f"distributed.cli.dask_{kind}", "--scheduler-file", "scheduler.json"]
        with (self._folder / "log").open("a") as log:
            process = subprocess.Popen([*words, *LOOPBACK, *options], cwd=self._folder, stderr=log)
        self.callback(process.wait)
        self.callback(process.kill)
        return process

    @property
    def address(self):
        while self.scheduler.poll() is None:
            try:
                return json.loads((self._folder / "scheduler.json").read_text())["address"]
            except (OSError, ValueError):
                time.sleep(0.1)
        pytest.fail((self._folder / "log").read_text())

    def ask(self, question):
        """In a fork: Dask's threads must not live on in a process that is forked again."""
        with ProcessPoolExecutor(1, get_context("fork")) as pool:
            return pool.submit(_with_client, self.address, cloudpickle.dumps(question)).result()


def _with_client(address, question):
    with distributed.Client(address) as client:
        client.wait_for_workers(2, timeout=120)
        return cloudpickle.loads(question)(client)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("cluster")) as cluster:
        cluster.add_worker()
        cluster.add_worker()
        cluster.ask(lambda client: None)
        yield cluster


RESCORING = (
    "decode {w}/model {w}/dev --lexicon {w}/data/lexicon.txt --lm {w}/data/lm.arpa -o {out} --mbr --json"
)


@pytest.mark.parametrize(
    "command", ["learn", "decode", "align", "train", RESCORING + " --rescore {w}/data/lm.arpa"]
)
def test_a_cluster_gives_the_result_of_one_job(command, cluster, world, unbroken, tmp_path, monkeypatch):
    whole, expected = unbroken(command)
    monkeypatch.chdir(world)  # which is not the workers' folder
    done = run(arguments(command, ".", tmp_path, "--scheduler", cluster.address), tmp_path)
    assert done.status == whole.status, done.stderr
    assert outputs(tmp_path) == expected


def test_a_chain_model_is_fine_tuned_as_by_one_job(cluster, tmp_path):
    def tuned(folder):
        speech = govor.read_corpus(FILES / "test")
        mixed = govor.Corpus([*speech[:2], *(replace(each, words=None) for each in speech[2:])])
        words = {"lexicon": FILES / "lexicon.txt", "lm": FILES / "lm.arpa"}
        learnt = govor.fine_tune(FILES / "nnet3/tdnnf", mixed, folder, dev=speech[2:4], **words)
        return learnt.summary.splitlines()[:2], (folder / "model/final.mdl").read_bytes()

    def on_workers(client):
        with govor.on_cluster(client):
            return tuned(tmp_path / "cluster")

    assert cluster.ask(on_workers) == tuned(tmp_path / "alone")


def test_a_long_recording_is_cut_as_by_one_job(cluster, tmp_path):
    said, lexicon = long_speech.sentences(25), long_speech.LEXICON
    recording = long_speech.record("gmm", said, dict.fromkeys(range(25), 0.2))
    corpus = govor.read_corpus(recording.write(tmp_path, said[2:]))

    def results():
        parts, _ = cut_long_recordings(recording.model, corpus, lexicon, 1)
        return [each.words for each in parts], first_model(corpus, lexicon, None, 1).gmms.means.tolist()

    def on_workers(client):
        with govor.on_cluster(client):
            return results()

    parts, means = cluster.ask(on_workers)
    assert len(parts) > 1
    assert (parts, means) == results()


def test_every_worker_works_and_makes_the_model_once(cluster, world):
    def passes(client):
        model = govor.load_model(world / "model")

        def work(_):
            time.sleep(0.01)
            return os.getpid(), vars(model).setdefault("made at", time.time_ns())

        with govor.on_cluster(client):
            first = parallel_map(work, range(12), 1, "first")
            client.amm.run_once()  # deletes idle replicas
            time.sleep(0.2)
            return {*first, *parallel_map(work, range(12), 1, "second")}

    assert sorted(pid for pid, _ in cluster.ask(passes)) == sorted(each.pid for each in cluster.workers)


def test_a_ctc_model_and_the_python_api(cluster, tmp_path):
    (tmp_path / "vocab.json").write_text(json.dumps(["<pad>", "|", "a", "b"]))
    write_archive(tmp_path / "scores.ark", {"u": 9 * np.eye(4)[[2, 0, 3, 1, 3, 2]], "v": np.eye(3)})
    uniform_lm(tmp_path / "lm.arpa", ["ab", "ba"])

    def decode(client):
        with govor.on_cluster(client.scheduler.address):
            found = govor.decode(tmp_path / "vocab.json", tmp_path / "scores.ark", lm=tmp_path / "lm.arpa")
        return found.text, list(found.failed)

    assert cluster.ask(decode) == ({"u": ("ab", "ba")}, ["v"])


def test_a_network_is_adapted_on_a_cluster(cluster, tmp_path, monkeypatch):
    pytest.importorskip("onnxruntime")
    from tone_speech import write_network, write_speech, write_words

    monkeypatch.chdir(tmp_path)
    write_speech(tmp_path / "train", 16, 0)
    write_speech(tmp_path / "dev", 4, 1)
    write_words(tmp_path)
    write_network(tmp_path / "network")
    command = "learn network train --lexicon lexicon.txt --update-model --dev dev --lm lm.arpa -o out"
    done = run([*command.split(), "--scheduler", cluster.address], tmp_path / "out")
    assert done.status == 0, done.stderr
    assert govor.decode("out/model", "dev", lm="lm.arpa").text == {
        each.id: each.words for each in govor.read_corpus("dev")
    }


def test_a_relative_path_with_a_tag_reaches_the_workers(cluster, tmp_path, monkeypatch):
    pytest.importorskip("onnxruntime")
    from tone_speech import write_network, write_speech

    monkeypatch.chdir(tmp_path)
    write_speech(tmp_path / "data", 2, 0)
    write_network(tmp_path / "network")
    done = run(f"decode network:model data -o out --scheduler {cluster.address}".split(), tmp_path / "out")
    assert done.status == 0, done.stderr
    assert (tmp_path / "out/text").read_text().count("u0-") == 2


# These come last, as they break the cluster.
def test_a_worker_may_be_killed_in_the_middle(cluster, world, unbroken, tmp_path):
    whole, expected = unbroken("decode")
    victim, point = cluster.workers[0], whole.writes.index("record") + 6  # early in the first pass
    words = arguments("decode", world, tmp_path, "--scheduler", cluster.address)
    done = run(words, tmp_path, lambda number: number == point and os.kill(victim.pid, signal.SIGKILL))
    assert victim.wait(10) == -signal.SIGKILL
    assert (done.status, outputs(tmp_path)) == (whole.status, expected), done.stderr


def test_a_run_that_loses_its_scheduler_says_so_and_goes_on_without(cluster, world, unbroken, tmp_path):
    whole, expected = unbroken("decode")
    pid, point = cluster.scheduler.pid, whole.writes.index("record") + 6
    words = arguments("decode", world, tmp_path)
    with dask.config.set({"distributed.comm.timeouts.connect": "1s"}):
        lost = run(
            [*words, "--scheduler", cluster.address], tmp_path, lambda n: n == point and os.kill(pid, 9)
        )
    assert lost.status == 1
    assert "Error: the cluster failed" in lost.stderr
    assert "Traceback" not in lost.stderr
    assert "resuming" in run(words, tmp_path).stderr
    assert outputs(tmp_path) == expected
