"""The filter that counts records gives the trees and the draws of the plain search."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import econforest as ef
from tests.engine.reference import assert_equals_plain_search, awkward_data, problems


@settings(max_examples=300)
@given(problems(), st.booleans(), st.sampled_from(["linux", "macos-arm"]))
def test_the_filter_equals_the_plain_search(problem, replace, platform):
    X, y, options = problem
    forest = ef.BreimanForest(
        ntree=3,
        mtry=options["mtry"],
        nodesize=options["min_node_size"],
        replace=replace,
        platform=platform,
        seed=options["seed"],
    )
    assert_equals_plain_search(forest, X, y)


@settings(max_examples=60)
@given(st.integers(1, 2**31 - 1), st.integers(1, 7))
def test_rounding_decides_close_scores_as_in_the_plain_search(seed, digits):
    """Whole numbers tie, and a level and noise of many sizes carry those ties past the bound."""
    draws = np.random.default_rng(seed)
    X = draws.normal(size=(200, 9))
    y = draws.integers(2, size=200) + 10.0**-digits * draws.normal(size=200)
    y += 10.0 ** draws.integers(7) * (X[:, 0] > 0)
    assert_equals_plain_search(ef.BreimanForest(ntree=10, nodesize=2, seed=seed), X, y)


def test_rows_with_many_copies_equal_the_plain_search():
    X, y = awkward_data(5, 300, 9)
    assert_equals_plain_search(ef.BreimanForest(ntree=20, seed=1), X, y, 0.9 ** np.arange(300))


def test_a_sample_too_long_for_short_ranks_equals_the_plain_search():
    X, y = np.random.default_rng(0).normal(size=(2, 40_000))
    assert_equals_plain_search(ef.BreimanForest(ntree=1, seed=1), X[:, np.newaxis], X + y)
