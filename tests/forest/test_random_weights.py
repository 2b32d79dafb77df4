import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import econforest as ef
from econforest._engine._core._row_weights import WEIGHT_DISTRIBUTIONS
from tests.engine.reference import best_cut, problems, rows_by_node


@pytest.fixture
def data():
    X = ef.RStream(1).rnorm(240).reshape(60, 4)
    return X, X[:, 0] + X[:, 1] ** 2


@given(problems(rows=(9, 180)))
def test_weights_of_one_give_the_forest_without_resampling(problem):
    X, y, options = problem
    weighted = ef.RandomWeightForest(weights="constant", **options).fit(X, y)
    whole = ef.RandomForest(replace=False, sample_fraction=1, **options).fit(X, y)
    np.testing.assert_array_equal(weighted.predict_trees(X), whole.predict_trees(X))


@given(st.integers(1, 10**6), st.sampled_from([1, 4]), st.sampled_from([0, 0.3]))
def test_brute_force_confirms_every_split_and_leaf(seed, columns, share):
    stream = ef.RStream(seed)
    X, y, weights = (
        stream.rnorm(40 * columns).reshape(40, -1).round(1),
        stream.rnorm(40),
        stream.rexp(40),
    )
    forest = ef.RandomWeightForest(
        weights=[weights], num_trees=1, mtry="all", min_child_share=share
    )
    table = forest.set_params(seed=seed).fit(X, y).tree_table()
    for node, rows in rows_by_node(table, X).items():
        least = max(math.ceil(round(share * len(rows), 9)), 1)
        best, column, _ = best_cut(X, y, weights, rows, least)
        if table.terminal[node]:
            assert len(rows) <= 5 or column is None
            assert table.prediction[node] == pytest.approx(
                np.average(y[rows], weights=weights[rows])
            )
            continue
        right = X[rows, table.variable[node]] > table.threshold[node]
        sides = rows[right], rows[~right]
        assert len(rows) > 5
        assert min(map(len, sides)) >= least
        assert sum((weights[s] @ y[s]) ** 2 / weights[s].sum() for s in sides) == pytest.approx(
            best
        )


@pytest.mark.parametrize("name", ["exponential", "lognormal", "root_gamma"])
def test_weights_are_positive_with_mean_and_variance_one(name):
    weights = WEIGHT_DISTRIBUTIONS[name](ef.RStream(1), 200_000)
    assert weights.min() > 0
    assert weights.mean() == pytest.approx(1, abs=0.01)
    assert weights.var() == pytest.approx(1, abs=0.05)


def test_a_name_a_function_and_an_array_can_give_the_same_weights(data):
    given_weights = [
        "exponential",
        lambda stream, n: stream.rexp(n),
        ef.RStream(4).rexp(1200).reshape(20, 60),
    ]
    forests = [
        ef.RandomWeightForest(weights=w, num_trees=20, seed=4).fit(*data) for w in given_weights
    ]
    assert len({forest.predict(data[0]).tobytes() for forest in forests}) == 1


@pytest.mark.parametrize("scale", [1, 2.0**700, 2.0**-700])
def test_a_row_of_weight_zero_has_no_say_at_any_scale(data, scale):
    X, y = data
    forest, kept = ef.RandomWeightForest(num_trees=20, seed=4), np.arange(60) % 3 > 0
    expected = forest.fit(X, y, sample_weight=kept).predict(X)
    spoilt = forest.fit(X, np.where(kept, y, 1e6), sample_weight=kept * scale)
    assert spoilt.predict(X).tolist() == expected.tolist()


def test_what_needs_out_of_bag_rows_says_why_it_cannot_be_had(data):
    forest = ef.RandomWeightForest(num_trees=5, importance="impurity", quantreg=True).fit(*data)
    assert forest.feature_importances_.all()
    assert np.isfinite(forest.predict_quantiles(data[0])).all()
    with pytest.raises(AttributeError, match="sees every row"):
        _ = forest.oob_error_
    with pytest.raises(ValueError, match="sees every row"):
        forest.predict_se(data[0])
    with pytest.raises(ValueError, match="sees every row"):
        forest.set_params(importance="permutation").fit(*data)
