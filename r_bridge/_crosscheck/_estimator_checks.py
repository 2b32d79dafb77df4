"""What is compared when an estimator is cross-checked. Only public methods are used."""

import copy
import functools
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, is_classifier

import econforest as ef
from econforest._utils import Labels, TableLike, VectorLike, column_positions
from econforest.forest import MOST_UNCALIBRATED
from econforest.linear import PenalizedRegression
from econforest.selection import choose_forest
from r_bridge._crosscheck._agreement import CHOICE, EXACT, ROUNDING, SWEEPS, Check
from r_bridge._crosscheck._translate import Scope, forest_seed, package_of, write_fit, write_vsurf
from r_bridge._packages import GLMNET, bind_training_data, predict_ranger
from r_bridge._session import Code, Script, numeric_table, numeric_vector

_QUANTILES = (0.05, 0.5, 0.9)
_DEFECT_NOTE = 'With these options ranger has a defect, which only compat="ranger-0.18" copies.'
_VSURF_STEPS = {"threshold": "thres", "interpretation": "interp", "prediction": "pred"}


@dataclass(frozen=True)
class _Fit:
    """A check under construction, with our side's data."""

    check: Check
    scope: Scope
    X: TableLike
    X_new: TableLike

    def expect_prediction(self, model: BaseEstimator) -> None:
        code, tolerance = write_fit(model, self.scope)
        self.check.expect("prediction", self.call("predict"), code, tolerance, averages=True)

    def call(self, method: str, *arguments: Any) -> Any:
        return lambda fitted: getattr(fitted, method)(self.X_new, *arguments)

    def predict_in_r(self, model: BaseEstimator, **options: Any) -> Code:
        return predict_ranger(self.scope.script, forest_seed(model, self.scope), **options)

    def positions(self, selected: Labels) -> np.ndarray:
        """Turn names, or positions from 0, into R's positions."""
        names = self.scope.columns.names
        return 1 + column_positions("selected", list(selected), names, len(names))


def check_estimator(
    model: BaseEstimator,
    spare_seed: int,
    X: TableLike,
    y: VectorLike,
    *,
    sample_weight: VectorLike | None = None,
    X_new: TableLike | None = None,
) -> Check:
    """Prepare to fit the model here and its counterpart in R. An unseeded one is given a seed."""
    if getattr(model, "seed", spare_seed) is None:
        model.set_params(seed=spare_seed)
    weighted = {} if sample_weight is None else {"sample_weight": sample_weight}
    script, X_new = Script(), X if X_new is None else X_new
    check = Check(functools.partial(model.fit, X, y, **weighted), script)
    learner = choose_forest(model.forest, y) if isinstance(model, ef.VSURF) else model
    columns = bind_training_data(script, X, y, classes=is_classifier(learner))
    script.bind("new_x", columns.encode(X_new, "X_new"))
    scope = Scope(script, columns, spare_seed)
    if weighted:
        weights = numeric_vector("sample_weight", sample_weight, X=X)
        scope = replace(scope, weights=script.bind("weights", weights))
    _expect(model, _Fit(check, scope, X, X_new))
    return check


@functools.singledispatch
def _expect(model: BaseEstimator, fit: _Fit) -> None:
    fit.expect_prediction(model)


@_expect.register
def _expect_autoregression(model: ef.AutoRegression, fit: _Fit) -> None:
    options = {"aic": False, "order_max": model.p, "demean": False, "intercept": True}
    fit.scope.script.assign("fit", fit.scope.script.call("ar.ols", "y", **options))
    ahead = "predict(fit, y, n.ahead = nrow(new_x))$pred"
    fit.check.expect("prediction", fit.call("predict"), ahead, ROUNDING)


@_expect.register
def _expect_regression_forest(model: ef.RandomForest, fit: _Fit) -> None:
    expect = fit.check.expect
    fit.expect_prediction(model)
    expect("oob_prediction", lambda forest: forest.oob_prediction_, "fit$predictions", EXACT)
    each_tree = fit.predict_in_r(model, predict_all=True)
    expect("tree_predictions", fit.call("predict_trees"), each_tree, EXACT)
    if model.quantreg:
        levels = Code(f"c{_QUANTILES}")
        quantiles = fit.predict_in_r(model, type="quantiles", quantiles=levels)
        expect("quantiles", fit.call("predict_quantiles", _QUANTILES), quantiles, ROUNDING)
    leaves_rows_out = model.inbag is None and (model.replace or model.sample_fraction != 1)
    if model.keep_inbag and model.num_trees > 1 and leaves_rows_out:
        _expect_standard_errors(model, fit)
    _expect_any_forest(model, fit)


