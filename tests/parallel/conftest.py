from functools import cache

import pytest
from long_runs import arguments, outputs, run, write_world


@pytest.fixture(scope="package")
def world(tmp_path_factory):
    return write_world(tmp_path_factory.mktemp("world"))


@pytest.fixture(scope="package")
def unbroken(world, tmp_path_factory):
    """A command's `Run` and outputs, with one job and no mishap."""

    @cache
    def result(command):
        out = tmp_path_factory.mktemp("unbroken")
        done = run(arguments(command, world, out), out)
        assert done.status in (0, 3), done.stderr
        return done, outputs(out)

    return result
