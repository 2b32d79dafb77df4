"""The R lines that fit what one of our estimators fits, written from its arguments alone.

Only arguments that were changed are passed on, so our defaults are checked against R's too.
"""

import functools
import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, is_classifier

import econforest as ef
from econforest._utils import as_list, by_column, listed
from econforest.forest import ranger_seed
from econforest.linear import ConcaveRegression, PenalizedRegression
from econforest.selection import resolve_selector
from r_bridge._crosscheck._agreement import EXACT, ROUNDING, SOLVER, SWEEPS, Tolerance
from r_bridge._packages import (
    GLMNET,
    NCVREG,
    Package,
    RangerOptions,
    VSURFOptions,
    count_text_as_numbers,
    grow_random_forest,
    grow_ranger,
    predict_ranger,
    r_mtry,
    select_by_vsurf,
)
from r_bridge._session import Code, Columns, RSeed, Script

_NOT_PASSED_ON = ("n_jobs", "progress", "seed", "platform")
_TUNING = ("tune", "nfolds", "foldid", "folds", "first_stage", "power", "raw_slopes", "compat")


@dataclass(frozen=True)
class Scope:
    """Where an estimator is fitted: R has `x`, `y` and `new_x` there."""

    script: Script
    columns: Columns
    seed: RSeed
    """For an estimator that has none of its own."""
    weights: Code | None = None
    test: Mapping[str, Code] = field(default_factory=dict)
    """randomForest's `xtest` and `ytest`."""

    def within(self, model: BaseEstimator) -> "Scope":
        own = getattr(model, "seed", None)
        return self if own is None else replace(self, seed=own)


class Prediction(NamedTuple):
    """The R expression that predicts `new_x`, and how close to it ours must come."""

    code: str
    tolerance: Tolerance


@functools.singledispatch
def write_fit(model: BaseEstimator, scope: Scope) -> Prediction:
    """Add the lines that fit the model's counterpart in R."""
    raise ValueError(
        f"{type(model).__name__} has no counterpart in R. These have: RandomForest, "
        "ClassificationForest, BlockBootstrapForest, HedgedForest, BreimanForest, "
        "BreimanClassificationForest, the penalised regressions, OLS, Logit, Probit, "
        "CompleteSubsets, HistoricalMean, AutoRegression, VSURF, Targeted made of them, and a "
        "forest Tuned as by caret."
    )


@write_fit.register(ef.RandomForest)
@write_fit.register(ef.ClassificationForest)
def _write_forest(model: BaseEstimator, scope: Scope) -> Prediction:
    script, seed = scope.script, forest_seed(model, scope)
    script.assign("fit", grow_ranger(script, scope.columns, _ranger_options(model, scope), seed))
    return Prediction(predict_ranger(script, seed), EXACT)


@write_fit.register
def _write_hedged(model: ef.HedgedForest, scope: Scope) -> Prediction:
    script, options = scope.script, changed_settings(model, ["forest", "kappa"])
    forest = options.pop("forest", ef.RandomForest())
    if not isinstance(forest, ef.RandomForest):
        raise ValueError(f"R's hedgedrf hedges only a RandomForest; got {type(forest).__name__}.")
    options |= _ranger_options(forest, scope)
    seed = forest_seed(forest, scope.within(model))
    script.assign("hedged", grow_ranger(script, scope.columns, options, seed, "hedgedrf::hedgedrf"))
    for solver in ("CVXR", "osqp"):
        script.need(solver)
    return Prediction(script.call("predict", "hedged", "new_x", num_threads=1), SOLVER)


def _ranger_options(model: BaseEstimator, scope: Scope) -> dict[str, Any]:
    script = scope.script
    options = changed_settings(model, [*RangerOptions.__annotations__, "compat"])
    _need_release(script, options.pop("compat", None))
    if scope.weights is not None:
        options["case_weights"] = scope.weights
    if "split_select_weights" in options:
        name, columns = "split_select_weights", scope.columns.names
        options[name] = by_column(name, options[name], columns, len(columns))
    if isinstance(given := options.get("class_weights"), Mapping | pd.Series):
        levels = script.data["y"].categories
        options["class_weights"] = [dict(given).get(level, 1.0) for level in levels]
    return options


