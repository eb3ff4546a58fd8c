"""The real client, against a stand-in for the hub on this machine."""

import hashlib
import json
import logging
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote

import click
import numpy as np
import onnx_models as nets
import pytest
from toy import uniform_lm

from govor import InputError, load_model, save_lm
from govor.acoustic.neural import hub

client, constants = map(pytest.importorskip, ("huggingface_hub", "huggingface_hub.constants"))

NAME, LABELS = "someone/model", ["<blk>", "|", "a", "b"]


class Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def do_GET(self):
        if self.server.stalled:
            return self.server.closing.wait()
        folder, path = self.server.folder, unquote(self.path.partition("?")[0])
        files = {f.relative_to(folder).as_posix(): f.read_bytes() for f in folder.rglob("*") if f.is_file()}
        revision = hashlib.sha1(repr(sorted(files.items())).encode()).hexdigest()
        if "/resolve/" in path:
            body = files[name := path.split("/", 5)[5]]
            if self.command == "GET":
                self.server.fetched.append(name)
        else:
            listing = {"id": NAME, "sha": revision, "siblings": [{"rfilename": name} for name in files]}
            body = json.dumps(listing).encode()
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.send_header("X-Repo-Commit", revision)
        self.send_header("ETag", f'"{hashlib.sha1(body).hexdigest()}"')
        self.end_headers()
        if self.command == "GET":
            self.wfile.write(body)

    do_HEAD = do_GET


@pytest.fixture
def server(tmp_path, monkeypatch):
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.folder, server.fetched = tmp_path / "repository", []
    server.stalled, server.closing = False, threading.Event()
    for graph, labels in ("v3_ctc", LABELS), ("v3_e2e_ctc", LABELS[::-1]):
        nets.from_samples(server.folder / f"{graph}.onnx", "input_values", len(LABELS))
        nets.write_tokens(server.folder / f"{graph}_vocab.txt", labels)
    save_lm(uniform_lm(tmp_path / "lm", ["ab"]), server.folder / "language_model/2gram.arpa")
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    address = f"http://127.0.0.1:{server.server_port}"
    settings = {
        "ENDPOINT": address,
        "HUGGINGFACE_CO_URL_TEMPLATE": address + "/{repo_id}/resolve/{revision}/{filename}",
        "HF_HUB_CACHE": str(tmp_path / "hub"),
        "HF_HUB_OFFLINE": False,
    }
    for name, value in settings.items():
        monkeypatch.setattr(constants, name, value)
    monkeypatch.setattr(client, "model_info", client.HfApi(endpoint=address).model_info)
    monkeypatch.setattr(hub, "_PATIENCE_WITH_A_COPY_SECONDS", 0.3)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    yield server
    server.closing.set()
    server.shutdown()
    server.server_close()


@pytest.fixture(params=["offline", "stalled"])
def cut_off(request, server, monkeypatch):
    if request.param == "stalled":
        return lambda: setattr(server, "stalled", True)
    return lambda: monkeypatch.setattr(constants, "HF_HUB_OFFLINE", True)


def test_only_what_is_used_is_fetched_and_then_works_without_the_hub(server, cut_off):
    model = load_model(f"{NAME}:v3_e2e_ctc")
    assert [name for name in server.fetched if not name.endswith(".txt")] == ["v3_e2e_ctc.onnx"]
    assert "ab" in model.own_lm().words
    cut_off()
    again = load_model(f"{NAME}:v3_e2e_ctc")
    assert (again.identity, again.network.identity) == (model.identity, model.network.identity)
    assert "ab" in again.own_lm().words


def test_what_was_never_fetched_is_not_taken_to_be_absent(server, cut_off):
    load_model(f"{NAME}:v3_e2e_ctc")
    cut_off()
    with pytest.raises(InputError, match=r"v3_ctc\.onnx was never fetched"):
        load_model(NAME)
    with pytest.raises(InputError, match=r"2gram\.arpa was never fetched.*--lm"):
        load_model(f"{NAME}:v3_e2e_ctc").own_lm()


def test_a_copy_that_another_program_fetched_works_offline_with_a_warning(server, cut_off, caplog):
    for name in "v3_ctc.onnx", "v3_ctc_vocab.txt":
        client.hf_hub_download(NAME, name)
    cut_off()
    assert load_model(NAME).phones.labels == LABELS
    assert "only the files that were fetched" in caplog.text


def test_a_new_revision_is_taken(server, monkeypatch):
    monkeypatch.setattr(hub, "_PATIENCE_WITH_A_COPY_SECONDS", 30)
    assert load_model(NAME).phones.labels == LABELS
    nets.write_tokens(server.folder / "v3_ctc_vocab.txt", labels := [*LABELS[:-1], "c"])
    assert load_model(NAME).phones.labels == labels


def test_the_models_lm_is_named_first_and_can_be_declined(server, monkeypatch, caplog):
    model = load_model(NAME)
    with monkeypatch.context() as patch:
        patch.setenv("GOVOR_DOWNLOAD_GB", "0")
        with pytest.raises(InputError, match=r"2gram\.arpa \(0 MB\) is over GOVOR_DOWNLOAD_GB.*--lm"):
            model.own_lm()
    with monkeypatch.context() as patch:
        patch.setattr(hub, "_LARGE_BYTES", 0)
        patch.setattr(hub, "_can_ask", lambda: True)
        patch.setattr(click.termui, "visible_prompt_func", lambda _: "n")
        with pytest.raises(InputError, match=r"2gram\.arpa \(0 MB\) was not fetched"):
            model.own_lm()
    assert "language_model/2gram.arpa" not in server.fetched
    with caplog.at_level(logging.INFO, "govor"):
        assert "ab" in model.own_lm().words
    assert "fetching language_model/2gram.arpa" in caplog.text


def test_weights_outside_the_graph_are_fetched_and_may_be_linked_from_any_folder(server, tmp_path):
    graph, samples = server.folder / "v3_ctc.onnx", nets.babble(1)
    expected = nets.logits_of(load_model(server.folder), samples)
    nets.onnx.save(nets.onnx.load(graph), graph, save_as_external_data=True, location="weights.data")
    snapshot = load_model(NAME).network.graph.path.parent
    for name in graph.name, "weights.data":
        blob, store = (snapshot / name).resolve(), tmp_path / "hub/blobs" / name[:2]
        store.mkdir(parents=True)
        blob.symlink_to(blob.rename(store / blob.name))
    np.testing.assert_array_equal(nets.logits_of(load_model(NAME), samples), expected)
