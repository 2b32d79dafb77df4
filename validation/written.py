"""Checks of what `crosscheck` does not cover. Each docstring is our call, for the table."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import econforest as ef
from r_bridge._crosscheck import EXACT, ROUNDING, Check
from r_bridge._packages import bind_training_data
from r_bridge._session import Code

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
_TRANSFORMATIONS = (
    "{x}",
    "diff({x})",
    "diff({x}, differences = 2)",
    "log({x})",
    "diff(log({x}))",
    "diff(log({x}), differences = 2)",
    "diff({x}[-1] / {x}[-nrow(levels)] - 1)",
)


def random_numbers(seed: int) -> Check:
    """RStream({seed})"""
    check = Check(lambda: ef.RStream(seed))
    check.script.add(f"set.seed({seed})")
    check.script.calls.append(f"set.seed({seed})")
    for name, (ours, theirs) in _DRAWS.items():
        check.expect(name, ours, theirs, EXACT)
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
    script.assign("data", 'setNames(data.frame(x, y), c(paste0("x", seq_len(ncol(x)) - 1), "y"))')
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
