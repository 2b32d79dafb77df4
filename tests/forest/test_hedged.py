import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.linear_model import LinearRegression

import econforest as ef

DATA = ef.simulate_process("M1", 160, lags=5, seed=1)
X, Y, NEW = DATA.iloc[:120, 1:], DATA["y"][:120], DATA.iloc[120:, 1:]
FOREST = ef.RandomForest(num_trees=40, seed=42)


@pytest.mark.parametrize(
    "forest",
    [
        FOREST,
        ef.RandomWeightForest(num_trees=40, seed=42),
        ef.BlockBootstrapForest(block_size=10, num_trees=40, seed=42),
        ef.GLSForest(num_trees=40, seed=42),
    ],
    ids=lambda forest: type(forest).__name__,
)
@pytest.mark.parametrize("options", [{}, {"kappa": 1.5, "covariance": "ewma", "decay": 0.05}])
def test_any_forest_is_hedged_on_its_in_sample_errors(forest, options):
    hedged, plain = ef.HedgedForest(forest, **options).fit(X, Y), clone(forest).fit(X, Y)
    weights = ef.hedge_weights(Y.to_numpy()[:, None] - plain.predict_trees(X), **options)
    assert_array_equal(hedged.weights_, weights)
    assert_allclose(hedged.predict(NEW), plain.predict_trees(NEW) @ weights, atol=1e-13)
    assert hedged.summary().settings["Kappa"] == options.get("kappa", 2)
    assert not hasattr(forest, "n_features_in_")


def test_hedging_undoes_the_bias_of_a_forest_on_a_smooth_function():
    rows = np.random.default_rng(0).uniform(size=(1200, 8))
    signal = rows[:, 0] + 2 * rows[:, 1]
    hedged = ef.HedgedForest(ef.RandomForest(num_trees=150), seed=1).fit(rows[:200], signal[:200])
    errors = [
        np.std(model.predict(rows[200:]) - signal[200:]) for model in (hedged, hedged.forest_)
    ]
    assert errors[0] < 0.7 * errors[1]


@pytest.mark.parametrize("covariance", ["qis", "sample", "ewma"])
@pytest.mark.parametrize(
    "response", [Y[:8], np.ones(30), np.arange(30) == 3], ids=["few rows", "constant", "one spike"]
)
def test_degenerate_errors_give_feasible_weights(response, covariance):
    hedged = ef.HedgedForest(FOREST, covariance=covariance).fit(X[: len(response)], response)
    assert hedged.weights_.sum() == pytest.approx(1, abs=1e-10)
    assert np.abs(hedged.weights_).sum() <= 2 + 1e-10


@pytest.mark.parametrize(
    ("rule", "relative"),
    [("exp", lambda e: np.exp(1 / e)), ("power", lambda e: e**-5), ("linear", lambda e: 1 - e)],
)
def test_winham_weights_use_each_trees_out_of_bag_rows(rule, relative):
    y = Y.to_numpy() / 10
    plain = clone(FOREST).set_params(keep_inbag=True).fit(X, y)
    pairs = zip(plain.predict_trees(X).T, plain.inbag_counts_, strict=True)
    expected = relative(np.array([np.abs(y - tree)[inbag == 0].mean() for tree, inbag in pairs]))
    weighted = ef.WeightedForest(FOREST, rule=rule).fit(X, y)
    assert_allclose(weighted.weights_, expected / expected.sum())


@pytest.mark.filterwarnings("error", "ignore:The weighted forest is nearly one tree")
def test_a_tree_without_out_of_bag_rows_gets_no_weight():
    weighted = ef.WeightedForest(FOREST).fit(X[:3], Y[:3] * 1e-6)
    unjudged = weighted.forest_.inbag_counts_.all(axis=1)
    assert weighted.summary().settings["Trees without OOB rows"] == unjudged.sum() > 0
    assert not weighted.weights_[unjudged].any()
    assert weighted.weights_.sum() == pytest.approx(1)


@pytest.mark.parametrize("kind", [ef.HedgedForest, ef.WeightedForest])
class TestBoth:
    def test_the_seed_goes_to_a_forest_without_one(self, kind):
        assert kind(ef.RandomForest(num_trees=9), seed=7).fit(X, Y).forest_.seed_ == 7
        assert kind(FOREST, seed=7).fit(X, Y).forest_.seed_ == 42

    def test_a_stream_advances_as_in_r(self, kind):
        stream = ef.RStream(1)
        kind(ef.RandomForest(num_trees=9, seed=stream)).fit(X, Y).predict(NEW)
        assert stream.runif(1)[0] == ef.RStream(1).runif(4)[-1]

    def test_a_row_predicts_the_same_alone(self, kind):
        frame = X.assign(side=pd.Categorical(np.where(Y > 0, "up", "down"))).mask(X > 3, axis=0)
        model = kind(FOREST).fit(frame, Y)
        alone = [model.predict(frame[row : row + 1])[0] for row in range(5)]
        assert_array_equal(alone, model.predict(frame)[:5])

    def test_rows_of_weight_zero_have_no_say(self, kind):
        weights = np.arange(120) >= 20
        first, second = (kind(FOREST).fit(X, y, weights) for y in (Y, Y.where(weights, 99)))
        assert_array_equal(first.weights_, second.weights_)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (ef.HedgedForest(kappa=0.5), "kappa"),
        (ef.HedgedForest(LinearRegression()), "regression forests"),
        (ef.HedgedForest(ef.ClassificationForest()), "regression forests"),
        (ef.HedgedForest(ef.RandomForest(mtry=6)), "mtry=6"),
        (ef.WeightedForest(rule="exponential"), "Unknown rule"),
        (ef.WeightedForest(ef.RandomWeightForest()), "no out-of-bag errors"),
    ],
)
def test_mistakes_are_named_before_any_tree_grows(model, message):
    with pytest.raises(ValueError, match=message):
        model.check_settings(5)
    with pytest.raises(ValueError, match=message):
        model.fit(X, Y)
