from typing import get_args

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from econforest import BlockBootstrapForest, RandomForest, RStream
from econforest._engine._core._block_bootstrap import Scheme

SCHEMES = get_args(Scheme)


def counts(rows, trees, sample_weight=None, seed=1, **options):
    forest = BlockBootstrapForest(num_trees=trees, seed=seed, **options)
    return forest.fit(np.zeros((rows, 1)), np.zeros(rows), sample_weight).inbag_counts_


@pytest.mark.parametrize("scheme", SCHEMES)
def test_its_counts_grow_the_same_forest_as_inbag(scheme):
    X = RStream(1).rnorm(240).reshape(60, 4)
    y = X[:, 0] * X[:, 1]
    options = {"num_trees": 30, "importance": "permutation", "seed": 42}
    blocks = BlockBootstrapForest(block_size=7, scheme=scheme, **options).fit(X, y)
    plain = RandomForest(inbag=blocks.inbag_counts_, **options).fit(X, y)
    assert_array_equal(blocks.predict_trees(X), plain.predict_trees(X))
    assert_array_equal(blocks.oob_prediction_, plain.oob_prediction_)
    assert_array_equal(blocks.feature_importances_, plain.feature_importances_)
    assert blocks.summary().settings["Sampling"] == f"{scheme} blocks"


@given(st.sampled_from(SCHEMES), st.integers(1, 30), st.integers(0, 30))
def test_every_sample_is_as_long_as_the_data(scheme, size, more):
    assert_array_equal(counts(size + more, 5, block_size=size, scheme=scheme).sum(1), size + more)


@pytest.mark.parametrize(("scheme", "choices"), [("moving", 19), ("circular", 23)])
def test_blocks_start_where_rs_sample_says(scheme, choices):
    starts = RStream(7).sample(choices, 4 * 5, replace=True).reshape(4, 5, 1) - 1
    rows = (starts + np.arange(5)).reshape(4, 25)[:, :23] % 23
    expected = [np.bincount(sample, minlength=23) for sample in rows]
    assert_array_equal(counts(23, 4, block_size=5, scheme=scheme, seed=7), expected)


def test_nonoverlapping_blocks_are_drawn_whole_and_no_row_is_lost():
    tiled = counts(24, 50, block_size=4, scheme="nonoverlapping").reshape(50, 6, 4)
    assert not np.ptp(tiled, axis=2).any()
    assert counts(26, 50, block_size=4, scheme="nonoverlapping").any(axis=0).all()


@pytest.mark.parametrize("size", [3, 7, 10])
def test_seasonal_samples_have_the_seasons_of_the_data(size):
    drawn, season = counts(45, 60, block_size=size, scheme="seasonal", period=7), np.arange(45) % 7
    for sample in drawn:
        assert_array_equal(np.bincount(season, sample), np.bincount(season))
    assert drawn.any(axis=0).all()
    assert not drawn.all()


def test_stationary_blocks_go_on_with_the_right_chance():
    drawn = counts(400, 1000, block_size=4, scheme="stationary") - 1
    # Rows k apart share a block with probability (1 - 1/4)^k. The sampling error is below 0.01.
    covariances = [np.mean(drawn * np.roll(drawn, k, axis=1)) for k in (1, 2, 5)]
    assert_allclose(covariances, 0.75 ** np.array([1, 2, 5]), atol=0.03)


@pytest.mark.parametrize(
    ("scheme", "expected"),
    [
        ("stationary", "21102111220001"),
        ("nonoverlapping", "00221111111111"),
        ("seasonal", "11111100222200"),
    ],
)
def test_a_seed_keeps_its_counts(scheme, expected):
    assert "".join(map(str, counts(14, 2, block_size=4, scheme=scheme)[1])) == expected


def test_weights_scale_the_expected_counts():
    weights = np.tile([0, 1, 3, 4], 10)
    drawn = counts(40, 1000, weights, block_size=5, scheme="circular")
    assert not drawn[:, ::4].any()
    assert_allclose(drawn.reshape(-1, 4).mean(axis=0), [0, 0.5, 1.5, 2], rtol=0.03)
    assert counts(40, 50, np.eye(40)[0], block_size=5)[:, 0].all()
    assert_array_equal(counts(40, 5, np.full(40, 3), block_size=5), counts(40, 5, block_size=5))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"block_size": 0}, "block_size must be"),
        ({"block_size": 21}, "block_size=21 is too long for 20"),
        ({"block_size": 4, "scheme": "non-overlapping"}, "Did you mean 'nonoverlapping'"),
        ({"block_size": 4, "period": 12}, "unless scheme='seasonal'"),
        ({"block_size": 4, "scheme": "seasonal", "period": 24}, "period=24 is too long"),
    ],
)
def test_mistakes_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        counts(20, 2, **options)
