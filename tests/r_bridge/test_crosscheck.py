import sys

import numpy as np
import pytest
from sklearn.linear_model import LinearRegression

import econforest as ef
from econforest.exceptions import DataWarning
from r_bridge import crosscheck
from r_bridge._crosscheck import _crosscheck
from r_bridge._crosscheck._agreement import largest_difference
from r_bridge._crosscheck._platforms import platforms_of_r
from validation.live import require


class OffByOneBit(ef.RandomForest):
    def predict(self, X):
        return np.nextafter(super().predict(X), np.inf)


class Stunted(ef.RandomForest):
    def fit(self, X, y):
        self.max_depth = 1
        return super().fit(X, y)


class Wasteful(ef.RandomForest):
    def fit(self, X, y):
        super().fit(X, y).seed.runif(1)
        return self


class Overshooting(ef.Lasso):
    def fit(self, X, y):
        super().fit(X, y).coef_path_[5] *= 1 + 1e-6
        return self


def differing(check):
    assert not check.agrees
    assert "DISAGREES" in check.summary().as_text()
    return check.to_frame().query("not agrees").index.tolist()


def test_the_summary_shows_quantities_verdicts_and_versions(sample):
    require("ranger")
    forest = ef.RandomForest(num_trees=20, mtry="third", importance="permutation")
    check = crosscheck(estimator=forest, X=sample[0], y=sample[1])
    assert check.agrees
    assert check.to_frame().loc["importance"].tolist() == [10, 0, 0, True]
    assert list(check.versions) == ["R", "ranger"]
    assert check.versions["ranger"] in check.summary().as_text()
    assert "mtry = ceiling(ncol(x) / 3)" in check.r_code
    assert "S&P" not in check.r_code


def test_what_is_passed_in_is_left_as_it_was(sample):
    require("ranger")
    stream = ef.RStream(1)
    forest = ef.RandomForest(num_trees=5, seed=stream)
    assert crosscheck(forest, *sample).agrees
    assert crosscheck(ef.backtest, {'"S&P"': forest}, *sample, window_size=48, seed=stream).agrees
    assert not hasattr(forest, "oob_error_")
    assert stream.runif(1) == ef.RStream(1).runif(1)


@pytest.mark.parametrize(
    ("wrong", "quantity"),
    [
        (OffByOneBit(num_trees=10, seed=1), "prediction"),
        (Wasteful(num_trees=10, seed=ef.RStream(1)), "next uniform"),
        (Overshooting(seed=1), "slope path"),
    ],
)
def test_a_fit_that_is_wrong_on_purpose_disagrees(sample, wrong, quantity):
    require("ranger", "glmnet")
    assert differing(crosscheck(wrong, *sample)) == [quantity]


def test_hedgedrf_stops_short_on_a_target_in_small_units(sample):
    require("hedgedrf")
    X, y = sample
    check = crosscheck(ef.HedgedForest(ef.RandomForest(num_trees=20), seed=1), X, y / 10_000)
    assert differing(check) == ["prediction", "weights"]
    assert "hedgedrf's solver" in check.summary().as_text()


def test_hedgedrf_has_another_covariance_for_collinear_errors(sample):
    require("hedgedrf")
    X, y = (part.iloc[np.arange(20) % 15].to_numpy() for part in sample)
    check = crosscheck(ef.HedgedForest(ef.RandomForest(num_trees=30), seed=1), X, y)
    assert differing(check) == ["prediction", "covariance", "weights"]


def test_a_backtest_names_the_model_that_disagrees(sample):
    require("ranger")
    models = {"right": ef.RandomForest(num_trees=5), "wrong": OffByOneBit(num_trees=5)}
    assert differing(crosscheck(ef.backtest, models, *sample, window_size=48)) == ["wrong at h = 1"]


