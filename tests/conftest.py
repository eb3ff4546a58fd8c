import gc
import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared():
    """The folder of real corpora and Kaldi models: $GOVOR_TEST_DATA, or ../shared beside the checkout."""
    folder = Path(os.environ.get("GOVOR_TEST_DATA", Path(__file__).parents[2] / "shared"))
    if not (folder / "kaldi").is_dir():
        pytest.skip("no real corpora: set GOVOR_TEST_DATA")
    return folder


@pytest.fixture(scope="session", autouse=True)
def temporary_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GOVOR_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


def pytest_runtest_teardown(item, nextitem):
    """A test that makes warnings errors must not fail on what earlier tests left to the collector."""
    if (
        nextitem
        and nextitem.get_closest_marker("filterwarnings")
        and not item.get_closest_marker("filterwarnings")
    ):
        gc.collect()
