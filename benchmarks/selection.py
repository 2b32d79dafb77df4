"""VSURF and the cross-validated penalised regressions, against R's."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import econforest as ef
from benchmarks.measure import Row, duel, in_python, in_r
from benchmarks.workloads import Workloads, script_with
from r_bridge._packages import select_by_vsurf

_SMALL_VSURF = {"ntree_thres": 30, "nfor_thres": 3, "ntree_interp": 10, "nfor_interp": 2}
_PENALISED = {
    "lasso": ("Lasso", "glmnet::cv.glmnet", {}, "fit$cvm", 3),
    # convex is a diagnostic that the fit does not need.
    "scad": ("SCAD", "ncvreg::cv.ncvreg", {"penalty": "SCAD", "convex": False}, "fit$cve", 10),
}


def vsurf(engine: str, target: float, loads: Workloads) -> Iterator[Row]:
    X, y = loads.window
    X, options = np.array(X[:, :120]), loads.size({}, _SMALL_VSURF) | {"RFimplem": engine}

    def select(options: dict[str, Any]) -> np.ndarray:
        fit = ef.VSURF(**options, seed=1, n_jobs=1, progress=False).fit(X, y)
        return np.r_[fit.threshold_set_, fit.interpretation_set_, fit.prediction_set_] + 1

    select(options | _SMALL_VSURF)
    script = script_with(x=X, y=y)
    script.add("set.seed(1)")
    sets = "c(fit$varselect.thres, fit$varselect.interp, fit$varselect.pred)"
    theirs = in_r(script, f"fit <- {select_by_vsurf(script, options)}", sets)
    ours = in_python(lambda: select(options))
    work = f"VSURF on {engine}, {len(X)} × {X.shape[1]}"
    yield duel(work, ours, "VSURF", theirs, target=target, repeats=loads.repeats)


def penalised(name: str, loads: Workloads) -> Iterator[Row]:
    kind, function, options, errors, target = _PENALISED[name]
    for X, y in (loads.window, loads.long):
        X = np.array(X[:, : loads.size(None, 20)])
        model = getattr(ef, kind)(seed=1).fit(X, y)
        script = script_with(x=X, y=y)
        script.add("set.seed(1)")
        yield duel(
            f"cross-validated {name}, {len(X)} × {X.shape[1]}",
            in_python(partial(_error_curve, model, X, y)),
            function.partition("::")[2],
            in_r(script, f"fit <- {script.call(function, 'x', 'y', **options)}", errors),
            target=target,
            repeats=loads.repeats,
            tolerance=1e-8,
        )


def _error_curve(model: Any, X: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Cross-validate, and leave out the lambdas that a fold did not reach, as R does."""
    errors = model.fit(X, y).cv_mean_
    return errors[~np.isnan(errors)]
