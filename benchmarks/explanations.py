"""Shapley values against shap on the same trees, and the time of a whole briefing."""

import time
from collections.abc import Iterator
from functools import partial

import econforest as ef
from benchmarks.measure import Row, duel, in_python, race
from benchmarks.workloads import Workloads

_SHAPES = [(1, 550), (20, 100), (550, 1)]
_SECONDS_FOR_A_BRIEFING = 30


def against_shap(loads: Workloads) -> Iterator[Row]:
    import shap

    X, y = loads.long
    # shap compares in single precision, which ranks survive.
    X, y = X.argsort(axis=0).argsort(axis=0).astype(float), y / y.std()
    forest = ef.RandomForest(num_trees=loads.size(500, 20), seed=1, n_jobs=1).fit(X, y)
    forest.shap_values(X[:1], X[:1])
    for count, others in _SHAPES:
        rows, background = X[-count:], X[:others]
        masker = shap.maskers.Independent(background, max_samples=others)
        explainer = shap.TreeExplainer(forest.to_shap(), masker)
        yield duel(
            f"Shapley values, {len(rows)} × {len(background)} rows",
            in_python(partial(forest.shap_values, rows, background)),
            "shap",
            in_python(partial(explainer.shap_values, rows, check_additivity=False)),
            target=1,
            repeats=loads.repeats,
            tolerance=1e-6,
        )


def briefing(loads: Workloads) -> Iterator[Row]:
    if loads.folder is None:
        X, y = loads.panel
        panel, name = ef.Panel(X.assign(y=y)), "y"
    else:
        panel, name = ef.read_panel(loads.folder / "fred_md" / "2026-06-MD.csv"), "CPIAUCSL"
    work = partial(ef.forecast, panel, name, record=loads.size(None, 2), n_jobs=2, progress=False)
    work(record=1)
    ((seconds, _),) = race(in_python(work, time.perf_counter), repeats=1)
    yield Row("forecast, two threads", seconds, "the limit", _SECONDS_FOR_A_BRIEFING, 1)
