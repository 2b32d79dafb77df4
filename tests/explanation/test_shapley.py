import copy

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.linear_model import Ridge
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import PolynomialFeatures, StandardScaler

import econforest as ef
from econforest.explanation import attribute
from tests.explanation.games import mean_predictions, shapley

pytestmark = pytest.mark.filterwarnings("ignore::econforest.exceptions.EconforestWarning")
FEW = {"num_trees": 8, "seed": 1}
MODELS = [
    ef.RandomForest(**FEW),
    ef.RandomWeightForest(**FEW),
    ef.BlockBootstrapForest(block_size=4, **FEW),
    ef.GLSForest(**FEW),
    ef.BreimanForest(ntree=8, seed=1),
    ef.BreimanForest(ntree=30, corr_bias=True, seed=1),
    ef.HedgedForest(ef.RandomForest(**FEW)),
    ef.HedgedForest(ef.BreimanForest(ntree=30, corr_bias=True, seed=1)),
    ef.WeightedForest(ef.RandomForest(**FEW), rule="power"),
    ef.Targeted("sis", 3, ef.RandomForest(**FEW)),
    ef.Tuned(ef.RandomForest(**FEW), {"mtry": [1, 3]}, number=2),
    ef.CampbellThompson(ef.RandomForest(**FEW)),
    ef.Lasso(tune="bic"),
    ef.FactorRegression(n_factors=2),
    KNeighborsRegressor(3),
    make_pipeline(StandardScaler(), Ridge()),
    make_pipeline(PolynomialFeatures(), Ridge()),
]


def sample(rows=50, columns=5, seed=0):
    generator = np.random.default_rng(seed)
    X = generator.normal(size=(rows, columns)).round(1)
    return X, X[:, 0] * X[:, -1] + X[:, 0] + generator.normal(size=rows) / 3


def enumerated(predict, rows, background):
    return [shapley(mean_predictions(predict, row, background)) for row in rows]


@pytest.mark.parametrize("model", MODELS, ids=lambda model: type(model).__name__)
def test_values_are_those_of_enumeration(model):
    X, y = sample()
    model.fit(X, y)
    expected = enumerated(model.predict, X[:2] + 0.1, X[5:20])
    np.testing.assert_allclose(ef.shap_values(model, X[:2] + 0.1, X[5:20]), expected, atol=1e-12)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(1, 6), st.integers(2, 40), st.integers(0, 99), st.sampled_from([0, 0.2]))
def test_a_forest_is_exact_with_ties_and_missing_values(columns, rows, seed, missing):
    X, y = sample(rows, columns, seed)
    X[np.random.default_rng(seed).random(X.shape) < missing] = np.nan
    forest = ef.RandomForest(num_trees=4, min_node_size=1, seed=seed).fit(X, y)
    worths = mean_predictions(forest.predict, X[0], X)
    squares = {each: (worth - worths[frozenset()]) ** 2 for each, worth in worths.items()}
    found = attribute(forest, X[0], X, None, 1, 1)
    np.testing.assert_allclose(forest.shap_values(X[:1], X)[0], shapley(worths), atol=1e-12)
    np.testing.assert_allclose(found.values, shapley(worths), atol=1e-12)
    np.testing.assert_allclose(found.squares, shapley(squares), atol=1e-12)


@pytest.mark.parametrize(
    "model",
    [
        ef.ClassificationForest(probability=True, **FEW),
        ef.BreimanClassificationForest(ntree=9, seed=1),
        ef.Probit(),
    ],
)
@pytest.mark.parametrize("sign", [1, -1])
def test_a_classifier_explains_its_second_class(model, sign):
    X, y = sample()
    model.fit(X, np.where(sign * y > 0, "yes", "no"))
    expected = enumerated(lambda rows: model.predict_proba(rows)[:, 1], X[:1], X)
    np.testing.assert_allclose(ef.shap_values(model, X[:1], X), expected, atol=1e-12)


