"""What the hedged, weighted, block and GLS forests have in common."""

import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from sklearn.base import clone
from sklearn.utils.estimator_checks import parametrize_with_checks

import econforest as ef
from econforest._estimator._forecasters import fit_and_predict
from econforest._estimator._window import Window
from tests.estimator.origins import forecast

FORESTS = [
    ef.HedgedForest(ef.RandomForest(num_trees=10), seed=1),
    ef.WeightedForest(ef.RandomForest(num_trees=10), rule="power", seed=1),
    ef.BlockBootstrapForest(block_size=2, num_trees=10, seed=1),
    ef.GLSForest(num_trees=10, seed=1),
]
DATA = ef.simulate_process("M2", 60, lags=3, seed=1).set_axis(
    pd.period_range("2000-01", periods=60, freq="M")
)
X, Y = DATA.drop(columns="y"), DATA["y"]


@parametrize_with_checks(
    FORESTS,
    expected_failed_checks=lambda _: {
        "check_sample_weight_equivalence_on_dense_data": "Weights alter a random sample, "
        "which repeating rows would draw differently."
    },
)
def test_scikit_learn_contract(estimator, check):
    check(estimator)


@pytest.mark.parametrize("forest", FORESTS, ids=lambda forest: type(forest).__name__)
def test_a_backtest_gets_the_bits_and_stream_of_fit_and_predict(forest):
    window = Window(X[:-1].to_numpy(copy=True), Y[:-1].to_numpy(copy=True), X[-1:].to_numpy())
    results = []
    for method in (forecast, fit_and_predict):
        stream = ef.RStream(3)
        results.append([*method(clone(forest).set_params(seed=stream), window), *stream.runif(1)])
    assert_array_equal(*results)


@pytest.mark.parametrize("forest", [ef.HedgedForest(covariance="ewma"), *FORESTS[2:]])
def test_time_series_methods_refuse_rows_out_of_order(forest):
    with pytest.raises(ValueError, match="2004-11 follows 2004-12"):
        clone(forest).fit(X[::-1], Y[::-1])
