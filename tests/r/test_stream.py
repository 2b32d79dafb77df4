import copy

import joblib
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.base import clone

import econforest as ef


@pytest.mark.parametrize(
    ("method", "arguments", "from_r"),
    [
        ("runif", (3,), [0.26550866314209998, 0.37212389963679016, 0.57285336335189641]),
        ("rnorm", (3,), [-0.62645381074233242, 0.18364332422208224, -0.83562861241004716]),
        ("rexp", (3,), [0.75518183312834519, 1.18164277910710602, 0.14570672670379281]),
        ("sample", (10,), [9, 4, 7, 1, 2, 5, 3, 10, 6, 8]),
        ("sample", (10, 5, True), [9, 4, 7, 1, 2]),
        ("sample", (100000, 3), [24388, 59521, 43307]),
        ("sample", (200, 5, True), [68, 167, 129, 162, 43]),
    ],
)
def test_draws_after_seed_one_are_rs(method, arguments, from_r):
    assert getattr(ef.RStream(1), method)(*arguments).tolist() == from_r


@given(st.integers(-(2**31) + 1, 2**31 - 1), st.integers(0, 700), st.integers(0, 700))
def test_two_calls_continue_one_stream(seed, first, second):
    stream = ef.RStream(seed)
    in_parts = np.append(stream.rexp(first), stream.rexp(second))
    assert in_parts.tolist() == ef.RStream(seed).rexp(first + second).tolist()


def test_a_degenerate_distribution_takes_no_draw():
    stream = ef.RStream(1)
    assert stream.rnorm(2, 3, 0).tolist() == stream.runif(2, 3, 3).tolist() == [3, 3]
    assert stream.runif(1) == ef.RStream(1).runif(1)


def test_a_clone_shares_the_stream_and_a_deep_copy_forks_it():
    stream = ef.RStream(5)
    assert clone(stream) is stream
    assert copy.deepcopy(stream).runif(1) == stream.runif(1)


def test_a_stream_goes_on_from_a_read_only_memory_map(tmp_path):
    joblib.dump(ef.RStream(5), tmp_path / "stream")
    assert joblib.load(tmp_path / "stream", mmap_mode="r").runif(1) == ef.RStream(5).runif(1)


def test_a_fresh_seed_is_recorded():
    stream = ef.RStream()
    assert stream.runif(1) == ef.RStream(stream.seed).runif(1)


@pytest.mark.parametrize("seed", [1.5, "1", True, 2**31, float("nan")])
def test_a_bad_seed_is_named(seed):
    with pytest.raises(ValueError, match="seed must be a whole number"):
        ef.RStream(seed)


def test_too_large_a_sample_names_the_mend():
    with pytest.raises(ValueError, match="replace=True"):
        ef.RStream(1).sample(3, 4)