def _expect_standard_errors(model: ef.RandomForest, fit: _Fit) -> None:
    # Beyond this many rows R calibrates with a numerical optimiser, which we match only roughly.
    few = fit.X_new[:MOST_UNCALIBRATED]
    rows = f"utils::head(new_x, {MOST_UNCALIBRATED})"
    errors = fit.predict_in_r(model, rows=rows, field="se", type="se")
    fit.check.expect("standard_errors", lambda forest: forest.predict_se(few), errors, ROUNDING)


@_expect.register
def _expect_classification_forest(model: ef.ClassificationForest, fit: _Fit) -> None:
    levels, predicted = fit.scope.script.data["y"].categories, write_fit(model, fit.scope).code

    def as_in_r(forest: BaseEstimator, answers: np.ndarray) -> np.ndarray:
        if model.probability:
            return answers[:, pd.Index(forest.classes_).get_indexer(levels)]
        return np.where(pd.isna(answers), np.nan, levels.astype(object).get_indexer(answers) + 1)

    predict = fit.call("predict_proba" if model.probability else "predict")
    expect = fit.check.expect
    expect(
        "prediction", lambda f: as_in_r(f, predict(f)), predicted, EXACT, averages=model.probability
    )
    expect("oob_prediction", lambda f: as_in_r(f, f.oob_prediction_), "fit$predictions", EXACT)
    _expect_any_forest(model, fit)


@_expect.register
def _expect_block_forest(model: ef.BlockBootstrapForest, fit: _Fit) -> None:
    grown = copy.deepcopy(fit.check.compute)()
    own = ("block_size", "scheme", "period", "quantreg")
    shared = {name: value for name, value in model.get_params().items() if name not in own}
    twin = ef.RandomForest(**shared | {"inbag": grown.inbag_counts_, "seed": grown.seed_})
    fit.check.notes.append("ranger has no block bootstrap, so it was given our counts as inbag.")
    _expect_regression_forest(twin, replace(fit, scope=replace(fit.scope, weights=None)))


def _expect_any_forest(model: BaseEstimator, fit: _Fit) -> None:
    expect = fit.check.expect
    forces = model.always_split_variables is not None and model.importance == "impurity_corrected"
    if model.compat is None and (forces or (is_classifier(model) and model.min_bucket > 1)):
        fit.check.notes.append(_DEFECT_NOTE)
    leaves = fit.predict_in_r(model, type="terminalNodes")
    expect("terminal_nodes", fit.call("predict_nodes"), leaves, CHOICE)
    expect("oob_error", lambda f: f.oob_error_, "fit$prediction.error", EXACT, averages=True)
    if model.importance != "none":
        importance = "fit$variable.importance"
        expect("importance", lambda f: f.feature_importances_, importance, EXACT, averages=True)
    if model.keep_inbag:
        expect(
            "inbag_counts", lambda f: f.inbag_counts_, "do.call(rbind, fit$inbag.counts)", CHOICE
        )


@_expect.register
def _expect_penalized(model: PenalizedRegression, fit: _Fit) -> None:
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
    if model.tune in ("cv", "1se"):
        padded = "{}[seq_along(path$lambda)]".format
        expect("cv_mean", lambda ours: ours.cv_mean_, padded(package.cv_mean), SWEEPS)
        expect("cv_se", lambda ours: ours.cv_se_, padded(package.cv_se), SWEEPS)
    elif isinstance(model.tune, str):
        expect("criterion", lambda ours: ours.criterion_, "scores", SWEEPS)


@_expect.register
def _expect_targeted(model: ef.Targeted, fit: _Fit) -> None:
    fit.expect_prediction(model)
    fit.check.expect("selected", lambda ours: fit.positions(ours.selected_), "selected", CHOICE)


@_expect.register
def _expect_vsurf(model: ef.VSURF, fit: _Fit) -> None:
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
