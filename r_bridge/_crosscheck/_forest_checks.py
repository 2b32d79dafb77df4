"""What is compared when a forest is cross-checked."""

import copy
from collections.abc import Callable
from dataclasses import replace
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, is_classifier

import econforest as ef
from econforest._utils import TableLike
from econforest.combination import qis_covariance
from econforest.forest import MOST_UNCALIBRATED
from r_bridge._crosscheck._agreement import CHOICE, EXACT, ROUNDING, SOLVER
from r_bridge._crosscheck._fit import Fit, expect_model
from r_bridge._crosscheck._translate import write_fit
from r_bridge._session import Code

_QUANTILES = (0.05, 0.5, 0.9)
_DEFECT_NOTE = 'With these options ranger has a defect, which only compat="ranger-0.18" copies.'


@expect_model.register
def _expect_regression_forest(model: ef.RandomForest, fit: Fit) -> None:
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


def _expect_standard_errors(model: ef.RandomForest, fit: Fit) -> None:
    # Beyond this many rows R calibrates with a numerical optimiser, which we match only roughly.
    few = fit.X_new[:MOST_UNCALIBRATED]
    rows = f"utils::head(new_x, {MOST_UNCALIBRATED})"
    errors = fit.predict_in_r(model, rows=rows, field="se", type="se")
    fit.check.expect("standard_errors", lambda forest: forest.predict_se(few), errors, ROUNDING)


@expect_model.register
def _expect_classification_forest(model: ef.ClassificationForest, fit: Fit) -> None:
    levels, predicted = fit.scope.script.data["y"].categories, write_fit(model, fit.scope).code

    def as_in_r(forest: BaseEstimator, answers: np.ndarray) -> np.ndarray:
        if model.probability:
            return _by_level(levels, forest, answers)
        return _factor_codes(levels, answers)

    predict = fit.call("predict_proba" if model.probability else "predict")
    expect = fit.check.expect
    expect(
        "prediction", lambda f: as_in_r(f, predict(f)), predicted, EXACT, averages=model.probability
    )
    expect("oob_prediction", lambda f: as_in_r(f, f.oob_prediction_), "fit$predictions", EXACT)
    _expect_any_forest(model, fit)


@expect_model.register
def _expect_block_forest(model: ef.BlockBootstrapForest, fit: Fit) -> None:
    grown = copy.deepcopy(fit.check.compute)()
    own = ("block_size", "scheme", "period", "quantreg")
    shared = {name: value for name, value in model.get_params().items() if name not in own}
    twin = ef.RandomForest(**shared | {"inbag": grown.inbag_counts_, "seed": grown.seed_})
    fit.check.notes.append("ranger has no block bootstrap, so it was given our counts as inbag.")
    _expect_regression_forest(twin, replace(fit, scope=replace(fit.scope, weights=None)))


@expect_model.register
def _expect_hedged_forest(model: ef.HedgedForest, fit: Fit) -> None:
    def covariance(hedged: ef.HedgedForest) -> Any:
        return qis_covariance(np.asarray(fit.y, float).reshape(-1, 1) - hedged.predict_trees(fit.X))

    fit.expect_prediction(model)
    expect = fit.check.expect
    each_tree = "predict(hedged$rf_fit, {}, predict.all = TRUE, num.threads = 1)$predictions".format
    expect("tree_predictions", fit.call("predict_trees"), each_tree("new_x"), EXACT)
    expect("covariance", covariance, f"hedgedrf:::get_cov_qis(y - {each_tree('x')})", ROUNDING)
    expect("weights", attrgetter("weights_"), "hedged$tree_weights", SOLVER)


def _expect_any_forest(model: BaseEstimator, fit: Fit) -> None:
    expect = fit.check.expect
    forces = model.always_split_variables is not None and model.importance == "impurity_corrected"
    miscounts = is_classifier(model) and (model.min_bucket or 1) > 1
    has_missing = pd.DataFrame(fit.X).isna().any(axis=None)
    misplaces = has_missing and (not is_classifier(model) or model.importance == "permutation")
    if model.compat is None and (forces or miscounts or misplaces):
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


