"""The user's data, checked once and dated by when each value became known."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from econforest._r import PLATFORMS
from econforest._utils import (
    TableLike,
    VectorLike,
    check_aligned,
    check_choice,
    check_finite,
    listed,
    repeats,
)
from econforest.data import TWICE_DIFFERENCED
from econforest.forecasting._design._settings import Settings
from econforest.forecasting._design._targets import OF_GROWTH, Target
from econforest.forecasting._design._timeline import Timeline, read_timeline


@dataclass(frozen=True, eq=False)
class Sample:
    """Doubles that are finite or NaN, on a calendar."""

    X: np.ndarray
    """Row t holds what had been published by period t."""
    y: np.ndarray
    """The one-period series."""
    target: Target
    series: pd.Index
    """The names of the columns of `X`, or their positions."""
    named: bool
    y_name: Hashable
    y_delay: int
    """The publication lag of `y`, which is not shifted, because it is also the outcome."""
    first_row: int
    """The first row of `X` for which every series had been published."""
    timeline: Timeline
    y_code: int | None = None
    """The transformation code of a `y` that a panel differenced twice."""


def read_sample(X: TableLike | None, y: VectorLike, settings: Settings, nowcast: bool) -> Sample:
    """Check the data against each other and the settings. A nowcast's y is published late."""
    y = _as_vector(y)
    X = np.empty((len(y), 0)) if X is None else _as_table(X)
    index = check_aligned(X=X, y=y)
    if (settings.window_size or 2) > len(y):
        raise ValueError(
            f"window_size={settings.window_size} is longer than the sample, which has {len(y)} "
            "rows. Shorten the window, or give more rows."
        )
    check_reach(settings, settings.window_size or len(y))
    index = pd.RangeIndex(len(y)) if index is None else index
    timeline = read_timeline(index, max(settings.horizons))
    named = isinstance(X, pd.DataFrame)
    series = X.columns if isinstance(X, pd.DataFrame) else pd.RangeIndex(X.shape[1])
    y_name = getattr(y, "name", None)
    y_name = "y" if y_name is None else y_name

    lags = settings.publication_lags
    for name in lags:
        check_choice("series in publication_lags:", name, [*series, y_name])
    if nowcast:
        lags = lags | {y_name: max(lags.get(y_name, 0), 1)}
    delays = [lags.get(name, 0) for name in series]
    # The same bits for every NaN, since a checkpoint hashes them.
    values, outcomes = (
        np.where(np.isnan(checked), np.nan, checked)
        for checked in (
            check_finite("X", X, allow_missing=True),
            check_finite("y", y, allow_missing=True),
        )
    )
    if np.isnan(outcomes).all():
        raise ValueError("y has no values: all are missing. Check how it was built.")
    for column, delay in enumerate(delays):
        values[:, column] = shift(values[:, column], delay)
    y_delay = lags.get(y_name, 0)
    first_row = max([0, *delays])
    code = getattr(y, "attrs", {}).get(TWICE_DIFFERENCED, {}).get(y_name)
    if settings.target in OF_GROWTH:
        _check_levels(outcomes, y_name, timeline, settings.target)
    target = Target(settings.target, outcomes, timeline.per_year or 0, PLATFORMS[settings.platform])
    return Sample(
        values,
        target.one_period(),
        target,
        series,
        named,
        y_name,
        y_delay,
        first_row,
        timeline,
        code,
    )


def check_reach(settings: Settings, window_size: int) -> None:
    """Refuse absurd horizons and lags before memory is spent on them."""
    reaches = {
        "horizon": max(settings.horizons),
        "y_lags": settings.y_lags,
        "x_lags": settings.x_lags,
        "publication lag": max([0, *settings.publication_lags.values()]),
    }
    for name, periods in reaches.items():
        if periods >= window_size:
            raise ValueError(
                f"A {name} of {periods} leaves no row to fit on in the first window "
                f"(window_size={window_size}). Lower it, or lengthen the window."
            )


def _check_levels(levels: np.ndarray, name: Hashable, timeline: Timeline, kind: str) -> None:
    if timeline.per_year is None:
        raise ValueError(
            f"target={kind!r} is an annual rate, so the rows must be dated by months, quarters or "
            "years. Date them so, or give the one-period change with target='sum'."
        )
    if (levels <= 0).any():
        row = int(np.argmax(levels <= 0))
        raise ValueError(
            f"target={kind!r} needs a positive level, but {name} is {levels[row]:g} at "
            f"{timeline.labels[row]}. Give the level itself, or a change with target='sum'."
        )


def shift(values: np.ndarray, periods: int) -> np.ndarray:
    """Lag a vector, which then starts with NaN."""
    return np.concatenate([np.full(periods, np.nan), values])[: len(values)]


def _as_vector(y: VectorLike) -> pd.Series | np.ndarray:
    vector = y if isinstance(y, pd.Series | pd.DataFrame) else np.asarray(y)
    if vector.ndim == 2 and vector.shape[1] == 1:
        return vector.iloc[:, 0] if isinstance(vector, pd.DataFrame) else vector[:, 0]
    if vector.ndim != 1:
        found = f"the shape {vector.shape}" if vector.ndim else repr(y)
        raise ValueError(f"y must be one series, such as X['INDPRO']; got {found}.")
    return vector


def _as_table(X: TableLike | None) -> pd.DataFrame | np.ndarray:
    if isinstance(X, pd.Series):
        return X.to_frame()
    if isinstance(X, pd.DataFrame):
        if repeated := repeats(X.columns):
            raise ValueError(
                f"X has more than one column named {listed(repeated)}. Rename or drop one."
            )
        return X
    table = np.asarray(X)
    if table.ndim not in (1, 2):
        hint = " Pass its .transform() or .levels." if hasattr(X, "levels") else ""
        raise ValueError(f"X must be a DataFrame or a matrix; got a {type(X).__name__}.{hint}")
    return table[:, None] if table.ndim == 1 else table
