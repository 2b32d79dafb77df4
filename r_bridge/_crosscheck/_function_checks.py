"""What is compared when a forecast test or a backtest is cross-checked."""

import functools
import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

import econforest as ef
from econforest.evaluation import MCSResult
from r_bridge._crosscheck._agreement import CHOICE, EXACT, ROUNDING, Check
from r_bridge._crosscheck._translate import Scope, changed_options, write_fit
from r_bridge._packages import SURVIVORS, write_dm_test, write_fluctuation_test, write_mcs
from r_bridge._session import Code, Columns, format_call, numeric_table, numeric_vector, vector

Arguments = dict[str, Any]

_PROCEDURE_COLUMNS = ["Rank_M", "v_M", "MCS_M", "Rank_R", "v_R", "MCS_R", "mean_loss"]
_DESIGN = ("horizons", "target", "window", "window_size", "x_lags", "y_lags")


def check_dm_test(given: Arguments) -> Check:
    options = ("e1", "e2", "h", "power", "alternative", "varestimator")
    check, settings = _start(ef.dm_test, given, *options)
    if settings["alternative"] == "two-sided":
        settings["alternative"] = "two.sided"
    write_dm_test(check.script, **{name: settings[name] for name in options})
    check.expect("statistic", lambda test: test.statistic, "test$statistic", ROUNDING)
    check.expect("p_value", lambda test: test.pvalue, "test$p.value", ROUNDING)
    check.expect("lags", lambda test: test.lags, "test$parameter[1] - 1", CHOICE)
    return check


def check_fluctuation_test(given: Arguments) -> Check:
    options = ("loss1", "loss2", "mu", "lags", "h", "alpha", "dmv_fullsample", "compat")
    compat = given.get("compat") or "murphydiagram"
    check, settings = _start(ef.fluctuation_test, given | {"compat": compat}, *options)
    check.notes.append(
        'The test was run with compat="murphydiagram". R has no counterpart for the default, whose '
        "variance is demeaned and whose critical values are simulated."
    )
    write_fluctuation_test(
        check.script,
        **{name: settings[name] for name in ("loss1", "loss2", "mu", "dmv_fullsample")},
        lag_truncate=settings["h"] - 1 if settings["lags"] is None else settings["lags"],
        conf_level=settings["alpha"],
    )
    check.expect("path", lambda test: test.path, "test$df$dmstat", ROUNDING)
    check.expect("critical_value", lambda test: test.critical_value, "test$CV[2]", ROUNDING)
    return check


def check_mcs(given: Arguments) -> Check:
    options = ("losses", "alpha", "statistic", "B", "block_length", "h", "compat", "min_k")
    check, settings = _start(ef.mcs, given, *options)
    (_expect_procedure if settings["compat"] else _expect_est_mcs)(check, settings)
    return check


def _expect_est_mcs(check: Check, settings: Arguments) -> None:
    losses, length = settings["losses"], settings["block_length"]
    if length is None:
        length = ef.mcs(losses, B=2, h=settings["h"]).block_length
        check.notes.append(f"modelconf chooses no block length, so it was given ours, {length}.")
    options = {"test": f"t.{settings['statistic']}", "B": settings["B"], "l": length}
    write_mcs(check.script, "modelconf::estMCS", losses, settings["seed"], **options)
    alpha = check.script.value("alpha", settings["alpha"])
    check.expect("p_values", lambda mcs: mcs.pvalues, "set[, 3]", EXACT)
    check.expect("step_p_values", lambda mcs: mcs.step_pvalues, "set[, 2]", EXACT)
    check.expect("included", _included, f"which(set[, 3] > {alpha})", CHOICE)


