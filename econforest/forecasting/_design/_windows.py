"""What is known at each origin: its rows, its columns, and the targets that are complete."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from sklearn.base import BaseEstimator

from econforest._estimator import Placement, Window
from econforest.data import fill_last_value
from econforest.forecasting._design._features import Features, WindowFeatures
from econforest.forecasting._design._gaps import impute_window, usable_series
from econforest.forecasting._design._sample import Sample, shift
from econforest.forecasting._design._settings import LATER_SETTINGS, Settings

OWN_LAGS = 0


@dataclass(frozen=True, eq=False)
class Rows:
    """The predictors of consecutive periods, of which the last is an origin."""

    values: np.ndarray
    origin: int
    predictors: np.ndarray
    """The columns' positions in `Design.predictors`; for lags of y alone, their numbers."""
    series: np.ndarray
    """The number of each column's series: `OWN_LAGS`, or its place in `Design.sources` plus 1."""
    later_row: Callable[[int], np.ndarray]
    """Gives the row of a later origin, in these same columns."""
    dummies: Sequence[int] = ()
    """The target dates, as rows of the sample, that the last columns mark."""

    def beside(self, other: "Rows") -> "Rows":
        """Append other columns, for the rows that both have."""
        return Rows(
            _side_by_side([self.values, other.values]),
            self.origin,
            np.append(self.predictors, other.predictors),
            np.append(self.series, other.series),
            lambda origin: np.append(self.later_row(origin), other.later_row(origin)),
            other.dummies,
        )


