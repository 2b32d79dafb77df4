"""Checks of `GLSForest` against RandomForestsGLS. Each docstring is our call, for the table.

No seed gives both the same forest. So single trees are grown on the resamples that R drew, and
whole forests are compared on simulated samples whose true function is known.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

import econforest as ef
from r_bridge._crosscheck import ROUNDING, Check, Tolerance
from r_bridge._session import Code, Script

# Over 25 sets of four samples, the first figure had a standard deviation of up to 0.18, and the
# second a mean near 0.55 and a standard deviation of up to 0.26.
AS_ACCURATE = Tolerance(0.5, "the trees differ, and on four samples chance moves the error so far")
AS_NEAR = Tolerance(
    1.5, "the splits differ, so our forest may be 2.5 times as far from R's as R's next seed is"
)

_TREES, _NODE_SIZE = 20, 20
_COUNTS = "apply(fit$P_matrix[, trees] + 1, 2, tabulate, nbins = length(y))"


def leaf_values(X: pd.DataFrame, y: pd.Series, X_new: Any, phi: list[float]) -> Check:
    """GLSForest(ar_coefficients={phi}), on R's resamples and leaves"""

    def refit(counts: np.ndarray, leaves: np.ndarray) -> np.ndarray:
        # Grown to the end on one column that numbers R's leaves, our tree has just those leaves.
        pairs = zip(leaves.T, counts.T, strict=True)
        return np.transpose([_tree(leaf[:, np.newaxis], y, phi, drawn) for leaf, drawn in pairs])

    leaves = "apply(fit$predicted_matrix[, trees], 2, function(value) match(value, unique(value)))"
    check = Check(refit, borrowed={"counts": _COUNTS, "leaves": leaves})
    _grow_on_one_sample(check.script, X, y, phi, ntree=20, nthsize=10)
    # With one lag, R does not filter the second row. A tree that did not draw it is not affected.
    spared = "which(colSums(fit$P_matrix == 1) == 0)[1:3]"
    check.script.assign("trees", spared if len(phi) == 1 else "1:3")
    check.expect("leaf_values", lambda fitted: fitted, "fit$predicted_matrix[, trees]", ROUNDING)
    return check


def splits(X: pd.DataFrame, y: pd.Series, X_new: Any, phi: list[float]) -> Check:
    """GLSForest(ar_coefficients={phi}, mtry='all', max_depth=2), on R's resamples"""

    def regrow(counts: np.ndarray) -> np.ndarray:
        fitted = np.transpose([_tree(X, y, phi, drawn, max_depth=2) for drawn in counts.T])
        return fitted * (counts > 0)  # the two sides put a threshold elsewhere among undrawn rows

    check = Check(regrow, borrowed={"counts": _COUNTS})
    _grow_on_one_sample(check.script, X, y, phi, ntree=6, nthsize=1, mtry=X.shape[1], nrnodes=7)
    check.script.assign("trees", "1:6")
    theirs = f"fit$predicted_matrix * ({_COUNTS} > 0)"
    check.expect("fitted_values", lambda fitted: fitted, theirs, ROUNDING)
    return check


def error(
    X: np.ndarray,
    y: np.ndarray,
    X_new: np.ndarray,
    truth: np.ndarray,
    phi: list[float],
    ordinary: bool = False,
) -> Check:
    """GLSForest(ar_coefficients=phi, num_trees=20, mtry='all', min_node_size=20)"""
    check = Check(lambda: _forests(X, y, X_new, phi, ordinary))
    _define_forests(check.script, X, y, X_new, phi)
    check.script.bind("truth", truth)
    # Persistent errors leave the level to chance, so each sample's mean error is taken out.
    check.expect(
        "squared_error",
        lambda ours: np.mean(np.var(ours - truth[:, np.newaxis], axis=0, ddof=1)),
        "mean(apply(forests(100) - truth, 2, var))",
        AS_ACCURATE,
    )
    return check