def test_factors_and_labels_survive():
    X, y = sample()
    table = pd.DataFrame({"a": X[:, 0], "kind": np.array(list("xyz"))[np.arange(50) % 3]})
    forest = ef.RandomForest(respect_unordered_factors="partition", mtry=2, **FEW)
    forest.fit(table, y + (table["kind"] == "y"))
    values = forest.shap_values(table.iloc[7:9], table)

    def predict(rows):
        return forest.predict(pd.DataFrame(rows, columns=table.columns).astype({"a": float}))

    assert values.index.tolist() == [7, 8]
    assert values.columns.equals(table.columns)
    np.testing.assert_allclose(values, enumerated(predict, table.values[7:9], table.values))
    with pytest.raises(ValueError, match="sets of levels, as on 'kind'"):
        forest.to_shap()
    with pytest.raises(ValueError, match="In background"):
        forest.shap_values(table, table[["a"]])


def test_sampling_nears_the_exact_values_and_always_adds_up():
    X, y = sample(columns=10)

    class Opaque(ef.RandomForest):
        def predict(self, X):
            return super().predict(X)

    exact, opaque = ef.RandomForest(**FEW).fit(X, y), Opaque(**FEW).fit(X, y)
    wanted = exact.shap_values(X[:1], X)
    rough, fine = (ef.shap_values(opaque, X[:1], X, n_orders=count) for count in (1, 200))
    assert rough.sum() == pytest.approx(wanted.sum())
    assert 0 < np.abs(fine - wanted).max() < np.abs(rough - wanted).max() / 4
    # With the same orders, the kernel's coalitions are those of plain prediction.
    by_trees, by_predictions = (attribute(each, X[0], X, None, 3, 1) for each in (exact, opaque))
    np.testing.assert_allclose(by_trees.squares, by_predictions.squares, atol=1e-12)


def test_explaining_draws_nothing_and_ignores_the_threads():
    X, y = sample()
    stream = ef.RStream(1)
    model = make_pipeline(StandardScaler(), ef.RandomForest(num_trees=5, seed=stream)).fit(X, y)
    untouched = copy.deepcopy(stream)
    ef.shap_values(model, X[:1], X)
    model[-1].observation_weights(X)
    assert stream.runif(1) == untouched.runif(1)
    one, two = (model[-1].set_params(n_jobs=count).shap_values(X, X) for count in (1, 2))
    np.testing.assert_array_equal(one, two)


@pytest.mark.parametrize("forest", [MODELS[0], MODELS[5], MODELS[6]])
def test_shap_takes_our_trees(forest):
    shap = pytest.importorskip("shap")
    X, y = sample()
    X = (10 * X).round()
    forest.fit(X, y)
    explainer = shap.TreeExplainer(forest.to_shap(), X)
    np.testing.assert_allclose(explainer.shap_values(X), forest.shap_values(X, X), atol=1e-6)
    assert explainer.expected_value == pytest.approx(forest.predict(X).mean())
    by_paths = shap.TreeExplainer(forest.to_shap())
    total = by_paths.shap_values(X).sum(axis=1) + by_paths.expected_value
    np.testing.assert_allclose(total, forest.predict(X), atol=1e-6)


def test_shapley_importance_selects_what_matters():
    X, _ = sample(rows=120, columns=8)
    model = ef.build_model("shap(num_trees=30,n_rows=40,seed=1):2/ols").fit(
        X, X[:, 2] * 2 + X[:, 5] ** 2
    )
    assert sorted(model.selected_) == [2, 5]
    ranking = model.selector.fit(X[:30], X[:30, 0])
    expected = np.abs(
        ranking.estimator_.shap_values(X[:30], X[((np.arange(25) + 0.5) * 1.2).astype(int)])
    )
    np.testing.assert_allclose(ranking.feature_importances_, expected.mean(axis=0))


def test_what_cannot_be_explained_is_refused():
    X, y = sample()
    with pytest.raises(ValueError, match="two classes"):
        ef.shap_values(ef.ClassificationForest(**FEW).fit(X, y > 0), X, X)
    with pytest.raises(ValueError, match="not fitted"):
        ef.shap_values(ef.OLS(), X, X)
    with pytest.raises(ValueError, match="features"):
        ef.shap_values(ef.OLS().fit(X, y), X, X[:, :2])