class Design:
    """A sample cut into windows, for the horizons that see the same rows at an origin.

    An origin is a row's position, from 0.
    """

    def __init__(
        self,
        sample: Sample,
        settings: Settings,
        origins: dict[int, range],
        transformers: Sequence[BaseEstimator],
        dummies: dict[int, str],
    ) -> None:
        self.sample, self.settings, self.origins_at = sample, settings, origins
        first = min(each.start for each in origins.values())
        self.origins = range(first, max(each.stop for each in origins.values()))
        self.series = usable_series(sample, settings.gaps)
        """The columns of X that are not dropped from the whole sample."""
        values = sample.X.take(self.series, axis=1)
        # Carrying a value forward looks only back, so once for all windows is the same as in each.
        self._values = fill_last_value(values)[0] if settings.gaps == "last" else values
        self._dummies = list(dummies)
        self._labels = np.array(
            [str(name) if sample.named else f"x{name}" for name in sample.series], dtype=object
        )
        window = self.known(first)[self._rows_before_window(first) :]
        self.features = Features(transformers, window, self._labels[self.series])
        self.predictors = _name_predictors(sample, settings, self.features.names, dummies)
        """X[t] and its features, their lags, y's lags, then dummies; with the dropped series."""
        # Picking from pandas' own strings would cost each model a tenth of a small forest.
        self._names = self.predictors.astype(object)
        every_feature = np.arange(len(self.features.names))
        self.offered = np.concatenate(
            [
                self._lagged_positions(self.series, every_feature),
                np.arange(self._first_own_lag, len(self.predictors)),
            ]
        )
        """The positions of the predictors that are not dropped from the whole sample."""
        self.sources = [*sample.series, *self.features.names, *_name_dummies(dummies)]
        """What the predictors are values or lags of, apart from y."""
        self._series_of = np.concatenate(
            [
                np.tile(1 + np.arange(self._width), settings.x_lags + 1),
                np.full(settings.y_lags, OWN_LAGS),
                1 + self._width + np.arange(len(dummies)),
            ]
        )
        self.targets = {h: sample.target.outcomes(h) for h in origins}

    def first_row(self, origin: int) -> int:
        """Find where an origin's window starts."""
        size = self.settings.window_size
        return origin + 1 - size if self.settings.window == "rolling" and size else 0

    def x_rows(self, origin: int) -> slice:
        """Find the rows of X that an origin's window and its lags use."""
        reach = 0 if self.settings.lag_inside_window else self.settings.x_lags
        return slice(max(self.first_row(origin) - reach, self.sample.first_row), origin + 1)

    def known(self, origin: int) -> np.ndarray:
        """Take those rows, for the series that are not dropped from the whole sample."""
        return self._values[self.x_rows(origin)]

    def gap(self, h: int) -> int:
        """Count the rows before an origin whose targets are unknown, or overlap its own."""
        return max(h - 1 + self.sample.y_delay, self.sample.target.span(h) - 1)

    def count_rows(self, h: int, own_lags: int = 0, with_predictors: bool = True) -> int:
        """Count the rows to fit on in the first window at a horizon, if it has no gaps."""
        origin, delay = self.origins_at[h].start, self.sample.y_delay
        first, y_lags = (
            self.first_row(origin),
            max(own_lags, self.settings.y_lags * with_predictors),
        )
        starts = [first]
        if with_predictors:
            starts.append(
                self.x_rows(origin).start + self.settings.x_lags + self.features.lost_rows
            )
        if y_lags:
            starts.append(self._first_of_y(origin) + y_lags - 1 + delay)
        return origin + 1 - h - delay - max(starts)

    def predictor_rows(self, origin: int) -> Rows:
        """Impute the gaps with what is known at the origin, add the features, then the lags."""
        rule, start = self.settings.gaps, self.x_rows(origin).start
        known, kept = impute_window(self.known(origin), rule)
        window = known[self._rows_before_window(origin) :]
        features = WindowFeatures(
            self.features.transformers, window, self._labels[self.series[kept]]
        )
        own = self.own_lags(origin, self.settings.y_lags)
        own = replace(own, predictors=self._first_own_lag + own.predictors)
        rest = own.beside(self._dummy_rows(origin))

        def later_row(later: int) -> np.ndarray:
            # A fit needs all its columns, so a gap that the rule would drop is bridged.
            values = self._values[start : later + 1, kept]
            values = impute_window(values, rule)[0] if rule == "em" else fill_last_value(values)[0]
            lagged = self._lagged(values, features.transform(values)[0])
            return np.concatenate([*(block[-1] for block in lagged), rest.later_row(later)])

        made, keys = features.transform(known)
        positions = self._lagged_positions(self.series[kept], self.features.places(keys))
        table = _side_by_side([*self._lagged(known, made), rest.values])
        positions = np.append(positions, rest.predictors)
        return Rows(table, origin, positions, self._series_of[positions], later_row, rest.dummies)

    def own_lags(self, origin: int, count: int) -> Rows:
        """Take the latest published values of y, but for those that are missing at the origin."""

        def lags_up_to(last: int) -> np.ndarray:
            first, delay = self._first_of_y(origin), self.sample.y_delay
            padding = np.full(first + delay + count, np.nan)
            padded = np.concatenate([padding, self.sample.y[first : last + 1 - delay]])
            return sliding_window_view(padded, count)[1 + self.first_row(origin) :, ::-1]

        lags = lags_up_to(origin)
        present = np.flatnonzero(~np.isnan(lags[-1]))

        def later_row(later: int) -> np.ndarray:
            return fill_last_value(lags_up_to(later)[:, present])[0][-1]

        return Rows(lags[:, present], origin, present, np.full(len(present), OWN_LAGS), later_row)

    def window(self, rows: Rows, h: int, origin: int, *, named: bool = True) -> Window:
        """Pair the rows with the targets then complete, to forecast from their origin or later."""
        start = rows.origin + 1 - len(rows.values)
        count = max(len(rows.values) - h - self.sample.y_delay, 0)
        X, y = rows.values[:count], self.targets[h][start : start + count]
        complete = ~(np.isnan(y) | np.isnan(X).any(axis=1))
        X = np.ascontiguousarray(X[complete])
        target_rows = start + h + np.flatnonzero(complete)
        if rows.dummies:
            X[:, -len(rows.dummies) :] = target_rows[:, None] == rows.dummies
        columns = self._names[rows.predictors] if named and self.sample.named else None
        row = rows.values[-1] if origin == rows.origin else rows.later_row(origin)
        placement = Placement(target_rows, rows.series)
        return Window(X, y[complete], np.array(row[None], order="C"), columns, None, placement)

    def usual_target(self, origin: int, h: int) -> float:
        """Average the window's targets that are known; NaN if none is."""
        known = self.targets[h][self.first_row(origin) : origin + 1 - h - self.sample.y_delay]
        return float(pd.Series(known).mean())

    def offered_series(self) -> np.ndarray:
        """List the numbers of the series behind the predictors that are offered."""
        return np.unique(self._series_of[self.offered])

    def history(self, origin: int) -> pd.Series:
        """Copy the window's y, with NaN for what is not yet published."""
        sample, rows = self.sample, slice(self.first_row(origin), origin + 1)
        history = sample.y[rows].copy()
        history[len(history) - sample.y_delay :] = np.nan
        return pd.Series(history, sample.timeline.dates[rows], name=sample.y_name)

    def aggregate(self, path: np.ndarray, origin: int, h: int) -> float:
        """Turn one-period forecasts into one of the target."""
        published = origin + 1 - self.sample.y_delay
        return self.sample.target.of_path(path, origin + min(h, 1), published)

    def digests(self) -> list[str]:
        """Hash, for each row, the settings and all that was known by then."""
        # The range of origins changes no forecast.
        stored = self.settings.as_stored() | dict.fromkeys(
            ["horizons", "first_target", "last_target"]
        )
        settings = {
            name: value
            for name, value in stored.items()
            if name not in LATER_SETTINGS or value != LATER_SETTINGS[name]
        }
        columns = list(self.predictors[self.offered]), self.offered.tolist()
        running = hashlib.sha256(repr((settings, columns, self.sample.y_delay)).encode())
        published = shift(self.sample.target.given, self.sample.y_delay)
        digests = []
        for row in np.column_stack([self._values, published]):
            running.update(row.tobytes())
            digests.append(running.hexdigest())
        return digests

    @property
    def _width(self) -> int:
        """The columns of one lag."""
        return len(self.sample.series) + len(self.features.names)

    @property
    def _first_own_lag(self) -> int:
        return self._width * (self.settings.x_lags + 1)

    def _dummy_rows(self, origin: int) -> Rows:
        """Make the dummies' columns, as zeros. `window` marks the rows, which depend on h."""
        zeros = np.zeros((origin + 1, len(self._dummies)))
        positions = np.arange(len(self.predictors) - len(self._dummies), len(self.predictors))
        series = self._series_of[positions]
        return Rows(zeros, origin, positions, series, lambda _: zeros[0], self._dummies)

    def _first_of_y(self, origin: int) -> int:
        return self.first_row(origin) if self.settings.lag_inside_window else 0

    def _rows_before_window(self, origin: int) -> int:
        return max(self.first_row(origin) - self.x_rows(origin).start, 0)

    def _lagged_positions(self, series: np.ndarray, features: np.ndarray) -> np.ndarray:
        columns = np.append(series, len(self.sample.series) + features)
        return (self._width * np.arange(self.settings.x_lags + 1)[:, None] + columns).ravel()

    def _lagged(self, *blocks: np.ndarray) -> list[np.ndarray]:
        x_lags, count = self.settings.x_lags, max(len(blocks[0]) - self.settings.x_lags, 0)
        lags = range(x_lags + 1)
        return [block[x_lags - lag :][:count] for lag in lags for block in blocks]


def _side_by_side(blocks: Sequence[np.ndarray]) -> np.ndarray:
    """Join blocks that end at the same row, over the rows that all have."""
    count = min(map(len, blocks))
    return np.hstack([block[len(block) - count :] for block in blocks])


def _name_dummies(dummies: dict[int, str]) -> list[str]:
    return [f"dummy_{date}" for date in dummies.values()]


def _name_predictors(
    sample: Sample, settings: Settings, features: list[str], dummies: dict[int, str]
) -> pd.Index:
    current = [*sample.series, *features]
    lags = [f"{name}_lag{k + 1}" for k in range(settings.x_lags) for name in current]
    own = [f"y_lag{k}" for k in range(settings.y_lags)]
    wanted = [*current, *lags, *own, *_name_dummies(dummies)]
    if not sample.named:
        return pd.RangeIndex(len(wanted))
    if len(wanted) == len(sample.series):
        return sample.series
    # scikit-learn refuses names of mixed types, so all become text.
    names: dict[str, None] = {}
    for name in map(str, wanted):
        while name in names:
            name += "_"
        names[name] = None
    return pd.Index(list(names))
