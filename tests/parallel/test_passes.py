import mmap
import random

import numpy as np
import pytest

from govor.parallel import even_runs, parallel_map, parallel_reduce, passes
from govor.parallel.journal import Journal


@pytest.mark.parametrize("seed", range(30))
def test_even_runs_keep_every_item_in_order_and_differ_by_an_item_or_two(seed):
    rng = random.Random(seed)
    sizes = [rng.randrange(50) for _ in range(rng.choice([0, 1, 3, 200, 900]))]
    runs = even_runs(list(range(len(sizes))), sizes, usual=1000)
    assert [item for run in runs for item in run] == list(range(len(sizes)))
    assert all(runs)
    if len(sizes) >= 200:
        totals = [sum(sizes[item] for item in run) for run in runs]
        assert len(runs) % 4 == 0
        assert max(totals) - min(totals) < 100 and max(totals) < 1550


def test_results_of_any_size_are_read_back_whole_in_any_order_and_are_the_readers_own(tmp_path):
    rng = np.random.default_rng(0)
    arrays = [rng.integers(0, 256, size, np.uint8) for size in np.exp(rng.uniform(0, 13.5, 200)).astype(int)]
    with Journal(tmp_path).opened():
        stored = parallel_map(arrays.__getitem__, range(len(arrays)), 2, "copying")
    for index in [*rng.permutation(len(arrays)), *range(len(arrays))]:
        np.testing.assert_array_equal(read := stored[index], arrays[index])
        read[:] = 0


def test_a_checkpoint_that_will_be_replaced_is_not_mapped(tmp_path, monkeypatch):
    """Windows would refuse to replace it."""
    monkeypatch.setattr(passes, "_CHECKPOINT_SECONDS", -1)

    def total(work):
        with Journal(tmp_path).opened():
            return parallel_reduce(work, np.ndarray.__iadd__, range(6), 1, "adding")

    with pytest.raises(ZeroDivisionError):
        total(lambda number: np.full(3, number + 0 * (1 // (number - 4))))
    monkeypatch.setattr(mmap, "mmap", None)
    assert (
        total(lambda number: np.full(3, number if number else pytest.fail("done again"))).tolist() == [15] * 3
    )


def test_a_later_run_at_the_same_path_reads_its_own_results(tmp_path):
    for word in "one", "two":
        with Journal(tmp_path).opened():
            assert list(parallel_map(str, [word], 1, "copying")) == [word]
        next(tmp_path.iterdir()).unlink()
