import pytest
from threadpoolctl import threadpool_limits

from panjercli import InputError, pipeline, solve
from panjercli.numerics import isolation


def counts():
    return {pool["num_threads"] for pool in isolation._pools().info()}


@pytest.fixture(autouse=True)
def two_threads(monkeypatch):
    monkeypatch.delenv("OPENBLAS_NUM_THREADS", raising=False)
    with threadpool_limits(2, "blas"):
        if counts() != {2}:
            pytest.skip("this BLAS has no threads to limit")
        yield


def test_the_limit_lasts_until_the_last_of_overlapping_callers_leaves():
    with pipeline.numerics():
        with pipeline.numerics():
            assert counts() == {1}
        assert counts() == {1}
    assert counts() == {2}


def test_the_caller_has_its_threads_back_after_an_error():
    with pytest.raises(InputError):
        solve({"frequency": {"family": "poisson"}})
    assert counts() == {2}