@write_fit.register(ef.BreimanForest)
@write_fit.register(ef.BreimanClassificationForest)
def _write_breiman(model: BaseEstimator, scope: Scope) -> Prediction:
    script, options = scope.script, changed_settings(model, model.get_params())
    if scope.weights is not None:
        options["weights"] = scope.weights
    if scope.test:
        options |= {**scope.test, "keep_forest": True}
    levels = strata = getattr(script.data["y"], "categories", None)
    if "strata" in options:
        options["strata"] = pd.Categorical(options["strata"]).remove_unused_categories()
        strata = options["strata"].categories
    for name, labels in ("classwt", levels), ("cutoff", levels), ("sampsize", strata):
        if isinstance(options.get(name), Mapping | pd.Series):
            options[name] = [options[name][label] for label in labels]  # type: ignore[union-attr]
    grown = grow_random_forest(script, scope.columns, options, scope.within(model).seed)
    script.assign("fit", grown)
    if options.get("quantreg"):
        script.assign("quantile_fit", "fit")
        script.assign("class(fit)", '"randomForest"')
    return Prediction("predict(fit, new_x)", EXACT)


@write_fit.register
def _write_penalized(model: PenalizedRegression, scope: Scope) -> Prediction:
    script, package = scope.script, package_of(model)
    options = _path_options(model, scope)
    if getattr(model, "compat", None):
        _write_ic_glmnet(model, script, options)
        chosen = "path$lambda[which.min(scores)]"
    elif model.tune in ("cv", "1se"):
        package.write_cv(script, options, model.nfolds, _folds(model, scope))
        chosen = "cv$lambda.min" if model.tune == "cv" else package.lambda_1se
    elif isinstance(model.tune, str):
        package.write_path(script, options)
        script.assign("scores", _criterion(model, script, options))
        chosen = "path$lambda[which.min(scores)]"
    else:
        package.write_path(script, options)
        chosen = f"max({script.value('tune', model.tune)}, min(path$lambda))"
    script.assign("chosen", chosen)
    return Prediction(f"predict(path, new_x, {package.at_lambda} = chosen)", SWEEPS)


@write_fit.register(ef.AutoRegression)  # a backtest hands it the lags as `x`
@write_fit.register(ef.OLS)
def _write_least_squares(model: BaseEstimator, scope: Scope) -> Prediction:
    if changed_settings(model, ["p"]).get("p") == "bic":
        raise ValueError("R has no counterpart for p='bic'. Cross-check a fixed number of lags.")
    scope.script.assign("fit", scope.script.call("lm", "y ~ x", weights=scope.weights))
    return Prediction("cbind(1, new_x) %*% replace(coef(fit), is.na(coef(fit)), 0)", ROUNDING)


@write_fit.register
def _write_mean(model: ef.HistoricalMean, scope: Scope) -> Prediction:
    return Prediction("rep(mean(y), nrow(new_x))", EXACT)


@write_fit.register
def _write_targeted(model: ef.Targeted, scope: Scope) -> Prediction:
    changed_settings(model, ["selector", "n_predictors", "learner"])
    count: Any = model.n_predictors
    if np.ndim(count) or isinstance(count, str):
        raise ValueError("R has no counterpart for a choice among several n_predictors. Give one.")
    if is_classifier(model):
        raise ValueError("R has no counterpart for targeting a classifier. Check the two apart.")
    scope = scope.within(model)
    scope.script.assign(
        "selected", _write_selection(resolve_selector(model.selector), count, scope)
    )
    for name in ("x", "new_x"):
        scope.script.assign(name, f"{name}[, sort(selected), drop = FALSE]")
    width = min(count or len(scope.columns.names), len(scope.columns.names))
    learner = ef.RandomForest() if model.learner is None else model.learner
    return write_fit(learner, replace(scope, columns=Columns.of(np.empty((0, width)))))


