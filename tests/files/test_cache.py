import errno
import gzip
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from click.testing import CliRunner
from samples import ARCHIVE

import govor
from govor.cli import main
from govor.files import cache, cache_folder
from govor.kaldi.archive import load_matrix

DAMAGES = {
    "emptied": lambda data: b"",
    "cut": lambda data: data[:-9],
    "zeroed": lambda data: data[:100] + bytes(100) + data[200:],
}


@pytest.fixture(autouse=True)
def root(tmp_path, monkeypatch):
    monkeypatch.setenv("GOVOR_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def held(root):
    return sum(path.stat().st_size for path in root.rglob("*") if path.is_file())


def put(path, size, modified=None):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(b"x" * size)
    os.utime(path, modified and (modified, modified))
    return path


def graph(target):
    target.write_bytes(b"graph" * 100)
    target.with_name("weights").write_bytes(b"weights" * 100)


def in_another_process(code):
    program = f"from govor.files import cache\n{code}"
    return subprocess.run([sys.executable, "-c", program], check=True, capture_output=True, text=True).stdout


@pytest.mark.parametrize("damage", DAMAGES)
@pytest.mark.parametrize("length", [100, 1 << 21])
def test_a_damaged_value_is_made_again(root, damage, length):
    assert (
        cache.get("a", 1, lambda: np.arange(length))[-1] == cache.get("a", 1, pytest.fail)[-1] == length - 1
    )
    (entry,) = root.glob("*/a/*/*")
    entry.write_bytes(DAMAGES[damage](entry.read_bytes()))
    assert cache.get("a", 1, lambda: "again") == cache.get("a", 1, pytest.fail) == "again"


@pytest.mark.parametrize("damage", [*DAMAGES, "removed"])
def test_damage_to_any_file_of_an_entry_makes_it_again(damage):
    weights = cache.get_file("a", 1, "graph", graph).with_name("weights")
    assert cache.get_file("a", 1, "graph", pytest.fail).parent == weights.parent
    weights.unlink() if damage == "removed" else weights.write_bytes(DAMAGES[damage](weights.read_bytes()))
    assert cache.get_file("a", 1, "graph", graph).with_name("weights").read_bytes() == b"weights" * 100


def test_a_failure_is_not_stored(root):
    with pytest.raises(ZeroDivisionError):
        cache.get_file("a", 1, "graph", lambda target: [graph(target), 1 / 0])
    assert held(root) == 0
    assert cache.get_file("a", 1, "graph", graph).is_relative_to(root)


@pytest.mark.parametrize("state", ["off", "unwritable", "too small"])
def test_a_cache_that_holds_nothing_costs_only_time(root, state, monkeypatch):
    monkeypatch.chdir(root.parent)
    if state == "unwritable":
        root.write_text("")
    else:
        monkeypatch.setenv(*{"off": ("GOVOR_CACHE", "off"), "too small": ("GOVOR_CACHE_GB", "1e-8")}[state])
    assert [cache.get("a", 1, lambda n=n: n) for n in (1, 2)] == [1, 2]
    path = cache.get_file("a", state, "graph", graph)
    assert (
        cache.get_file("a", state, "graph", pytest.fail).read_bytes() == path.read_bytes() == b"graph" * 100
    )
    assert held(root.parent) == 0


def test_a_file_that_fills_the_caches_disk_is_made_elsewhere(root, caplog):
    def make(target):
        graph(target)
        if target.is_relative_to(root):
            raise govor.GovorError("cannot be saved") from OSError(errno.ENOSPC, "No space left")

    assert cache.get_file("a", "full", "graph", make).exists()
    assert "No space left" in caplog.text
    assert held(root) == 0


def test_the_limit_holds_at_all_times_and_the_least_recently_used_go_first(root, monkeypatch):
    monkeypatch.setenv("GOVOR_CACHE_GB", "0.0001")
    cache.get("a", "often", lambda: bytes(10_000))
    for number in range(30):
        for entry in root.glob("*/a/*/*"):
            os.utime(entry, (0, entry.stat().st_mtime - 1))
        cache.get("a", "often", pytest.fail)
        cache.get("a", number, lambda: bytes(10_000))
        assert held(root) <= 100_000
    assert (cache.get("a", 29, pytest.fail), cache.get("a", 0, str)) == (bytes(10_000), "")


def test_threads_share_the_limit(root, monkeypatch):
    monkeypatch.setenv("GOVOR_CACHE_GB", "0.0001")
    with ThreadPoolExecutor(4) as pool:
        values = pool.map(lambda n: cache.get("a", n % 20, lambda: bytes([n % 20]) * 9000), range(60))
        assert [set(value) for value in values] == [{n % 20} for n in range(60)]
    assert held(root) <= 100_000


def test_an_entry_that_is_still_being_written_is_not_lost_from_the_count(root, monkeypatch):
    monkeypatch.setenv("GOVOR_CACHE_GB", "0.0001")
    checksum = cache._checksum

    def with_others_overtaking(path, parts):
        monkeypatch.setattr(cache, "_checksum", checksum)
        for number in range(10):
            cache.get("a", number, lambda: bytes(9000))
        return checksum(path, parts)

    monkeypatch.setattr(cache, "_checksum", with_others_overtaking)
    cache.get("a", "slow", lambda: bytes(40_000))
    assert held(root) <= 100_000


def test_what_releases_left_counts_and_is_cleared_but_other_files_are_not_touched(root, monkeypatch):
    names = "start-up/0a", "features-2/0a/0a.ark", "ctc-1/0a/0a.npy", "ctc-graphs-2/0a/model.onnx"
    old = [put(root / name, 40_000, modified=age) for age, name in enumerate(names, 1)]
    others = [put(root / name, 10, modified=1) for name in ("notes.txt", "lexicon/mine.txt")]
    monkeypatch.setenv("GOVOR_CACHE_GB", "0.0001")
    cache.get("a", 1, lambda: None)
    assert [path.exists() for path in old] == [False, False, True, True]
    assert "0.1 MB  earlier releases" in CliRunner().invoke(main, ["cache"]).stdout
    assert ": 0.0 MB" in CliRunner().invoke(main, ["cache", "--clear"]).stdout
    assert not any(path.exists() for path in old)
    assert all(path.exists() for path in others)


def test_a_file_is_not_removed_while_a_process_uses_it(root):
    ours = cache.get_file("a", 1, "graph", graph)
    theirs = in_another_process(
        "from govor.files.cache_folder import clear, cache_root\n"
        "print(cache.get_file('a', 2, 'graph', lambda path: path.touch()), end=''); clear(cache_root())"
    )
    assert ours.exists()
    assert os.path.exists(theirs)  # noqa: PTH110
    cache_folder.clear(root)
    assert [entry.path for entry in cache_folder.entries(root)] == [ours.parents[1]]


def test_a_file_replaced_by_one_of_the_same_size_and_time_is_another(tmp_path):
    first, second = put(tmp_path / "a", 10, modified=1), put(tmp_path / "b", 10, modified=1)
    before = cache.fingerprint([first])
    while second.stat().st_ctime_ns == first.stat().st_ctime_ns:  # the clock is coarse
        os.utime(second, (1, 1))
    assert cache.fingerprint([second.replace(first)]) != before


@pytest.mark.parametrize("setting", ["off", None])
def test_a_compressed_archive_is_read_with_a_cache_or_without(setting, tmp_path, monkeypatch):
    if setting:
        monkeypatch.setenv("GOVOR_CACHE", setting)
    (tmp_path / "feats.ark.gz").write_bytes(gzip.compress(ARCHIVE))
    for _ in range(2):
        assert load_matrix(govor.read_corpus(tmp_path / "feats.ark.gz")[0].features, "a").tolist() == [[1, 2]]