@pytest.mark.parametrize(
    ("subject", "message"),
    [
        (LinearRegression(), "LinearRegression has no counterpart"),
        (ef.RandomWeightForest(), "RandomWeightForest has no counterpart"),
        (ef.Lasso(folds="forward"), "folds='forward'"),
        (ef.Lasso(folds="blocked", gap=2), "Lasso's 'gap'"),
        (ef.Ridge(tune="bic", intercept=False), "together with 'intercept'"),
        (ef.Targeted(expand="powers"), "Targeted's 'expand'"),
        (ef.HedgedForest(covariance="ewma"), "no counterpart for HedgedForest's 'covariance'"),
        (ef.HedgedForest(ef.BreimanForest()), "hedges only a RandomForest"),
        (ef.Targeted("gbm"), "has no counterpart"),
        (ef.Targeted(n_predictors=[2, 3]), "several n_predictors"),
        (ef.Targeted("impurity", learner=ef.Lasso(seed=1), seed=ef.RStream(1)), "one stream"),
        (ef.RandomForest, "Give an estimator"),
    ],
)
def test_what_r_cannot_do_is_refused(sample, subject, message):
    with pytest.raises(ValueError, match=message):
        crosscheck(subject, *sample)


def test_a_gap_is_named_where_the_estimator_takes_none(sample):
    with pytest.raises(ValueError, match=r"missing value .* column 'S&P 500' at 2000-01"):
        crosscheck(ef.Lasso(), sample[0].shift(), sample[1])


def test_an_option_of_a_test_that_r_lacks_is_refused(errors):
    with pytest.raises(ValueError, match="mcs's 'bootstrap'"):
        crosscheck(ef.mcs, errors**2, bootstrap="stationary")


@pytest.mark.parametrize(
    ("ours", "theirs", "expected"),
    [
        ([1, 3], [1, -4], 7 / 4),
        ([0.5], [0], 0.5),
        ([1, np.nan, np.inf], [1, np.nan, np.inf], 0),
        ([1, np.nan], [1, 2], np.inf),
        ([1, 1], [1], np.inf),
        ([], [1], np.inf),
    ],
)
def test_largest_difference(ours, theirs, expected):
    assert largest_difference(np.array(ours), np.array(theirs)) == expected


def test_a_collinear_column_is_no_disagreement(sample):
    require()
    X, y = sample
    with pytest.warns(DataWarning, match="collinear"):
        assert crosscheck(ef.OLS(), X.assign(twin=X["y"]), y).agrees


def test_vsurf_of_a_boolean_is_checked_as_a_classification(sample):
    check = _crosscheck.build_check(ef.VSURF(), (sample[0], sample[1] > 0), {})
    assert check.script.data["y"].categories.tolist() == [False, True]


@pytest.mark.skipif(sys.platform != "linux", reason="These are the builds of Debian and Ubuntu.")
def test_the_platform_of_r_is_found():
    require("ranger", "randomForest")
    assert platforms_of_r(["ranger", "randomForest"]) == ["linux", "windows"]
    assert "macos-arm" not in platforms_of_r(["randomForest"]) + platforms_of_r(["glmnet"])


def test_our_side_runs_on_the_platform_that_was_found(sample, monkeypatch):
    require("ranger")
    wrong = "gcc4" if "gcc4" not in platforms_of_r(["ranger"]) else "macos-intel"
    monkeypatch.setattr(_crosscheck, "platforms_of_r", lambda _: [wrong])
    forest = ef.RandomForest(num_trees=20, replace=False, seed=1)
    check = crosscheck(forest, *sample)
    assert "prediction" in differing(check)
    assert f"platform={wrong!r}" in check.summary().as_text()
    assert differing(crosscheck(ef.backtest, {"rf": forest}, *sample, window_size=48))


@pytest.mark.parametrize(("found", "asked"), [([], None), (["gcc4"], "macos-intel")])
def test_a_forest_of_another_platform_is_compared_in_distribution(
    sample, monkeypatch, found, asked
):
    require("ranger")
    monkeypatch.setattr(_crosscheck, "platforms_of_r", lambda _: found)
    options = {"num_trees": 20, "platform": asked}
    check = crosscheck(ef.RandomForest(importance="permutation", seed=1, **options), *sample)
    assert check.agrees
    assert (check.to_frame()["difference"] > 0).all()
    assert "does not draw" in check.summary().as_text()
    assert "prediction" in differing(crosscheck(Stunted(**options), *sample))


def test_a_stream_of_another_kind_is_handed_over_where_it_stands(sample):
    require("randomForest")
    stream = ef.RStream(1, kind="L'Ecuyer-CMRG", sample_kind="Rounding")
    stream.runif(3)
    assert crosscheck(ef.BreimanForest(ntree=5, seed=stream), *sample).agrees