def distance(
    X: np.ndarray,
    y: np.ndarray,
    X_new: np.ndarray,
    truth: np.ndarray,
    phi: list[float],
    ordinary: bool = False,
) -> Check:
    """GLSForest(ar_coefficients=phi, num_trees=20, mtry='all', min_node_size=20)"""
    check = Check(lambda first: _forests(X, y, X_new, phi, ordinary) - first)
    _define_forests(check.script, X, y, X_new, phi)
    check.script.assign("first", "round(forests(100), 3)")
    check.borrowed["first"] = "first"
    check.expect(
        "distance_from_a_forest_of_R",
        lambda gaps: np.mean(np.std(gaps, axis=0, ddof=1)),
        "mean(apply(forests(200) - first, 2, sd))",
        AS_NEAR,
    )
    return check


def _tree(X: Any, y: pd.Series, phi: list[float], counts: np.ndarray, **options: Any) -> np.ndarray:
    """Fit one tree to contrasts that were drawn `counts` times, and predict `X`.

    `GLSForest` takes no counts. So the series is repeated, copy k gives weight to the contrasts
    that were drawn more than k times, and the tree draws each of those once. R never draws the
    first rows, whose lags would reach into the copy before.
    """
    copies = int(counts.max())
    drawn = (counts > np.arange(copies)[:, np.newaxis]).ravel()
    tree = ef.GLSForest(
        ar_coefficients=phi,
        num_trees=1,
        mtry="all",
        min_node_size=1,
        replace=False,
        sample_fraction=(drawn.sum() + 0.5) / len(drawn),
        seed=1,
        **options,
    )
    tree.fit(np.tile(X, (copies, 1)), np.tile(y, copies), drawn.astype(float))
    return tree.predict(np.asarray(X))


def _forests(
    X: np.ndarray, y: np.ndarray, X_new: np.ndarray, phi: list[float], ordinary: bool
) -> np.ndarray:
    """Predict the grid from each sample, a column for each. An ordinary forest must not pass."""
    options: dict[str, Any] = {"num_trees": _TREES, "mtry": "all", "min_node_size": _NODE_SIZE}
    options["seed"] = ef.RStream(1)
    forest = (
        ef.RandomForest(**options) if ordinary else ef.GLSForest(ar_coefficients=phi, **options)
    )
    return np.transpose([forest.fit(*sample).predict(X_new) for sample in zip(X, y, strict=True)])


def _grow_on_one_sample(
    script: Script, X: pd.DataFrame, y: pd.Series, phi: list[float], **options: Any
) -> None:
    script.bind("x", X.to_numpy())
    script.bind("y", y.to_numpy())
    script.draw_from(1)
    script.assign("fit", _estimate(script, phi, **options))


def _define_forests(
    script: Script, X: np.ndarray, y: np.ndarray, X_new: np.ndarray, phi: list[float]
) -> None:
    """Define R's counterpart of `_forests`, as a function of a seed."""
    samples, rows, columns = X.shape
    script.bind("all_x", X.reshape(-1, columns))
    script.bind("all_y", y.T)
    script.bind("new_x", X_new)
    with script.function("one_forest", "sample, seed"):
        script.assign("x", f"all_x[(sample - 1) * {rows} + 1:{rows}, , drop = FALSE]")
        script.assign("y", "all_y[, sample]")
        script.draw_from(Code("seed + sample"))
        options = {"ntree": _TREES, "mtry": columns, "nthsize": _NODE_SIZE}
        script.add(f"{_estimate(script, phi, 'new_x', **options)}$predicted")
    with script.function("forests", "seed"):
        script.add(f"sapply(1:{samples}, one_forest, seed)")


def _estimate(script: Script, phi: Sequence[float], *new_rows: str, **options: Any) -> Code:
    lags = f"c({', '.join(script.value('phi', each) for each in phi)})"
    function = "RandomForestsGLS::RFGLS_estimate_timeseries"
    return script.call(function, "y", "x", *new_rows, f"lag_params = {lags}", **options)
