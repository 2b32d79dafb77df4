"""Trees that grow side by side, in arrays kept from other forests, equal those grown plainly."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import econforest as ef
from econforest._engine._ranger import _workspace
from econforest._estimator._window import Window
from econforest._simd._kernel import LANES
from tests.engine.reference import assert_equals_plain_search, awkward_data, problems
from tests.estimator.origins import forecast


def enough_trees(columns, mtry):
    return math.ceil(LANES * columns / mtry) + 3


@st.composite
def swept_problems(draw):
    """Awkward problems with trees enough for the sweep, on every kind of sample."""
    X, y, options = draw(problems(rows=(5, 9, 40, 181, 400)))
    mtry = max(options["mtry"], X.shape[1] // 4)
    trees = enough_trees(X.shape[1], mtry)
    draws = np.random.default_rng(options["seed"])
    samples = [
        {},
        {"replace": False, "sample_fraction": 0.7},
        {"sample_fraction": 0.5},
        {"inbag": draws.choice([0, 1, 2, 9], (trees, len(y))) + np.eye(1, len(y), dtype=int)},
    ]
    return X, y, options | {"mtry": mtry, "num_trees": trees} | draw(st.sampled_from(samples))


@pytest.mark.parametrize(("trees", "is_swept"), [(enough_trees(12, 3), True), (3, False)])
def test_the_sweep_takes_the_roots_of_enough_trees(trees, is_swept):
    draws = np.random.default_rng(0)
    X, y = draws.normal(size=(60, 12)), draws.normal(size=60)
    forest = ef.RandomForest(num_trees=trees, mtry=3, seed=1, n_jobs=1).fit(X, y)
    margins = _workspace._this_thread.kept[False].sweep.margin[:trees]
    margins[:] = 0
    forest.fit(X, y)
    assert (margins > 0).tolist() == [is_swept] * trees


@settings(max_examples=200)
@given(swept_problems(), st.sampled_from(["none", "impurity", "impurity_corrected"]))
def test_a_swept_regression_equals_the_plain_search(problem, importance):
    X, y, options = problem
    assert_equals_plain_search(ef.RandomForest(importance=importance, **options), X, y)


@settings(max_examples=50)
@given(swept_problems(), st.booleans(), st.sampled_from([None, {0: 0.3}]))
def test_two_swept_classes_equal_the_plain_search(problem, probability, costs):
    X, y, options = problem
    forest = ef.ClassificationForest(probability=probability, class_weights=costs, **options)
    assert_equals_plain_search(forest, X, y.argsort().argsort() * 2 // len(y))


@settings(max_examples=150)
@given(swept_problems())
def test_a_row_followed_through_swept_trees_gets_the_prediction(problem):
    X, y, options = problem
    forest, row = ef.RandomForest(**options), (X[:1] + X[-1:]) / 2
    assert forecast(forest, Window(X, y, row)) == forest.fit(X, y).predict(row)


@pytest.mark.parametrize(("rows", "trees"), [(30, 7000), (4095, 70), (4096, 70)])
def test_many_groups_and_the_largest_roots(rows, trees):
    draws = np.random.default_rng(rows)
    X, y = draws.normal(size=(rows, 4)), draws.normal(size=rows)
    forest = ef.RandomForest(num_trees=trees, mtry=3, max_depth=3, seed=2, n_jobs=1)
    assert_equals_plain_search(forest, X, y)
    expected = forest.predict(X[:1])
    assert forecast(forest, Window(X, y, X[:1])) == expected


def test_arrays_kept_from_a_larger_forest_leave_no_trace():
    for rows, columns in [(300, 30), (299, 30), (257, 7), (33, 30), (301, 2), (6, 1)]:
        draws = np.random.default_rng(rows)
        X, y = awkward_data(rows, rows, columns)[0], draws.normal(size=rows)
        forest = ef.RandomForest(num_trees=100, mtry="third", seed=3, n_jobs=1)
        assert_equals_plain_search(forest, X, y)


def test_spare_lanes_never_look_up_the_rows_of_a_larger_forest():
    draws = np.random.default_rng(0)
    forest = ef.RandomForest(num_trees=1, max_depth=1, importance="impurity", seed=1)
    forest.fit(draws.normal(size=(900, 2)), draws.normal(size=900))
    forest.fit(draws.normal(size=(9, 2)), draws.normal(size=9))
    assert _workspace._this_thread.kept[False].work.rows[: 8 + LANES].max() < 9
