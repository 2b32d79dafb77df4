"""Whole forecasting studies against loops in R."""

import importlib
import sys
import tempfile
from argparse import Namespace
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd

import econforest as ef
from benchmarks.forests import SEED
from benchmarks.measure import Row, duel, in_python, in_r, race, verdict
from benchmarks.workloads import Workloads, script_with

_COUNTS = (5, 10, 20, 30, 50)


def our_study(
    loads: Workloads,
    first: int,
    origins: int,
    n_jobs: int = 1,
    window: str = "expanding",
    seed: int | ef.RStream = SEED,
) -> np.ndarray:
    """Forecast with a plain forest and five targeted ones, from a window of `first` rows on."""
    X, y = (data[: first + origins - 1] for data in loads.panel)
    forest = ef.RandomForest(num_trees=loads.size(500, 20), mtry="third", max_depth=3, seed=seed)
    models = {"plain": forest} | {str(s): ef.Targeted("lasso", s, forest) for s in _COUNTS}
    results = ef.backtest(
        models, X, y, window=window, window_size=first, n_jobs=n_jobs, progress=False
    )
    return results.forecasts(1).to_numpy()


def against_loop(first: int, loads: Workloads) -> Iterator[Row]:
    origins = loads.size(21, 2)
    our_study(loads, first, 1)
    X, y = (np.array(data[: first + origins - 1]) for data in loads.panel)
    script = script_with(x=X, y=y, counts=_COUNTS)
    script.need("ranger")
    script.need("glmnet")
    script.assign("study", Path(__file__).with_name("study.R").read_text())
    call = script.call("study", "x", "y", str(first), "counts", str(loads.size(500, 20)), str(SEED))
    yield duel(
        f"study, {origins} origins from row {first}",
        in_python(lambda: our_study(loads, first, origins)),
        "R loop",
        in_r(script, f"forecasts <- {call}", "forecasts"),
        target=20,
        repeats=loads.repeats,
    )


def deep_forests(loads: Workloads) -> Iterator[Row]:
    rows, origins, trees = loads.size((370, 10, 500), (60, 2, 20))
    X, y = (data[: rows + origins] for data in loads.panel)
    forest = ef.RandomForest(num_trees=trees, mtry="third", seed=SEED)

    def ours(platform: Any) -> np.ndarray:
        design: dict[str, Any] = {"window": "rolling", "window_size": rows + 1, "progress": False}
        results = ef.backtest([forest], X, y, platform=platform, n_jobs=1, **design)
        return results.forecasts(1).to_numpy()

    script = script_with(x=np.array(X), y=np.array(y))
    script.need("ranger")
    script.assign("study", Path(__file__).with_name("deep.R").read_text())
    call = script.call("study", "x", "y", str(rows), str(trees), str(SEED))
    ours("native")
    (their_time, theirs), (native_time, native), (exact_time, exact) = race(
        in_r(script, f"forecasts <- {call}", "forecasts"),
        in_python(partial(ours, "native")),
        in_python(partial(ours, "linux")),
        repeats=loads.repeats,
    )
    work = f"deep forests, {origins} origins"
    yield Row(work, exact_time, "R loop", their_time, answers=verdict(exact, theirs))

    whole = ef.RandomForest(**forest.get_params() | {"platform": "native"})
    fitted = [
        whole.fit(X[t - rows : t].to_numpy(), y[t - rows + 1 : t + 1].to_numpy()).predict(
            X[t : t + 1].to_numpy()
        )
        for t in range(rows, len(y))
    ]
    gap = np.abs(native.ravel() - theirs).max() / y.std()
    note = (
        "The answers are compared with those of its own fit and predict. Ranger's differ by at "
        f"most {gap:.2f} standard deviations of the target, since the draws are other ones."
    )
    answers = verdict(native, fitted)
    yield Row(f"{work}, native", native_time, "R loop", their_time, 40, answers, note=note)


def inflation_example() -> ModuleType:
    with mock.patch.object(sys, "path", [str(Path(__file__).parents[1] / "examples"), *sys.path]):
        return importlib.import_module("medeiros_2021")


def inflation_data(loads: Workloads) -> pd.DataFrame:
    example = inflation_example()
    if loads.folder is None or loads.quick:
        return example.simulated_panel(example.TARGET, end="2012-12")
    return example.read_data(loads.folder / "fred_md" / "2019-01.csv")


def our_inflation(
    data: pd.DataFrame, models: dict[str, str], periods: int, n_jobs: int = 1
) -> np.ndarray:
    """Run the example's own backtests, with their checkpoints."""
    with tempfile.TemporaryDirectory() as folder:
        options = Namespace(horizons=[1], periods=periods, seed=1, jobs=n_jobs, out=Path(folder))
        runs = (inflation_example().forecast(*model, data, options) for model in models.items())
        return np.hstack([run.forecasts(1) for run in runs])


def inflation(loads: Workloads) -> Iterator[Row]:
    example, data, periods = inflation_example(), inflation_data(loads), 2
    trees = loads.size(500, 10)
    our_inflation(data, example.models(2), 1)
    script = script_with(data=np.array(data))
    script.need("randomForest")
    script.need("HDeconometrics")
    script.assign("study", Path(__file__).with_name("inflation.R").read_text())
    places = data.columns.get_loc(example.TARGET) + 1, data.index.get_loc("2008-11") + 1
    call = script.call("study", "data", *map(str, (*places, periods, trees, 1)))
    yield duel(
        f"inflation study, {periods} origins",
        in_python(partial(our_inflation, data, example.models(trees), periods)),
        "R loop",
        in_r(script, f"forecasts <- {call}", "forecasts"),
        target=8,
        repeats=loads.size(2, 1),
        tolerance=1e-10,
    )