def _expect_procedure(check: Check, settings: Arguments) -> None:
    options = {name: settings[name] for name in ("alpha", "B", "min_k")}
    options["statistic"] = "Tmax" if settings["statistic"] == "max" else "TR"
    write_mcs(check.script, "MCS::MCSprocedure", settings["losses"], settings["seed"], **options)
    check.expect("included", _included, SURVIVORS, CHOICE)
    check.expect("block_length", lambda mcs: mcs.block_length, "set@Info$k", CHOICE)
    check.expect("last_round", _last_round, "if (nrow(set@show) > 1) set@show", ROUNDING)


def _last_round(mcs: MCSResult) -> Any:
    return mcs.to_frame().loc[mcs.included, _PROCEDURE_COLUMNS] if mcs.included[1:] else []


def _included(mcs: MCSResult) -> np.ndarray:
    return mcs.pvalues.index.get_indexer(mcs.included) + 1


def check_backtest(given: Arguments) -> Check:
    check, settings = _start(ef.backtest, given, "models", "X", "y", *_DESIGN, "executor")
    script, models = check.script, settings["models"]
    X = np.empty((len(settings["y"]), 0)) if settings["X"] is None else settings["X"]
    values, _ = numeric_table("X", X)
    script.bind("x", values)
    script.bind("y", numeric_vector("y", settings["y"], X=X))
    design = {name: settings[name] for name in _DESIGN}
    horizons = np.ravel(design["horizons"]).tolist()
    if 0 in horizons or design["target"] not in ("sum", "mean", "point"):
        raise ValueError("R's loop has no counterpart for a nowcast, or for this target.")
    width = values.shape[1] * (design["x_lags"] + 1) + design["y_lags"]
    seed = settings["seed"] if isinstance(settings["seed"], ef.RStream) else Code("seed")
    scope = Scope(script, Columns.of(np.empty((0, width))), seed)
    for number, (name, model) in enumerate(models.items(), 1):
        with script.function(f"model{number}", "x, y, new_x, seed"):
            prediction = write_fit(model, scope)
            script.add(prediction.code)
        for place, h in enumerate(horizons, 1):
            check.expect(
                f"model{number}_h{place}",
                functools.partial(_forecasts, name, h),
                f"forecasts[[{place}]][, {number}]",
                prediction.tolerance,
                averages=True,
                label=f"{name} at h = {h}",
            )
    design |= {
        "models": format_call("list", (f"model{number + 1}" for number in range(len(models)))),
        "own_lags": vector(map(_own_lags, models.values())),
        "horizons": vector(horizons),
        "seeds": _derived_seeds(settings, horizons),
    }
    script.include("backtest")
    script.assign("forecasts", script.call("backtest", "x", "y", *script.named(design)))
    return check


def _own_lags(model: Any) -> int:
    return model.get_requirements().own_lags if isinstance(model, ef.AutoRegression) else 0


def _forecasts(model: str, h: int, results: ef.BacktestResults) -> Any:
    return results.forecasts(h)[model]


def _derived_seeds(settings: Arguments, horizons: list[int]) -> np.ndarray | Code:
    """Ask a backtest that costs nothing for the seeds, which depend on no model."""
    if isinstance(settings["seed"], ef.RStream):
        return Code("NULL")
    shared = {name: settings[name] for name in ("X", "y", "seed", *_DESIGN)}
    results = ef.backtest(["mean"], **shared, n_jobs=1, progress=False)
    return np.column_stack([results.seeds(h) for h in horizons])


def _start(function: Callable[..., Any], given: Arguments, *known: str) -> tuple[Check, Arguments]:
    """Begin a check of `function(**given)`, and fill in the function's defaults."""
    changed_options(function, given, known)
    arguments = inspect.signature(function).bind(**given)
    arguments.apply_defaults()
    return Check(functools.partial(function, **given)), arguments.arguments


CHECKS: dict[Callable[..., Any], Callable[[Arguments], Check]] = {
    ef.dm_test: check_dm_test,
    ef.mcs: check_mcs,
    ef.fluctuation_test: check_fluctuation_test,
    ef.backtest: check_backtest,
}
