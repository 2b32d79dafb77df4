"""The model confidence set against arch and MCSprocedure, and hedging against cvxpy."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import econforest as ef
from benchmarks.measure import Row, duel, in_python, in_r, race, verdict
from benchmarks.workloads import Workloads, script_with
from r_bridge._packages import SURVIVORS

_BLOCK = 12
_KAPPA = 2.0


def _losses(loads: Workloads) -> np.ndarray:
    """Losses of 12 equally good models and 20 that are ever worse; 3 and 2 in a quick run."""
    good, bad = loads.size((12, 20), (3, 2))
    noise = np.random.default_rng(2).normal(size=(408, good + bad)) ** 2
    return noise + np.r_[np.zeros(good), np.linspace(0.6, 1.5, bad)]


def mcs_against_arch(loads: Workloads) -> Iterator[Row]:
    from arch.bootstrap import MCS

    losses, draws = _losses(loads), loads.size(5000, 2000)

    def ours(statistic: Any) -> np.ndarray:
        return ef.mcs(losses, statistic=statistic, B=draws, block_length=_BLOCK, seed=1).pvalues

    def theirs(method: Any) -> np.ndarray:
        test = MCS(losses, 0.1, draws, _BLOCK, method, "circular", seed=1)
        test.compute()
        return test.pvalues.sort_index()

    for statistic, method in [("max", "max"), ("range", "R")]:
        ours(statistic)
        yield duel(
            f"MCS, {statistic}",
            in_python(partial(ours, statistic)),
            "arch",
            in_python(partial(theirs, method)),
            target=10,
            repeats=loads.repeats,
            tolerance=4 * np.sqrt(0.5 / draws),  # arch draws other resamples
        )


def mcs_against_procedure(loads: Workloads) -> Iterator[Row]:
    losses, draws, few = _losses(loads), 5000, loads.size((25, 100), (25, 50))

    def ours(B: int) -> np.ndarray:
        return np.array(ef.mcs(losses, alpha=0.15, B=B, seed=1, compat="MCS-0.1.3").included) + 1

    def theirs(B: int) -> tuple[float, np.ndarray]:
        script = script_with(losses=losses)
        script.add("set.seed(1)")
        call = script.call("MCS::MCSprocedure", "losses", B=B)
        return in_r(script, f"set <- {call}", SURVIVORS)()

    seconds, sets = zip(*map(theirs, few), strict=True)
    answers = verdict(np.concatenate([ours(B) for B in few]), np.concatenate(sets))
    ((our_time, included),) = race(in_python(partial(ours, draws)), repeats=loads.repeats)
    left = ", ".join(str(len(kept)) for kept in (*sets, included))
    note = (
        f"R is timed with {few[0]} and {few[1]} draws, and extrapolated linearly to {draws}; "
        f"the sets are compared at R's sizes. The three runs keep {left} models."
    )
    extrapolated = np.polynomial.Polynomial.fit(few, seconds, 1)(draws)
    yield Row(
        "MCS, compatibility mode", our_time, "MCSprocedure", extrapolated, 200, answers, note=note
    )


def hedging(loads: Workloads) -> Iterator[Row]:
    import cvxpy

    X, y = (data[:1000] for data in loads.houses)
    forest = ef.RandomForest(num_trees=loads.size(500, 20), seed=1).fit(X, y)
    errors = y[:, None] - np.asarray(forest.predict_trees(X))

    def ours() -> np.ndarray:
        return np.asarray(ef.hedge_weights(errors, kappa=_KAPPA, covariance="sample"))

    def theirs(solver: str) -> np.ndarray:
        bias = errors.mean(axis=0)
        form = np.cov(errors, rowvar=False) + np.outer(bias, bias)
        weights = cvxpy.Variable(len(form))
        risk = cvxpy.quad_form(weights, cvxpy.psd_wrap(form / form.diagonal().mean()))
        limits = [cvxpy.sum(weights) == 1, cvxpy.norm1(weights) <= _KAPPA]
        cvxpy.Problem(cvxpy.Minimize(risk), limits).solve(solver)
        return np.asarray(weights.value)

    ours()
    rows = [
        duel(
            f"hedging {errors.shape[1]} trees",
            in_python(ours),
            f"cvxpy, {solver}",
            in_python(partial(theirs, solver)),
            target=3,
            repeats=loads.repeats,
            tolerance=1e-3,  # an interior-point solver stops short of the corners
        )
        for solver in ("CLARABEL", "PIQP")
        if solver in cvxpy.installed_solvers()
    ]
    yield min(rows, key=lambda row: row.theirs)
