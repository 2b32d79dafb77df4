"""The counterparts of caret's tuning, of glm, and of complete subset regression."""

from typing import Any

import pandas as pd
from sklearn.base import is_classifier

import econforest as ef
from econforest._utils import column_positions
from r_bridge._crosscheck._agreement import CHOICE, EXACT, ROUNDING, SWEEPS
from r_bridge._crosscheck._fit import Fit, expect_model
from r_bridge._crosscheck._translate import Prediction, Scope, changed_settings, write_fit
from r_bridge._session import Code, vector

_OF_TIME_SLICES = {"initial_window": "initialWindow", "fixed_window": "fixedWindow"}


@write_fit.register
def _write_tuned(model: ef.Tuned, scope: Scope) -> Prediction:
    script, forest = scope.script, model.estimator
    options = changed_settings(
        model, [*_OF_TIME_SLICES, "estimator", "grid", "method", "number", "horizon", "skip"]
    )
    grid = options.pop("grid")
    is_ranger = isinstance(forest, ef.RandomForest)
    is_known = is_ranger or isinstance(forest, ef.BreimanForest | ef.BreimanClassificationForest)
    if model.method in ("forward", "oob") or not is_known or list(grid) != ["mtry"]:
        raise ValueError(
            "R has a counterpart only for caret's methods, with a grid {'mtry': [...]} of a "
            "RandomForest or a Breiman forest."
        )
    del options["estimator"]
    control = {_OF_TIME_SLICES.get(name, name): value for name, value in options.items()}
    rows: dict[str, Any] = {"mtry": vector(grid["mtry"])}
    passed_on = changed_settings(forest, ["num_trees", "min_node_size", "ntree", "nodesize"])
    if is_ranger:
        rows |= {"splitrule": "variance", "min_node_size": passed_on.pop("min_node_size", 5)}
        passed_on["num_threads"] = 1
    script.need("ranger" if is_ranger else "randomForest")
    script.assign("control", script.call("caret::trainControl", **control))
    script.assign("grid", script.call("data.frame", **rows))
    if is_classifier(model):
        # caret deals folds in the order of the classes' names, which R only knows by stand-ins.
        names = script.data["y"].categories.astype(str)
        ranks = vector(100 + names.sort_values().get_indexer(names))
        script.assign("levels(y)", f'paste0("class", {ranks})')
    script.add("invisible(loadNamespace('caret'))")
    script.draw_from(scope.within(model).seed)
    method = "ranger" if is_ranger else "rf"
    training = {"method": method, "trControl": Code("control"), "tuneGrid": Code("grid")}
    script.assign("fit", script.call("caret::train", "x", "y", **training, **passed_on))
    return Prediction("predict(fit, new_x)", EXACT)


@expect_model.register
def _expect_tuned(model: ef.Tuned, fit: Fit) -> None:
    code, _ = write_fit(model, fit.scope)
    expect, scores = fit.check.expect, "fit$results$RMSE"
    if is_classifier(model):
        levels = fit.scope.script.data["y"].categories
        predict = fit.call("predict")
        expect(
            "class",
            lambda ours: 1 + levels.get_indexer(pd.Index(predict(ours))),
            f"as.integer({code})",
            CHOICE,
        )
        scores = "(1 - fit$results$Accuracy)"
    else:
        expect("prediction", fit.call("predict"), code, EXACT)
    in_grid_order = f"{scores}[match(grid$mtry, fit$results$mtry)]"
    expect("scores", lambda ours: ours.scores_, in_grid_order, ROUNDING)
    expect("best_mtry", lambda ours: ours.best_params_["mtry"], "fit$bestTune$mtry", CHOICE)


@expect_model.register(ef.Logit)
@expect_model.register(ef.Probit)
def _expect_binary(model: ef.Logit | ef.Probit, fit: Fit) -> None:
    script = fit.scope.script
    family = Code(f'binomial("{type(model).__name__.lower()}")')
    # By default glm stops while a probit's slopes are still 1e-5 from the maximum.
    script.assign("fit", script.call("glm", "y ~ x", family=family, epsilon=1e-20, maxit=200))
    fit.check.expect("slopes", lambda ours: ours.coef_, "coef(fit)[-1]", SWEEPS)
    probabilities = fit.call("predict_proba")
    in_r = "fit$family$linkinv(cbind(1, new_x) %*% coef(fit))"
    fit.check.expect("probability", lambda ours: probabilities(ours)[:, 1], in_r, SWEEPS)


@write_fit.register
def _write_subsets(model: ef.CompleteSubsets, scope: Scope) -> Prediction:
    names, controls = scope.columns.names, None
    if model.fixed_controls is not None:
        controls = vector(1 + column_positions("controls", model.fixed_controls, names, len(names)))
    options = {"K": model.K, "k": model.k, "fixed_controls": controls}
    scope.script.assign("fit", scope.script.call("HDeconometrics::csr", "x", "y", **options))
    return Prediction("predict(fit, new_x)", ROUNDING)
