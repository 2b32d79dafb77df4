import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from econforest import MCP, SCAD, AdaptiveLasso, ElasticNet, Lasso, Ridge, RStream
from econforest.exceptions import ConvergenceWarning, DataWarning
from econforest.linear._solvers import _coordinate_descent

SPARSE = [Lasso, AdaptiveLasso, SCAD, MCP]


def chosen_point(model):
    """The chosen lambda's place on the path, counted from 1 as in R."""
    return model.lambdas_.tolist().index(model.lambda_) + 1


def test_lasso_path_is_glmnets(known):
    model = Lasso(tune="bic").fit(*known)
    assert (len(model.lambdas_), model.n_iter_) == (65, 285)
    assert model.lambdas_[0] == pytest.approx(0.622861373351, abs=1e-12)
    assert model.intercept_path_[19] == pytest.approx(-0.04480630855512, abs=1e-13)
    assert model.coef_path_[19, 0] == pytest.approx(0.60386625524966, abs=1e-13)


def test_cross_validated_lasso_is_cv_glmnets(known):
    model = Lasso(seed=2).fit(*known)
    assert chosen_point(model) == 29
    assert model.cv_mean_[28] == pytest.approx(0.8961048024452, abs=1e-12)
    assert chosen_point(Lasso(tune="1se", seed=2).fit(*known)) == 7


def test_scad_is_ncvregs(known):
    model = SCAD(seed=2).fit(*known)
    assert (chosen_point(model), model.n_iter_) == (51, 356)
    assert model.cv_mean_[50] == pytest.approx(0.9285770662068, abs=1e-12)
    assert chosen_point(SCAD(tune="bic").fit(*known)) == 12


@given(st.integers(0, 999), st.floats(0.05, 1), st.sampled_from([(30, 5), (15, 25), (20, 501)]))
def test_a_tightly_solved_point_is_optimal(seed, alpha, shape):
    generator = np.random.default_rng(seed)
    X, y = generator.normal(size=shape), generator.normal(size=shape[0])
    model = ElasticNet(alpha=alpha, tune=0.1, lambdas=[0.3, 0.1], thresh=1e-20).fit(X, y)
    slopes = model.coef_ * X.std(axis=0)
    pull = X.T @ (y - model.predict(X)) / len(y) / X.std(axis=0)
    pull -= 0.1 * (1 - alpha) * slopes / y.std()
    assert_allclose(pull[slopes != 0], 0.1 * alpha * np.sign(slopes[slopes != 0]), atol=1e-7)
    assert (np.abs(pull) <= 0.1 * alpha + 1e-7).all()


def test_ridge_and_its_criterion_match_the_closed_form(known):
    X, y = known
    model = Ridge(tune="aic", lambdas=[0.5], thresh=1e-22).fit(X, y)
    Z = (X - X.mean(axis=0)) / X.std(axis=0)
    smoother = np.linalg.solve(Z.T @ Z + 50 * 0.5 / y.std() * np.eye(10), Z.T)
    assert_allclose(model.coef_ * X.std(axis=0), smoother @ y, atol=1e-9)
    deviance = 50 * (np.log(2 * np.pi * np.mean((y - model.predict(X)) ** 2)) + 1)
    assert model.criterion_[0] == pytest.approx(deviance + 2 * (np.trace(Z @ smoother) + 2))


def test_whole_weights_repeat_rows(known):
    X, y = known
    weights = np.arange(50) % 3
    weighted = Lasso(tune=0.1).fit(X, y, weights)
    repeated = Lasso(tune=0.1).fit(X.repeat(weights, axis=0), y.repeat(weights))
    assert_allclose(weighted.coef_path_, repeated.coef_path_, atol=1e-12)


@pytest.mark.parametrize("kind", SPARSE)
def test_factors_of_zero_and_infinity_force_a_column_in_and_out(kind, dated):
    factors = pd.Series({"j": 0, "a": np.inf})
    path = kind(tune="bic", penalty_factor=factors).fit(*dated).coef_path_
    assert path[:, 9].all()
    assert not path[:, 0].any()


@pytest.mark.parametrize(
    "model", [*(kind() for kind in SPARSE), AdaptiveLasso(first_stage="lasso")]
)
def test_units_and_constant_columns_change_nothing(model, known):
    X, y = known
    units = 10.0 ** np.arange(-9, 11, 2)
    plain = model.set_params(seed=1).fit(X, y).coef_
    rescaled = model.fit(np.column_stack([X * units, np.full(50, 0.1)]), y).coef_
    assert_allclose(rescaled, np.append(plain / units, 0), rtol=1e-8)


def test_adaptive_factors_come_from_the_first_stage(known):
    X, y = known
    for stage, first, floor in (("ridge", Ridge, 0), ("lasso", Lasso, 50**-0.5)):
        sizes = np.abs(first(tune="bic").fit(X, y).coef_) * X.std(axis=0) / y.std()
        model = AdaptiveLasso(first_stage=stage, seed=1).fit(X, y)
        assert_allclose(model.penalty_factor_, 1 / (sizes + floor))
        by_hand = Lasso(penalty_factor=model.penalty_factor_, seed=1).fit(X, y)
        assert_array_equal(model.coef_, by_hand.coef_)


