"""One origin's share of the design, which its models read through an `Origin`."""

import numpy as np
import pandas as pd

from econforest._estimator import Window
from econforest._utils import Label
from econforest.forecasting._design._windows import Design, Rows


class KnownAtOrigin:
    """The predictors, built at most once, and the window of the horizon in hand.

    Between refits, the rows to fit on are those of the origin that is given as `fitted`.
    """

    def __init__(self, design: Design, origin: int, fitted: "KnownAtOrigin | None" = None) -> None:
        self._design, self._origin, self._fitted = design, origin, fitted
        self._rows: Rows | None = None
        self._windows: dict[int, Window] = {}

    @property
    def rows(self) -> Rows:
        # Not a cached_property, which in Python 3.11 holds one lock for all threads.
        if self._rows is None:
            fitted = self._fitted
            self._rows = fitted.rows if fitted else self._design.predictor_rows(self._origin)
        return self._rows

    def window(self, horizon: int) -> Window:
        if horizon not in self._windows:
            self._windows = {horizon: self._design.window(self.rows, horizon, self._origin)}
        if not len(self._windows[horizon].y):
            raise ValueError("The gaps leave no complete row in the window.")
        return self._windows[horizon]

    def date(self) -> Label:
        return self._design.sample.timeline.dates[self._origin]

    def usual_target(self, horizon: int) -> float:
        return self._design.usual_target(self._origin, horizon)

    def history(self) -> pd.Series:
        return self._design.history(self._origin)

    def own_lags(self, count: int, horizon: int, with_predictors: bool) -> Window:
        lags = self._design.own_lags((self._fitted or self)._origin, count)
        rows = lags.beside(self.rows) if with_predictors else lags
        return self._design.window(rows, horizon, self._origin, named=False)

    def aggregate(self, path: np.ndarray, horizon: int) -> float:
        return self._design.aggregate(path, self._origin, horizon)
