"""The filter that counts records gives the trees and the draws of the plain search."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import econforest as ef
from econforest._estimator import Window
from tests.engine.reference import assert_equals_plain_search, awkward_data, problems
from tests.estimator.origins import forecast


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


@settings(max_examples=60)
@given(problems(rows=(9, 40, 300)), st.booleans())
def test_a_backtests_forest_measures_nothing_and_draws_as_a_whole_fit(problem, importance):
    X, y, options = problem
    window, streams = Window(X[:-1], y[:-1], X[-1:]), [ef.RStream(options["seed"]) for _ in "ab"]
    given = {"ntree": 4, "mtry": options["mtry"], "importance": importance}
    quick, whole = (ef.BreimanForest(**given, n_perm=1 + importance, seed=each) for each in streams)
    assert forecast(quick, window) == whole.fit(window.X, window.y).predict(window.X_new)
    assert streams[0].runif(1) == streams[1].runif(1)


@pytest.mark.parametrize("level", [0, 1e3, 1e5])
def test_close_calls_in_large_nodes_with_tied_columns_equal_the_plain_search(level):
    """An outlier leaves the rounded responses so few bits that most columns need a second count."""
    draws = np.random.default_rng(1)
    X, y = draws.normal(size=(600, 12)).round(1), level + draws.normal(size=600).round(2)
    y[0] += 3000
    assert_equals_plain_search(ef.BreimanForest(ntree=30, mtry=2, seed=1), X, y)
