"""What is compared when an estimator is cross-checked. Only public methods are used."""

import functools
from dataclasses import replace

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, is_classifier

import econforest as ef
from econforest._utils import TableLike, VectorLike
from econforest.forest import BreimanBase
from econforest.linear import PenalizedRegression
from econforest.selection import choose_forest
from r_bridge._crosscheck import _forest_checks, _workflow_checks  # noqa: F401  (they register)
from r_bridge._crosscheck._agreement import CHOICE, EXACT, ROUNDING, SWEEPS, Check
from r_bridge._crosscheck._fit import Fit, expect_model
from r_bridge._crosscheck._translate import Scope, package_of, write_vsurf
from r_bridge._packages import GLMNET, bind_training_data
from r_bridge._session import Code, Script, numeric_table, numeric_vector

_VSURF_STEPS = {"threshold": "thres", "interpretation": "interp", "prediction": "pred"}


def check_estimator(
    model: BaseEstimator,
    spare_seed: int,
    X: TableLike,
    y: VectorLike,
    *,
    sample_weight: VectorLike | None = None,
    X_new: TableLike | None = None,
    xtest: TableLike | None = None,
    ytest: VectorLike | None = None,
) -> Check:
    """Prepare to fit the model here and its counterpart in R. An unseeded one is given a seed."""
    if getattr(model, "seed", spare_seed) is None:
        model.set_params(seed=spare_seed)
    given = {"sample_weight": sample_weight, "xtest": xtest, "ytest": ytest}
    options = {name: value for name, value in given.items() if value is not None}
    script, X_new = Script(), X if X_new is None else X_new
    check = Check(functools.partial(model.fit, X, y, **options), script)
    learner = (
        choose_forest(model.forest, model.RFimplem, y) if isinstance(model, ef.VSURF) else model
    )
    columns = bind_training_data(script, X, y, classes=is_classifier(learner))
    script.bind("new_x", columns.encode(X_new, "X_new"))
    scope = Scope(script, columns, spare_seed)
    if xtest is not None:
        scope = replace(scope, test=_bind_test_rows(model, scope, xtest, ytest))
    if sample_weight is not None:
        weights = numeric_vector("sample_weight", sample_weight, X=X)
        scope = replace(scope, weights=script.bind("weights", weights))
    expect_model(model, Fit(check, scope, X, y, X_new))
    return check


def _bind_test_rows(
    model: BaseEstimator, scope: Scope, xtest: TableLike, ytest: VectorLike | None
) -> dict[str, Code]:
    if not isinstance(model, BreimanBase):
        raise ValueError("Only the Breiman forests take xtest. Give the rows to predict as X_new.")
    script = scope.script
    bound = {"xtest": script.bind("xtest", scope.columns.encode(xtest, "xtest"))}
    if ytest is not None:
        y = script.data["y"]
        values = pd.Categorical(ytest, dtype=y.dtype) if is_classifier(model) else ytest
        bound["ytest"] = script.bind("ytest", values)
    return bound


@expect_model.register
def _expect_autoregression(model: ef.AutoRegression, fit: Fit) -> None:
    options = {"aic": False, "order_max": model.p, "demean": False, "intercept": True}
    fit.scope.script.assign("fit", fit.scope.script.call("ar.ols", "y", **options))
    ahead = "predict(fit, y, n.ahead = nrow(new_x))$pred"
    fit.check.expect("prediction", fit.call("predict"), ahead, ROUNDING)


@expect_model.register
def _expect_penalized(model: PenalizedRegression, fit: Fit) -> None:
    fit.expect_prediction(model)
    expect, package = fit.check.expect, package_of(model)
    # Standardised, so that an error in a column of large units is not hidden by the others.
    scales = numeric_table("X", fit.X)[0].std(axis=0, ddof=1)
    chosen = f"coef(path, {package.at_lambda} = chosen)[-1] * apply(x, 2, sd)"
    slopes = "t(as.matrix(coef(path))[-1, , drop = FALSE] * apply(x, 2, sd))"
    expect("lambdas", lambda ours: ours.lambdas_, "path$lambda", SWEEPS)
    expect("slope_path", lambda ours: ours.coef_path_ * scales, slopes, SWEEPS)
    expect("intercept_path", lambda ours: ours.intercept_path_, "coef(path)[1, ]", SWEEPS)
    expect("chosen_slopes", lambda ours: ours.coef_ * scales, chosen, SWEEPS)
    # Where SCAD or MCP has stopped shrinking, many lambdas give one fit, and rounding picks one.
    if package is GLMNET:
        expect("chosen_lambda", lambda ours: ours.lambda_, "chosen", SWEEPS)
    if model.tune in ("cv", "1se") and not getattr(model, "compat", None):
        padded = "{}[seq_along(path$lambda)]".format
        expect("cv_mean", lambda ours: ours.cv_mean_, padded(package.cv_mean), SWEEPS)
        expect("cv_se", lambda ours: ours.cv_se_, padded(package.cv_se), SWEEPS)
    elif isinstance(model.tune, str):
        expect("criterion", lambda ours: ours.criterion_, "scores", SWEEPS)


@expect_model.register
def _expect_targeted(model: ef.Targeted, fit: Fit) -> None:
    fit.expect_prediction(model)
    fit.check.expect("selected", lambda ours: fit.positions(ours.selected_), "selected", CHOICE)


@expect_model.register
def _expect_vsurf(model: ef.VSURF, fit: Fit) -> None:
    write_vsurf(model, fit.scope)
    expect = fit.check.expect

    def kept(step: str, ours: ef.VSURF) -> np.ndarray:
        return fit.positions(getattr(ours, f"{step}_set_"))

    def by_column(ranked: pd.Series) -> np.ndarray:
        return ranked.to_numpy()[np.argsort(fit.positions(ranked.index))]

    for step, in_r in _VSURF_STEPS.items():
        expect(f"{step}_set", functools.partial(kept, step), f"fit$varselect.{in_r}", CHOICE)
    in_order = "fit$imp.{}.dec[order(fit$imp.mean.dec.ind)]".format
    means, deviations = in_order("mean"), in_order("sd")
    expect("importance", lambda ours: by_column(ours.importance_mean_), means, EXACT, averages=True)
    expect("importance_sd", lambda ours: by_column(ours.importance_sd_), deviations, EXACT)
    expect("threshold", lambda ours: ours.min_threshold_, "fit$min.thres", EXACT)
    expect("nested_errors", lambda ours: ours.interpretation_errors_, "fit$err.interp", EXACT)
    expect("prediction_errors", lambda ours: ours.prediction_errors_, "fit$err.pred", EXACT)
