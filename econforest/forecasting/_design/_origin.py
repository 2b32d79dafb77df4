"""One origin's share of the design, which its models read through an `Origin`."""

import numpy as np
import pandas as pd

from econforest._estimator import Window
from econforest._utils import Label
from econforest.forecasting._design._windows import Design, Rows


class KnownAtOrigin:
    """The predictors, built at most once, and the window of the horizon in hand."""

    def __init__(self, design: Design, origin: int) -> None:
        self._design, self._origin = design, origin
        self._rows: Rows | None = None
        self._windows: dict[int, Window] = {}

    @property
    def rows(self) -> Rows:
        # Not a cached_property, which in Python 3.11 holds one lock for all threads.
        if self._rows is None:
            self._rows = self._design.predictor_rows(self._origin)
        return self._rows

    def window(self, horizon: int) -> Window:
        if horizon not in self._windows:
            self._windows = {horizon: self._design.window(self.rows, horizon)}
        if not len(self._windows[horizon].y):
            raise ValueError("The gaps leave no complete row in the window.")
        return self._windows[horizon]

    def date(self) -> Label:
        return self._design.sample.timeline.dates[self._origin]

    def history(self) -> pd.Series:
        return self._design.history(self._origin)

    def own_lags(self, count: int, horizon: int) -> Window:
        lags = self._design.own_lags(self._origin, count)
        return self._design.window(lags, horizon, named=False)

    def aggregate(self, path: np.ndarray) -> float:
        return float(self._design.settings.aggregate(path))
