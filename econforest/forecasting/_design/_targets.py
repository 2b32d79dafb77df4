"""What is forecast: the value that each origin looks ahead to, and the series that leads there."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from econforest._r import Platform, r_log, r_mean, r_sum

DESCRIPTIONS = {
    "sum": "sum of the next h periods",
    "mean": "mean of the next h periods",
    "point": "value h periods ahead",
    "growth": "growth over h periods, % at an annual rate",
    "yoy": "year-on-year growth h periods ahead, %",
    "any": "largest of the next h periods",
    "change": "change over h periods",
}
OF_GROWTH = ("growth", "yoy")
OF_LEVELS = (*OF_GROWTH, "change")


@dataclass(frozen=True, eq=False)
class Target:
    """A series, and the way in which its future becomes one number. A nowcast has one step."""

    kind: str
    given: np.ndarray
    """The user's y: levels, for a kind in `OF_LEVELS`."""
    per_year: int
    platform: Platform

    def one_period(self) -> np.ndarray:
        """Give the series whose lags the models see."""
        return self._growth(0, 1) if self.kind in OF_LEVELS else self.given

    def span(self, h: int) -> int:
        """Count the periods that one outcome covers."""
        return {"point": 1, "yoy": self.per_year}.get(self.kind, max(h, 1))

    def outcomes(self, h: int) -> np.ndarray:
        """Give, for each row as an origin, the value to forecast."""
        if self.kind in OF_LEVELS:
            return self._growth(h, self.span(h))
        later = np.concatenate([self.given[min(h, 1) :], np.full(h, np.nan)])
        return self._aggregate(sliding_window_view(later, max(h, 1)))

    def of_path(self, path: np.ndarray, start: int, published: int) -> float:
        """Turn one-period forecasts from row `start` on into the target, knowing so many rows."""
        if self.kind == "yoy":
            path = np.append(self._known_growth(start, published, path[0]), path)[-self.per_year :]
        return float(self._aggregate(path))

    def _aggregate(self, paths: np.ndarray) -> np.ndarray:
        if self.kind in ("point", "any"):
            return paths[..., -1] if self.kind == "point" else paths.max(axis=-1)
        return (r_sum if self.kind in ("sum", "change") else r_mean)(paths, platform=self.platform)

    def _growth(self, h: int, span: int) -> np.ndarray:
        """Take the annual growth or the change over the `span` periods to t + h, from the ends."""
        padded = np.concatenate([np.full(span, np.nan), self.given, np.full(h, np.nan)])
        rows = h + np.arange(len(self.given))
        if self.kind == "change":
            return padded[rows + span] - padded[rows]
        return 100 * self.per_year / span * r_log(padded[rows + span] / padded[rows])

    def _known_growth(self, start: int, published: int, unknown: float) -> np.ndarray:
        """Give the growth in each period of the year before `start`, spread evenly over blanks."""
        rows = np.flatnonzero(~np.isnan(self.given[:published]))
        ends = np.arange(start - self.per_year - 1, start)
        logarithms = np.interp(ends, rows, r_log(self.given[rows]), np.nan, np.nan)
        return np.nan_to_num(100 * self.per_year * np.diff(logarithms), nan=unknown)