def test_raw_slopes_favour_a_column_with_small_values(known):
    X, y = known
    raw = AdaptiveLasso(raw_slopes=True, tune="bic")
    assert_allclose(raw.fit(X, y).penalty_factor_, 1 / np.abs(Ridge(tune="bic").fit(X, y).coef_))
    assert "raw" in raw.summary().as_text()
    left_out = np.flatnonzero(raw.coef_ == 0)[0]
    shrunk = X * np.where(np.arange(X.shape[1]) == left_out, 1e-3, 1)
    for model, is_first in (raw, True), (AdaptiveLasso(tune="bic"), False):
        first_slopes = next(row for row in model.fit(shrunk, y).coef_path_ if row.any())
        assert (first_slopes[left_out] != 0) == is_first


def test_blocked_folds_are_consecutive_and_draw_nothing(known):
    stream = RStream(1)
    blocked = Lasso(folds="blocked", nfolds=5, seed=stream).fit(*known)
    given_folds = Lasso(foldid=np.repeat(list("vwxyz"), 10)).fit(*known)
    assert_array_equal(blocked.cv_mean_, given_folds.cv_mean_)
    assert stream.runif(1) == RStream(1).runif(1)


@pytest.mark.parametrize("folds", ["blocked", "forward"])
def test_time_series_folds_train_on_the_right_rows(folds, known):
    X, y = known
    model = Lasso(lambdas=[0.1], tune="cv", folds=folds, nfolds=5, gap=2).fit(X, y)
    rows, size = np.arange(50), 10 if folds == "blocked" else 8
    errors = []
    for start in range(50 - 5 * size, 50, size):
        training = (rows < start - 2) | ((rows >= start + size + 2) & (folds == "blocked"))
        fold = Lasso(lambdas=[0.1], tune=0.1).fit(X[training], y[training])
        errors.extend((y - fold.predict(X))[start : start + size])
    assert model.cv_mean_[0] == pytest.approx(np.mean(np.square(errors)))


def test_a_given_lambda_is_interpolated_and_one_past_the_end_is_reported(known):
    path = Lasso(tune="bic").fit(*known)
    between = Lasso(tune=path.lambdas_[10:12].mean()).fit(*known)
    assert_allclose(between.coef_, path.coef_path_[10:12].mean(axis=0))
    with pytest.warns(DataWarning, match="below the path's end"):
        assert Lasso(tune=0).fit(*known).lambda_ == path.lambdas_[-1]


@pytest.mark.parametrize("model", [Lasso(maxit=100, seed=1), SCAD(max_iter=100, seed=1)])
def test_running_out_of_iterations_is_reported(model, known):
    with pytest.warns(ConvergenceWarning, match="ran out of iterations"):
        model.fit(*known)
    assert not model.converged_
    assert len(model.cv_mean_) == len(model.lambdas_) < 50
    assert "ran out" in model.summary().as_text()


def test_a_fold_with_a_constant_response_predicts_that_constant(known):
    y = np.where(np.arange(50) < 45, 0.0, known[1])
    for kind in (Lasso, MCP):
        assert np.isfinite(kind(folds="blocked").fit(known[0], y).cv_mean_).all()


@pytest.mark.parametrize("limit", ["_CACHED_PRODUCTS", "_LONG_WORK"])
def test_the_routes_for_large_data_change_only_rounding(limit, known, monkeypatch):
    roomy = Lasso(tune="bic").fit(*known).coef_path_
    monkeypatch.setattr(_coordinate_descent, limit, 30)
    assert_allclose(Lasso(tune="bic").fit(*known).coef_path_, roomy, rtol=0, atol=1e-14)


def test_an_unset_seed_is_recorded_and_a_refit_forgets_the_folds(known):
    model = Lasso().fit(*known)
    assert_array_equal(Lasso(seed=model.seed_).fit(*known).cv_mean_, model.cv_mean_)
    assert model.set_params(tune="bic").fit(*known).cv_mean_ is None


def test_summary_and_plots_name_the_columns(dated):
    model = MCP(seed=1).fit(*dated)
    assert list(model.summary().tables[0].frame.index[:3]) == ["(Intercept)", "a", "b"]
    assert model.plot_path().get_legend().get_texts()[0].get_text() == "a"
    assert_array_equal(model.plot_cv().lines[0].get_ydata(), model.cv_mean_)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (Lasso(tune="BIC"), "Did you mean 'bic'"),
        (Lasso(tune=-1), "tune must be"),
        (ElasticNet(alpha=2), "alpha must be"),
        (SCAD(gamma=2), "gamma must be"),
        (Lasso(nfolds=51), "more than the 50 rows"),
        (Lasso(foldid=[1, 2]), "one label for each of the 50 rows"),
        (Lasso(foldid=pd.Series(np.arange(50) % 5)), "do not line up"),
        (Lasso(gap=1), "consecutive rows"),
        (Lasso(folds="forward", gap=9), "Lower nfolds or gap"),
        (Lasso(lambdas=[1, -1]), "none negative"),
        (Lasso(penalty_factor=[1]), "each of the 10 columns"),
        (Lasso(penalty_factor={"c": -1}), "column 'c'"),
        (Lasso(penalty_factor={"A": 0}), "Did you mean 'a'"),
        (Lasso(penalty_factor=np.zeros(10)), "No column is left"),
    ],
)
def test_mistakes_are_named(model, message, dated):
    with pytest.raises(ValueError, match=message):
        model.fit(*dated)


def test_a_constant_response_is_refused(known):
    with pytest.raises(ValueError, match="y is constant"):
        Lasso().fit(known[0], np.ones(50))
