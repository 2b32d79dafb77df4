import re

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.decomposition import PCA
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from threadpoolctl import threadpool_limits

from econforest import (
    OLS,
    AdaptiveLasso,
    AddFactors,
    FactorRegression,
    GradientBoosting,
    Logit,
    Probit,
)
from econforest.exceptions import DataWarning


@pytest.mark.parametrize("kind", [Logit, Probit])
@pytest.mark.parametrize("classes", [(False, True), (0, 1), ("boom", "slump")])
def test_a_binary_summary_names_the_class_that_is_modelled(kind, classes):
    y = np.array(classes)[[0, 1, 0, 1, 1]]
    text = str(kind().fit([[0], [0], [1], [1], [1]], y).summary())
    assert re.search(rf"Probability of:? +{classes[1]}\b", text)


def test_ols_matches_statsmodels(known):
    X, y = known
    weights = 1 + np.arange(50) % 4
    table = OLS().fit(X, y, weights).summary().tables[0].frame
    theirs = sm.WLS(y, sm.add_constant(X), weights).fit()
    assert_allclose(table.T, [theirs.params, theirs.bse, theirs.tvalues, theirs.pvalues])
    assert_allclose(OLS(intercept=False).fit(X, y).coef_, sm.OLS(y, X).fit().params)


def test_ols_leaves_out_the_later_of_collinear_columns(dated):
    X, y = dated
    with pytest.warns(DataWarning, match="'spread'"):
        model = OLS().fit(X.assign(spread=X["a"] - X["b"]), y)
    assert_allclose(model.coef_, [*OLS().fit(X, y).coef_, 0])


def test_factor_regression_is_regression_on_principal_components(panel):
    X, y = panel
    theirs = make_pipeline(StandardScaler(), PCA(3), LinearRegression()).fit(X[:60], y[:60])
    ours = FactorRegression(n_factors=3).fit(X[:60], y[:60])
    assert_allclose(ours.predict(X[60:]), theirs.predict(X[60:]))
    assert_allclose(ours.explained_share_, theirs[1].explained_variance_ratio_)


@pytest.mark.parametrize("criterion", ["icp1", "icp2", "icp3"])
def test_the_criteria_find_the_true_number_of_factors(criterion):
    generator = np.random.default_rng(0)
    X = generator.normal(size=(150, 3)) @ generator.normal(size=(3, 90))
    X += generator.normal(size=X.shape)
    assert AddFactors(n_factors=criterion).fit(X).n_factors_ == 3


def test_kept_columns_stand_beside_the_factors(panel):
    X, y = panel
    model = FactorRegression(n_factors=2, keep=[0]).fit(X, y)
    design = np.column_stack([X[:, 0], AddFactors(n_factors=2).fit_transform(X[:, 1:])[:, -2:]])
    assert_allclose(model.predict(X), OLS().fit(design, y).predict(design))
    assert list(model.summary().tables[1].frame.index) == ["(Intercept)", 0, "factor_1", "factor_2"]


def test_added_factors_keep_names_and_dates(dated):
    X = dated[0].assign(constant=1.0)
    model = AddFactors(n_factors=2).fit(X)
    widened = model.transform(X)
    assert list(widened) == [*X, "factor_1", "factor_2"]
    assert widened.index.equals(X.index)
    assert widened["a"].corr(widened["factor_2"]) == pytest.approx(model.loadings_[0, 1])
    with pytest.raises(ValueError, match="already has a column named 'factor_"):
        model.fit(widened)


def test_more_factors_than_dimensions_are_refused(known):
    with pytest.raises(ValueError, match="span only 3"):
        FactorRegression(n_factors=4).fit(known[0][:4], known[1][:4])


@pytest.mark.parametrize("model", [OLS(), FactorRegression(), AdaptiveLasso(tune="bic", nlambda=5)])
def test_blas_threads_change_no_bit(model):
    generator = np.random.default_rng(0)
    X, y = generator.normal(size=(400, 120)), generator.normal(size=400)
    predictions = []
    for threads in (1, 2):
        with threadpool_limits(threads):
            predictions.append(model.fit(X, y).predict(X))
    assert_array_equal(*predictions)


def test_boosting_learns_a_step_far_from_zero(dated):
    X = dated[0]
    y = 1e9 + (X["c"] > 0)
    model = GradientBoosting().fit(X, y)
    assert np.abs(model.predict(X) - y).mean() < 0.1
    assert model.summary().tables[0].frame.index[0] == "c"


def test_boosting_is_random_only_when_it_samples_rows(known):
    def predict(**settings):
        return GradientBoosting(num_trees=10, **settings).fit(*known).predict(known[0])

    assert_array_equal(predict(seed=1), predict(seed=2))
    first, again, other = (predict(sample_fraction=0.5, seed=seed) for seed in (1, 1, 2))
    assert_array_equal(first, again)
    assert not np.array_equal(first, other)