def forest_seed(model: BaseEstimator, scope: Scope) -> RSeed:
    seed = scope.within(model).seed
    return ranger_seed(0) if seed == 0 else seed  # to ranger, 0 means unseeded


def write_vsurf(model: BaseEstimator, scope: Scope, function: str = "VSURF") -> None:
    """Assign the result of VSURF, or of its first step, to `fit`."""
    options = changed_settings(model, [*VSURFOptions.__annotations__, "compat"])
    quirks = as_list(options.pop("compat", ()))
    options["verbose"] = "verbose" in quirks
    _need_release(scope.script, *quirks)
    if model.RFimplem == "randomForest":
        count_text_as_numbers(scope.script, scope.columns)
    options["mtry"] = r_mtry(options.get("mtry"), scope.columns)
    if function == "VSURF_thres":
        first_step = ("mtry", "ntree_thres", "nfor_thres", "nmin", "verbose", "RFimplem")
        options = {name: value for name, value in options.items() if name in first_step}
    scope.script.draw_from(scope.within(model).seed)
    scope.script.assign("fit", select_by_vsurf(scope.script, options, function))


def _need_release(script: Script, *quirks: str | None) -> None:
    if "ranger-0.13" in quirks:
        script.outgrown["ranger"] = "0.14", "compat='ranger-0.13'"


def package_of(model: PenalizedRegression) -> Package:
    return NCVREG if isinstance(model, ConcaveRegression) else GLMNET


def changed_settings(model: BaseEstimator, known: Iterable[str]) -> dict[str, Any]:
    """Return an estimator's arguments that are not at their defaults, if R knows them all."""
    return changed_options(type(model), model.get_params(deep=False), known)


def changed_options(
    function: Callable[..., Any], given: Mapping[str, Any], known: Iterable[str]
) -> dict[str, Any]:
    """Return the options that are not at a function's defaults, if R knows them all."""
    defaults = {name: each.default for name, each in inspect.signature(function).parameters.items()}
    changed = {
        name: value
        for name, value in given.items()
        if name not in _NOT_PASSED_ON and not _is_default(value, defaults.get(name))
    }
    if unknown := [name for name in changed if name not in known]:
        raise ValueError(
            f"R has no counterpart for {function.__name__}'s {listed(unknown)}. "
            "Cross-check it with the default."
        )
    return changed


def _is_default(value: Any, default: Any) -> bool:
    return value is default or (np.isscalar(value) and value == default)


def _write_selection(selector: BaseEstimator, count: int | None, scope: Scope) -> str:
    """Fit the selector, and return the expression for the selected positions, best first."""
    script = scope.script
    if isinstance(selector, PenalizedRegression):
        return _select_from_path(selector, count, scope)
    if isinstance(selector, ef.VSURF):
        write_vsurf(selector, scope, "VSURF" if count is None else "VSURF_thres")
        ranking = "fit$varselect.pred" if count is None else "fit$imp.mean.dec.ind"
    elif isinstance(selector, ef.RandomForest):
        write_fit(selector, scope)
        ranking = "order(-fit$variable.importance)"
    elif isinstance(selector, ef.BreimanForest):
        write_fit(selector, scope)
        ranking = "order(-randomForest::importance(fit)[, 1])"
    elif selector == "sis":
        ranking = "order(-abs(cor(x, y)))"
    else:
        raise ValueError(f"The selector {selector!r} has no counterpart in R.")
    return ranking if count is None else f"utils::head({ranking}, {script.value('count', count)})"


def _select_from_path(selector: PenalizedRegression, count: int | None, scope: Scope) -> str:
    script, package = scope.script, package_of(selector)
    if count is None:
        write_fit(selector, scope)
        script.assign("slopes", f"coef(path, {package.at_lambda} = chosen)[-1] * apply(x, 2, sd)")
        return "order(-abs(slopes))[seq_len(sum(slopes != 0))]"
    early_stop = {"dfmax": count} | ({"pmax": Code("ncol(x)")} if package is GLMNET else {})
    package.write_path(script, _path_options(selector, scope) | early_stop)
    script.include("strongest")
    return f"strongest(path, x, {script.value('count', count)})"


