import threading

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from govor.parallel import parallel_map
from govor.parallel.cores import one_blas_thread


def blas_threads(_=None):
    return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}


@pytest.fixture(autouse=True)
def host_program():
    np.eye(2) @ np.eye(2)
    with threadpool_limits(3, user_api="blas"):
        if blas_threads() != {3}:
            pytest.skip("this BLAS has no threads to limit")
        yield


@pytest.mark.parametrize("jobs", [1, 2])
def test_each_job_has_one_thread_and_the_host_gets_its_own_back(jobs):
    assert list(parallel_map(blas_threads, [0, 1], jobs, "test")) == [{1}, {1}]
    assert blas_threads() == {3}


def test_the_host_gets_them_back_after_an_error():
    with pytest.raises(ZeroDivisionError):
        parallel_map(lambda item: 1 / item, [0], 1, "test")
    assert blas_threads() == {3}


def test_the_host_gets_them_back_after_calls_that_overlap():
    entered, leave = threading.Event(), threading.Event()
    other = threading.Thread(target=one_blas_thread()(lambda: (entered.set(), leave.wait())))
    with one_blas_thread():
        other.start()
        entered.wait()
    leave.set()
    other.join()
    assert blas_threads() == {3}
