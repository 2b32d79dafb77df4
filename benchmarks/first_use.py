"""The first call on a machine, which compiles, and the demo beside that of the last release."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd

import econforest as ef
from benchmarks.measure import Row, duel, in_new_process, in_python
from benchmarks.workloads import Workloads, friedman

_ROOT = Path(__file__).parents[1]
_RELEASE = "853aa98"
_SECONDS_TO_COMPILE = 15
_FEATURES: dict[str, Callable[[np.ndarray, np.ndarray], Any]] = {
    "forest": lambda X, y: ef.RandomForest(importance="permutation").fit(X, y),
    "backtest": lambda X, y: ef.backtest(["lasso:3/rf"], X, y, window_size=len(y)),
    "classes": lambda X, y: ef.ClassificationForest().fit(X, y > y.mean()),
    "extratrees": lambda X, y: ef.RandomForest(splitrule="extratrees").fit(X, y),
    "random weights": lambda X, y: ef.RandomWeightForest().fit(X, y),
    "GLS forest": lambda X, y: ef.GLSForest().fit(X, y),
    "long sample": lambda X, y: ef.RandomForest(num_trees=1).fit(*friedman(40_000, 8)),
    "Breiman forest": lambda X, y: ef.BreimanForest().fit(X, y),
    "Breiman classes": lambda X, y: ef.BreimanClassificationForest().fit(X, y > y.mean()),
    "Shapley values": lambda X, y: ef.RandomForest().fit(X, y).shap_values(X[:1], X),
}


def compiling(loads: Workloads) -> Iterator[Row]:
    for name in loads.size(list(_FEATURES), ["GLS forest"]):
        with (
            tempfile.TemporaryDirectory() as cache,
            mock.patch.dict(os.environ, NUMBA_CACHE_DIR=cache),
        ):
            seconds = in_new_process(_use, name)
            yield Row(f"compiling, {name}", seconds, "the limit", _SECONDS_TO_COMPILE, 1)
            if name == "forest":
                yield Row("forest, from the cache", in_new_process(_use, name))


def demo(loads: Workloads) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _extract_release(folder / "release")
        for state, is_first in ("empty cache", True), ("later runs", False):
            ours, theirs = (
                in_python(partial(_run_demo, code, folder, is_first), time.perf_counter)
                for code in (_ROOT, folder / "release")
            )
            yield duel(f"demo, {state}", ours, "0.1.0", theirs, target=2, repeats=loads.repeats)


def _use(name: str) -> float:
    for each in ef.__all__:
        getattr(ef, each)
    return in_python(partial(_FEATURES[name], *friedman(50, 10)), time.perf_counter)()[0]


def _extract_release(folder: Path) -> None:
    try:
        command = ["git", "archive", _RELEASE, "econforest"]
        archive = subprocess.run(command, cwd=_ROOT, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError) as error:
        raise ImportError(f"This needs git, and a clone that holds {_RELEASE}.") from error
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")


def _run_demo(code: Path, folder: Path, is_first: bool) -> np.ndarray:
    with tempfile.TemporaryDirectory(dir=folder) as out:
        kept = folder / f"cache-{code.name}"
        if is_first and kept.exists():
            kept.rename(Path(out, "stale"))
        subprocess.run(
            [sys.executable, "-m", "econforest", "demo", "--out", out],
            cwd=out,
            env=os.environ | {"PYTHONPATH": str(code), "NUMBA_CACHE_DIR": str(kept)},
            capture_output=True,
            check=True,
        )
        return pd.read_csv(Path(out, "forecasts_h4.csv"), index_col=0).to_numpy()