def _path_options(model: BaseEstimator, scope: Scope) -> dict[str, Any]:
    package = package_of(model)
    changed = changed_settings(model, [*package.options.__annotations__, "lambdas", *_TUNING])
    options = {name: value for name, value in changed.items() if name not in _TUNING}
    if "lambdas" in options:
        options["lambda_"] = -np.sort(-np.ravel(options.pop("lambdas")))
    if "penalty_factor" in options:
        name, columns = "penalty_factor", scope.columns.names
        options[name] = by_column(name, options[name], columns, len(columns), default=1.0)
    if isinstance(model, ef.SCAD):
        options["penalty"] = "SCAD"
    if model.alpha != 1:
        options["alpha"] = model.alpha
    if scope.weights is not None:
        options["weights"] = scope.weights
    if isinstance(model, ef.AdaptiveLasso):
        options["penalty_factor"] = _write_first_stage(model, scope, options)
    return options


def _write_first_stage(model: ef.AdaptiveLasso, scope: Scope, options: Mapping[str, Any]) -> Code:
    _refuse_unless_plain("AdaptiveLasso", options)
    if model.compat:
        _write_ic_glmnet(model, scope.script, options)
        power = scope.script.value("power", model.power)
        scope.script.assign("factors", f"(abs(coef(fit)[-1]) + 1 / sqrt(nrow(x)))^-{power}")
        return Code("factors")
    lasso = model.first_stage == "lasso"
    first = ef.ElasticNet(alpha=float(lasso), tune="bic", thresh=model.thresh, maxit=model.maxit)
    write_fit(first, scope)
    floor = " + 1 / sqrt(nrow(x))" if lasso else ""
    units = "" if model.raw_slopes else " * apply(x, 2, sd) / sd(y)"
    scope.script.assign("sizes", f"abs(coef(path, s = chosen)[-1]){units}{floor}")
    return Code(f"1 / sizes^{scope.script.value('power', model.power)}")


def _write_ic_glmnet(
    model: PenalizedRegression, script: Script, options: Mapping[str, Any]
) -> None:
    criterion = "bic" if model.tune == "cv" else model.tune
    script.assign(
        "fit", script.call("HDeconometrics::ic.glmnet", "x", "y", crit=criterion, **options)
    )
    script.assign("path", "fit$glmnet")
    script.assign("scores", "fit$ic.range")


def _criterion(model: PenalizedRegression, script: Script, options: Mapping[str, Any]) -> str:
    if model.tune not in ("aic", "bic"):
        raise ValueError(f"R has tune={model.tune!r} only as compat='ic.glmnet'. Cross-check that.")
    if package_of(model) is NCVREG:
        return "AIC(path)" if model.tune == "aic" else "BIC(path)"
    if model.alpha != 1 or "weights" in options:
        _refuse_unless_plain(f"tune={model.tune!r}", options)
    script.include("criterion")
    price = "2" if model.tune == "aic" else "log(nrow(x))"
    return f"criterion(path, x, y, {script.value('alpha', model.alpha)}, {price})"


def _refuse_unless_plain(subject: str, options: Mapping[str, Any]) -> None:
    if beyond := sorted({"weights", "penalty_factor", "standardize", "intercept"} & set(options)):
        raise ValueError(f"R has no counterpart for {subject} together with {listed(beyond)}.")


def _folds(model: PenalizedRegression, scope: Scope) -> Any:
    if model.foldid is not None:
        return np.unique(np.asarray(model.foldid), return_inverse=True)[1] + 1
    if model.folds in ("forward", "purged"):
        raise ValueError(f"R has no counterpart for folds={model.folds!r}. Cross-check others.")
    if model.folds == "blocked":
        return Code(f"sort(rep_len(1:{scope.script.value('nfolds', model.nfolds)}, nrow(x)))")
    scope.script.draw_from(scope.within(model).seed)
    return None