@expect_model.register
def _expect_breiman_regression(model: ef.BreimanForest, fit: Fit) -> None:
    fit.expect_prediction(model)
    each_tree = "predict(fit, new_x, predict.all = TRUE)$individual"
    if not model.corr_bias:
        fit.check.expect("tree_predictions", fit.call("predict_trees"), each_tree, EXACT)
    if model.quantreg:
        quantiles = f"predict(quantile_fit, new_x, what = c{_QUANTILES})"
        fit.check.expect(
            "quantiles", fit.call("predict_quantiles", _QUANTILES), quantiles, ROUNDING
        )
    parts = {"oob_prediction": "predicted", "mse": "mse", "rsq": "rsq"}
    parts |= {"coefs": "coefs"} if model.corr_bias else {}
    parts |= {"test_prediction": "test$predicted"} if fit.scope.test else {}
    parts |= {"test_mse": "test$mse", "test_rsq": "test$rsq"} if "ytest" in fit.scope.test else {}
    for name, part in parts.items():
        fit.check.expect(name, attrgetter(f"{name}_"), f"fit${part}", EXACT)
    if model.local_imp:
        local = "t(fit$localImportance)"
        fit.check.expect("local_importance", attrgetter("local_importance_"), local, EXACT)
    _expect_any_breiman(model, fit, model.importance or model.local_imp)


@expect_model.register
def _expect_breiman_classes(model: ef.BreimanClassificationForest, fit: Fit) -> None:
    levels, predicted = fit.scope.script.data["y"].categories, write_fit(model, fit.scope).code

    def expect_classes(name: str, ours: Callable[[BaseEstimator], Any], theirs: str) -> None:
        fit.check.expect(name, lambda forest: _factor_codes(levels, ours(forest)), theirs, CHOICE)

    def expect_shares(name: str, ours: Callable[[BaseEstimator], Any], theirs: str) -> None:
        fit.check.expect(
            name, lambda forest: _by_level(levels, forest, ours(forest)), theirs, EXACT
        )

    expect_classes("prediction", fit.call("predict"), predicted)
    expect_shares("probabilities", fit.call("predict_proba"), 'predict(fit, new_x, type = "prob")')
    if isinstance(model.seed, ef.RStream):
        expect_classes("next_prediction", fit.call("predict"), predicted)
    expect_classes("oob_prediction", attrgetter("oob_prediction_"), "fit$predicted")
    expect_shares("votes", attrgetter("votes_"), "fit$votes")
    fit.check.expect("error_rates", attrgetter("err_rate_"), "fit$err.rate", EXACT)
    counts = "fit$confusion[, seq_along(fit$classes)]"
    fit.check.expect("confusion", attrgetter("confusion_"), counts, CHOICE)
    if fit.scope.test:
        expect_classes("test_prediction", attrgetter("test_prediction_"), "fit$test$predicted")
        expect_shares("test_votes", attrgetter("test_votes_"), "fit$test$votes")
    if "ytest" in fit.scope.test:
        fit.check.expect("test_errors", attrgetter("test_err_rate_"), "fit$test$err.rate", EXACT)
    _expect_any_breiman(model, fit, model.importance)


def _expect_any_breiman(model: BaseEstimator, fit: Fit, permutes: bool) -> None:
    expect, leaves = fit.check.expect, 'attr(predict(fit, new_x, nodes = TRUE), "nodes") - 1'
    expect("terminal_nodes", fit.call("predict_nodes"), leaves, CHOICE)
    error = "fit$err.rate[fit$ntree, 1]" if is_classifier(model) else "fit$mse[fit$ntree]"
    expect("oob_error", attrgetter("oob_error_"), error, EXACT, averages=True)
    scaled = "randomForest::importance(fit)"
    expect("importance", attrgetter("importance_"), scaled, EXACT, averages=True)
    if permutes:
        expect("unscaled_importance", attrgetter("unscaled_importance_"), "fit$importance", EXACT)
        expect("importance_sd", attrgetter("importance_sd_"), "fit$importanceSD", EXACT)
    if model.keep_inbag:
        expect("inbag_counts", attrgetter("inbag_counts_"), "t(fit$inbag)", CHOICE)


def _factor_codes(levels: pd.Index, labels: np.ndarray) -> np.ndarray:
    return np.where(pd.isna(labels), np.nan, levels.astype(object).get_indexer(labels) + 1)


def _by_level(levels: pd.Index, forest: BaseEstimator, shares: TableLike) -> np.ndarray:
    return np.asarray(shares)[:, pd.Index(forest.classes_).get_indexer(levels)]
