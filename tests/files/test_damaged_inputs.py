"""A short seeded run of the fuzzer: however a file is damaged, it gives a result or a GovorError."""

from contextlib import closing
from itertools import islice

import pytest
from fuzzing import USES, outcomes
from samples import write_samples

from govor.errors import GovorError

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    write_samples(folder := tmp_path_factory.mktemp("samples"))
    return folder


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", USES)
def test_damage(samples, name):
    with closing(outcomes(samples, name, seed=0)) as endless:
        errors = list(filter(None, islice(endless, 40)))
    for error in errors:
        if not isinstance(error, GovorError):
            raise error
    assert errors
