import gc
import logging
import os
from pathlib import Path

import pytest

NO_CORPORA = "no real corpora: set GOVOR_TEST_DATA"
EXCUSED_SKIPS = NO_CORPORA, "this BLAS has no threads to limit"

# Earlier tests leave garbage that owns threads, such as FFmpeg's filters. A fork that freed it would hang.
os.register_at_fork(after_in_child=gc.freeze)


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="Fail what would skip for want of a peer.")


def without_skip(report, config):
    if report.skipped and config.getoption("--no-skips") and not hasattr(report, "wasxfail"):
        reason = report.longrepr[-1]
        if not reason.endswith(EXCUSED_SKIPS):
            report.outcome, report.longrepr = "failed", f"--no-skips: {reason}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    return without_skip((yield), item.config)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return without_skip((yield), collector.config)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Slow files go first, so that the cores finish together. A test on real corpora is slow."""
    slow_files = {item.path for item in items if item.get_closest_marker("slow")}
    items.sort(key=lambda item: item.path not in slow_files)
    for item in items:
        if "shared" in getattr(item, "fixturenames", ()):
            item.add_marker("slow")


@pytest.fixture(scope="session")
def shared():
    """The folder of real corpora and Kaldi models: $GOVOR_TEST_DATA, or ../shared beside the checkout."""
    folder = Path(os.environ.get("GOVOR_TEST_DATA", Path(__file__).parents[2] / "shared"))
    if not (folder / "kaldi").is_dir():
        pytest.skip(NO_CORPORA)
    return folder


@pytest.fixture(scope="session", autouse=True)
def temporary_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GOVOR_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(autouse=True)
def logging_as_a_library():
    """A command that runs in this process sets up logging, which must not reach the next test."""
    yield
    logger = logging.getLogger("govor")
    logger.handlers = []
    logger.setLevel(logging.NOTSET)


def pytest_runtest_teardown(item, nextitem):
    """A test that makes warnings errors must not fail on what earlier tests left to the collector."""
    if (
        nextitem
        and nextitem.get_closest_marker("filterwarnings")
        and not item.get_closest_marker("filterwarnings")
    ):
        gc.collect()
