import copy

import joblib
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.base import clone

import econforest as ef
from econforest._r._stream import state_of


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


LECUYER = "L'Ecuyer-CMRG"


def test_other_generators_and_platforms_give_rs_known_draws():
    assert ef.RStream(1, sample_kind="Rounding").sample(576)[:4].tolist() == [153, 214, 329, 521]
    assert ef.RStream(1, platform="macos-arm").rnorm(2)[1] == 0.18364332422208227
    stream = ef.RStream(1, kind=LECUYER)
    assert state_of(stream)[:2].tolist() == [1280795612, 4125696813]
    assert stream.mclapply_streams(4, cores=2)[0].runif(1) == 0.31369782407981056
    assert stream.runif(1) == 0.6775328286287442
    tasks = [task.runif(1) for task in ef.RStream(1).dorng_streams(2)]
    assert tasks == [0.7720785901398275, 0.10251087819278769]


def test_jumps_commute_with_draws_and_with_each_other():
    stream = ef.RStream(1, kind=LECUYER)
    jumped = stream.next_stream().next_substream()
    stream.runif(5)
    assert stream.next_substream().next_stream().runif(1) == jumped.runif(6)[-1]


def test_the_default_generator_has_no_parallel_streams():
    with pytest.raises(ValueError, match="from the clock"):
        ef.RStream(1).mclapply_streams(4, cores=2)
