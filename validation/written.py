"""Checks of what `crosscheck` does not cover. Each docstring is our call, for the table."""

import copy
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import econforest as ef
from econforest._r import r_column_means, r_mean, r_sd, r_sum
from r_bridge._crosscheck import EXACT, ROUNDING, SOLVER, Check
from r_bridge._packages import bind_training_data
from r_bridge._session import Code, write_set_seed

_DRAWS = {
    "uniforms": (lambda stream: stream.runif(3, -1, 2), "runif(3, -1, 2)"),
    "normals": (lambda stream: stream.rnorm(12, 1, 2), "rnorm(12, 1, 2)"),
    "exponentials": (lambda stream: stream.rexp(8, 3), "rexp(8, 3)"),
    "permutation": (lambda stream: stream.sample(10), "sample(10)"),
    "resample": (
        lambda stream: stream.sample(70_000, 700, True)[-3:],
        "sample(70000, 700, TRUE)[698:700]",
    ),
    "sparse_sample": (lambda stream: stream.sample(2**40, 3), "sample(2^40, 3)"),
}
_TAKEN_BY_CVXR = 448  # it names the parts of hedgedrf's programme by random numbers
_NAMED_DATA = 'setNames(data.frame(x, y), c(paste0("x", seq_len(ncol(x)) - 1), "y"))'
_TRANSFORMATIONS = (
    "{x}",
    "diff({x})",
    "diff({x}, differences = 2)",
    "log({x})",
    "diff(log({x}))",
    "diff(log({x}), differences = 2)",
    "diff({x}[-1] / {x}[-nrow(levels)] - 1)",
)


def random_numbers(stream: ef.RStream) -> Check:
    """{stream!r}"""
    check = _from_stream(stream)
    for name, (ours, theirs) in _DRAWS.items():
        check.expect(name, ours, theirs, EXACT)
    return check


def parallel_streams(stream: ef.RStream) -> Check:
    """{stream!r}.mclapply_streams(5, cores=2)"""
    check = _from_stream(stream)
    for name, preschedule in ("dealt_tasks", True), ("single_tasks", False):
        options = {"mc_cores": 2, "mc_preschedule": preschedule}
        tasks = check.script.call("parallel::mclapply", "1:5", "function(i) runif(1)", **options)
        check.expect(name, partial(_first_draws, preschedule), f"unlist({tasks})", EXACT)
    return check


def _first_draws(preschedule: bool, stream: ef.RStream) -> list[np.ndarray]:
    return [task.runif(1) for task in stream.mclapply_streams(5, cores=2, preschedule=preschedule)]


def reproducible_loop(stream: ef.RStream) -> Check:
    """{stream!r}.dorng_streams(3)"""
    check = _from_stream(stream)
    check.script.need("doRNG")
    check.script.add("foreach::registerDoSEQ()")
    check.script.calls.append("foreach(i = 1:3) %dorng% runif(1)")
    loop = "unlist(doRNG::`%dorng%`(foreach::foreach(i = 1:3), runif(1)))"
    check.expect(
        "tasks", lambda ours: [each.runif(1) for each in ours.dorng_streams(3)], loop, EXACT
    )
    check.expect("uniforms", *_DRAWS["uniforms"], EXACT)
    return check


def _from_stream(stream: ef.RStream) -> Check:
    check = Check(lambda: copy.deepcopy(stream))
    check.script.add(write_set_seed(stream))
    check.script.calls.append(write_set_seed(stream))
    return check


def sums(X: pd.DataFrame, y: pd.Series, X_new: Any) -> Check:
    """the sums behind targets and VSURF"""
    check = Check(lambda: X.to_numpy())
    check.script.bind("x", X.to_numpy())
    for name, ours in {"sum": r_sum, "mean": r_mean, "sd": r_sd}.items():
        check.expect(f"{name}s", ours, check.script.call("apply", "x", "1", name), EXACT)
    check.expect("column_means", r_column_means, check.script.call("colMeans", "x"), EXACT)
    return check


def mtry_search(X: pd.DataFrame, y: pd.Series, X_new: Any, improve: float) -> Check:
    """tune_rf(improve={improve})"""
    stream = ef.RStream(1)
    check = Check(lambda: ef.tune_rf(X, y, ntree_try=20, improve=improve, seed=stream))
    bind_training_data(check.script, X, y)
    check.script.draw_from(stream)
    options = {"ntreeTry": 20, "improve": improve, "plot": False}
    theirs = check.script.call("randomForest::tuneRF", "x", "y", **options)
    check.expect("errors_by_mtry", lambda search: search.errors.reset_index(), theirs, EXACT)
    return check


def transformations(levels: pd.DataFrame) -> Check:
    """Panel(levels, codes).transform()"""
    codes = pd.Series(range(1, 8), levels.columns)
    check = Check(ef.Panel(levels, codes).transform)
    check.script.bind("levels", levels.to_numpy())
    for code, formula in enumerate(_TRANSFORMATIONS, 1):
        check.script.calls.append(formula.format(x="x"))
        theirs = formula.format(x=f"levels[, {code}]")
        check.expect(f"code_{code}", partial(_present, levels.columns[code - 1]), theirs, EXACT)
    return check


def _present(column: str, table: pd.DataFrame) -> pd.Series:
    return table[column].dropna()


