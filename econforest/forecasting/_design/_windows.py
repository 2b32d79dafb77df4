"""What is known at each origin. Every rule of timing is in this file."""

import hashlib
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from econforest._estimator import Window
from econforest.data import fill_last_value
from econforest.forecasting._design._gaps import impute_window, usable_series
from econforest.forecasting._design._sample import Sample, shift
from econforest.forecasting._design._settings import Settings


@dataclass(frozen=True, eq=False)
class Rows:
    """The predictors of consecutive periods, of which the last is an origin."""

    values: np.ndarray
    origin: int
    predictors: np.ndarray
    """The columns' positions in `Design.predictors`."""


class Design:
    """A sample cut into windows. An origin is a row's position, from 0."""

    def __init__(self, sample: Sample, settings: Settings) -> None:
        self.sample, self.settings = sample, settings
        self.origins = range(settings.window_size - 1, len(sample.y))
        self.series = usable_series(sample, settings.gaps)
        """The columns of X that are not dropped from the whole sample."""
        values = sample.X.take(self.series, axis=1)
        # Carrying a value forward looks only back, so once for all windows is the same as in each.
        self._values = fill_last_value(values)[0] if settings.gaps == "last" else values
        self.predictors = _name_predictors(sample, settings)
        """X[t], its lags, then y's lags. Those of dropped series are here too."""
        # Picking from pandas' own strings would cost each model a tenth of a small forest.
        self._names = self.predictors.astype(object)
        self.offered = self.positions(self.series, np.arange(settings.y_lags))
        """The positions of the predictors that are not dropped from the whole sample."""
        self.targets = {h: self._target(h) for h in settings.horizons}

    def first_row(self, origin: int) -> int:
        """Find where an origin's window starts."""
        return 0 if self.settings.window == "expanding" else origin - self.origins.start

    def x_rows(self, origin: int) -> slice:
        """Find the rows of X that an origin's window and its lags use."""
        start = max(self.first_row(origin) - self.settings.x_lags, self.sample.first_row)
        return slice(start, origin + 1)

    def known(self, origin: int) -> np.ndarray:
        """Take those rows, for the series that are not dropped from the whole sample."""
        return self._values[self.x_rows(origin)]

    def predictor_rows(self, origin: int) -> Rows:
        """Impute the gaps with what is known at the origin, then add the lags."""
        known, kept = impute_window(self.known(origin), self.settings.gaps)
        x_lags, count = self.settings.x_lags, max(len(known) - self.settings.x_lags, 0)
        blocks = [known[x_lags - lag :][:count] for lag in range(x_lags + 1)]
        own = self.own_lags(origin, self.settings.y_lags)
        positions = self.positions(self.series[kept], own.predictors)
        return Rows(np.hstack([*blocks, own.values[len(own.values) - count :]]), origin, positions)

    def own_lags(self, origin: int, count: int) -> Rows:
        """Take the latest published values of y, but for those that are missing at the origin."""
        padding = np.full(self.sample.y_delay + count, np.nan)
        padded = np.concatenate([padding, self.sample.y[: origin + 1 - self.sample.y_delay]])
        lags = sliding_window_view(padded, count)[1 + self.first_row(origin) :, ::-1]
        present = np.flatnonzero(~np.isnan(lags[-1]))
        return Rows(lags[:, present], origin, present)

    def positions(self, series: np.ndarray, y_lags: np.ndarray) -> np.ndarray:
        """Locate some series with their lags, and some lags of y, in `predictors`."""
        *x_starts, y_start = len(self.sample.series) * np.arange(self.settings.x_lags + 2)
        return np.concatenate([*(start + series for start in x_starts), y_start + y_lags])

    def window(self, rows: Rows, h: int, *, named: bool = True) -> Window:
        """Pair the rows with their targets, keeping those that were complete at the origin."""
        start = rows.origin + 1 - len(rows.values)
        count = max(len(rows.values) - h - self.sample.y_delay, 0)
        X, y = rows.values[:count], self.targets[h][start : start + count]
        complete = ~(np.isnan(y) | np.isnan(X).any(axis=1))
        columns = self._names[rows.predictors] if named and self.sample.named else None
        X_new = np.array(rows.values[-1:], order="C")
        return Window(np.ascontiguousarray(X[complete]), y[complete], X_new, columns)

    def history(self, origin: int) -> pd.Series:
        """Copy the window's y, with NaN for what is not yet published."""
        sample, rows = self.sample, slice(self.first_row(origin), origin + 1)
        history = sample.y[rows].copy()
        history[len(history) - sample.y_delay :] = np.nan
        return pd.Series(history, sample.timeline.dates[rows], name=sample.y_name)

    def digests(self) -> list[str]:
        """Hash, for each row, the settings and all that was known by then."""
        settings = {**asdict(self.settings), "horizons": None}
        if settings["platform"] == "linux":
            del settings["platform"]  # checkpoints of format version 1 name none
        columns = list(self.predictors[self.offered]), self.offered.tolist()
        running = hashlib.sha256(repr((settings, columns, self.sample.y_delay)).encode())
        published = shift(self.sample.y, self.sample.y_delay)
        digests = []
        for row in np.column_stack([self._values, published]):
            running.update(row.tobytes())
            digests.append(running.hexdigest())
        return digests

    def _target(self, h: int) -> np.ndarray:
        later = np.concatenate([self.sample.y[1:], np.full(h, np.nan)])
        return self.settings.aggregate(sliding_window_view(later, h))


def _name_predictors(sample: Sample, settings: Settings) -> pd.Index:
    if not sample.named:
        return pd.RangeIndex(len(sample.series) * (settings.x_lags + 1) + settings.y_lags)
    if not settings.x_lags and not settings.y_lags:
        return sample.series
    lags = [f"{name}_lag{k + 1}" for k in range(settings.x_lags) for name in sample.series]
    own = [f"y_lag{k}" for k in range(settings.y_lags)]
    # scikit-learn refuses names of mixed types, so all become text.
    names: dict[str, None] = {}
    for name in [*map(str, sample.series), *lags, *own]:
        while name in names:
            name += "_"
        names[name] = None
    return pd.Index(list(names))
