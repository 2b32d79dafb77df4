"""The columns that the models of a study can see, and what the rule for gaps did to them."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from econforest.data import find_outliers
from econforest.forecasting._design._gaps import kept_in_window
from econforest.forecasting._design._windows import OWN_LAGS, Design


class Columns(NamedTuple):
    """The attributes of a `Design` that bear these names, without its data."""

    predictors: pd.Index
    offered: np.ndarray
    sources: list[Hashable]
    offered_series: np.ndarray


class Places(NamedTuple):
    """Where the rows, predictors and series of one origin's design stand in the whole study."""

    first_row: int
    predictors: np.ndarray
    series: np.ndarray


def columns_of(design: Design) -> Columns:
    """Describe a design's columns."""
    return Columns(design.predictors, design.offered, design.sources, design.offered_series())


def unite_columns(parts: Sequence[Columns]) -> tuple[Columns, list[Places]]:
    """Match the columns of several designs by name, and place each design among them all."""
    predictors = pd.Index(list(dict.fromkeys(name for part in parts for name in part.predictors)))
    sources = pd.Index(list(dict.fromkeys(name for part in parts for name in part.sources)))
    places, offered, series = [], [], []
    for part in parts:
        numbers = np.insert(1 + sources.get_indexer(part.sources), OWN_LAGS, OWN_LAGS)
        places.append(Places(0, predictors.get_indexer(part.predictors), numbers))
        offered.append(places[-1].predictors[part.offered])
        series.append(numbers[part.offered_series])
    offered_ever, series_ever = (np.unique(np.concatenate(each)) for each in (offered, series))
    return Columns(predictors, offered_ever, list(sources), series_ever), places


def tabulate_gaps(design: Design) -> pd.DataFrame:
    """Count, for each series that was touched, what was done to it."""
    sample, rule = design.sample, design.settings.gaps
    gaps = np.isnan(sample.X)
    gaps[: sample.first_row] = False
    used, outlying = np.zeros_like(gaps), np.zeros_like(gaps)
    dropped = np.full(len(sample.series), len(design.origins))
    if rule in ("raise", "drop"):
        dropped[design.series] = 0
    else:
        for origin in design.origins:
            known, rows = design.known(origin), design.x_rows(origin)
            kept = kept_in_window(known, rule)
            dropped -= kept
            used[rows] |= kept
            if rule == "em":
                outlying[rows, kept] |= find_outliers(known[:, kept])
    counts = {
        "missing": gaps.sum(axis=0),
        "windows_dropped": dropped,
        "filled": (gaps & used).sum(axis=0),
        "outliers": outlying.sum(axis=0),
    }
    table = pd.DataFrame(counts, index=sample.series)
    return table[table.any(axis=1)]