def importance_pvalues(X: pd.DataFrame, y: pd.Series, X_new: Any, method: str) -> Check:
    """RandomForest(importance='impurity_corrected').importance_pvalues(method={method!r})"""
    stream = ef.RStream(1)
    options: dict[str, Any] = {"num_trees": 20, "importance": "impurity_corrected"}
    check = Check(lambda: ef.RandomForest(**options, seed=stream).fit(X, y))
    script, test = check.script, {"method": method, "num_permutations": 20}
    bind_training_data(script, X, y)
    script.draw_from(stream)
    script.assign("data", "data.frame(x, y)")
    script.assign("fit", script.call("ranger::ranger", "y ~ .", "data", **options, num_threads=1))
    refit = {"formula": Code("y ~ ."), "data": Code("data"), "num_threads": 1}
    theirs = script.call("ranger::importance_pvalues", "fit", **test, **refit)
    check.expect("p_values", lambda fit: fit.importance_pvalues(X, y, **test), theirs, ROUNDING)
    return check


def from_formula(X: pd.DataFrame, y: pd.Series, X_new: pd.DataFrame, formula: str) -> Check:
    """RandomForest.from_formula({formula!r}, data)"""
    options: dict[str, Any] = {"num_trees": 12, "seed": 7}
    check = Check(lambda: ef.RandomForest.from_formula(formula, X.assign(y=y), **options))
    script = check.script
    bind_training_data(script, X, y)
    script.assign("data", _NAMED_DATA)
    script.assign("fit", script.call("ranger::ranger", formula, "data", **options, num_threads=1))
    check.expect("oob_prediction", lambda fit: fit.oob_prediction_, "fit$predictions", EXACT)
    columns = ["left", "right", "threshold", "prediction"]
    nodes = 'ranger::treeInfo(fit, 2)[c("leftChild", "rightChild", "splitval", "prediction")]'
    check.expect(
        "tree_table",
        lambda fit: fit.tree_table(1)[columns].to_numpy(float, na_value=np.nan),
        f"as.matrix({nodes})",
        EXACT,
    )
    return check


def breiman_formula(X: pd.DataFrame, y: pd.Series, X_new: pd.DataFrame, formula: str) -> Check:
    """BreimanForest.from_formula({formula!r}, data, na_action='omit')"""
    options: dict[str, Any] = {"ntree": 12, "seed": 7, "na_action": "omit"}
    check = Check(lambda: ef.BreimanForest.from_formula(formula, X.assign(y=y), **options))
    script = check.script
    bind_training_data(script, X, y)
    script.assign("data", _NAMED_DATA)
    script.draw_from(7)
    settings = {"ntree": 12, "na_action": Code("na.omit")}
    script.assign("fit", script.call("randomForest::randomForest", formula, "data", **settings))
    check.expect("oob_prediction", lambda fit: fit.oob_prediction_, "fit$predicted", EXACT)
    check.expect("importance", lambda fit: fit.importance_, "fit$importance", EXACT)
    return check


def hedged_on_a_stream(X: pd.DataFrame, y: pd.Series, X_new: pd.DataFrame) -> Check:
    """HedgedForest(RandomForest(num_trees=100), seed=stream); stream.runif(448)"""
    stream = ef.RStream(1)

    def fit() -> ef.HedgedForest:
        hedged = ef.HedgedForest(ef.RandomForest(num_trees=100), seed=stream).fit(X, y)
        stream.runif(_TAKEN_BY_CVXR)
        return hedged

    check = Check(fit)
    check.script.draw_from(stream)
    _expect_hedging(check, X, y, X_new, scale=1)
    return check


def hedged_in_small_units(X: pd.DataFrame, y: pd.Series, X_new: pd.DataFrame) -> Check:
    """HedgedForest(RandomForest(num_trees=100), seed=1).fit(X, y)"""
    check = Check(lambda: ef.HedgedForest(ef.RandomForest(num_trees=100), seed=1).fit(X, y))
    # R's solver would stop at almost equal weights. A power of two changes no split.
    _expect_hedging(check, X, y, X_new, scale=128, seed=1)
    return check


def _expect_hedging(
    check: Check, X: pd.DataFrame, y: pd.Series, X_new: pd.DataFrame, scale: int, **options: Any
) -> None:
    script = check.script
    script.bind("new_x", bind_training_data(script, X, y).encode(X_new))
    for package in ("ranger", "CVXR", "osqp"):
        script.need(package)
    data = {"x": Code("x"), "y": Code("y" if scale == 1 else f"{scale} * y")}
    call = script.call("hedgedrf::hedgedrf", **data, num_trees=100, **options, num_threads=1)
    script.assign("hedged", call)
    theirs = f"predict(hedged, new_x, num.threads = 1) / {scale}"
    check.expect("prediction", lambda hedged: hedged.predict(X_new), theirs, SOLVER)
    check.expect("weights", lambda hedged: hedged.weights_, "hedged$tree_weights", SOLVER)


def principal_components(
    X: pd.DataFrame, y: pd.Series, X_new: Any, call: str, **options: Any
) -> Check:
    """PrincipalComponents(3, compat={compat!r}, scale={scale!r})"""
    check = Check(lambda: ef.PrincipalComponents(3, **options).fit_transform(X))
    bind_training_data(check.script, X, y)
    check.script.calls.append(call)
    check.expect("factors", lambda factors: factors, f"{call}[, 1:3]", ROUNDING)
    return check
