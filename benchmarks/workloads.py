"""The data and the sizes that the rows are timed on."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

import econforest as ef
from r_bridge._session import Script

Size = TypeVar("Size")
Sample = tuple[np.ndarray, np.ndarray]

FORESTS: dict[str, tuple[str, dict[str, Any]]] = {
    "shallow": ("long", {"mtry": 41, "max_depth": 3}),
    "window": ("window", {}),
    "deep": ("long", {"mtry": 41}),
    "importance": ("window", {"mtry": 40, "importance": "permutation"}),
    "cross-section": ("houses", {}),
}
# The sample, the options and the aim.
BREIMAN_FORESTS: dict[str, tuple[str, dict[str, Any], float]] = {
    "180 rows": ("window", {}, 8),
    "180 rows, importance": ("window", {"importance": True}, 8),
    "400 rows": ("middle", {}, 8),
    "400 rows, importance": ("middle", {"importance": True}, 8),
    "tied response": ("tied", {}, 5),
    "cross-section": ("houses", {"ntree": 50}, np.nan),
}


@dataclass(frozen=True)
class Workloads:
    """Real data from `folder`; without one, simulated data of the same shapes."""

    folder: Path | None
    quick: bool

    def size(self, full: Size, quick: Size) -> Size:
        return quick if self.quick else full

    @property
    def repeats(self) -> int:
        return self.size(3, 1)

    @cached_property
    def panel(self) -> tuple[pd.DataFrame, pd.Series]:
        """FRED-MD's complete series over 1970-2018, and the growth of industrial production."""
        if self.folder is None:
            draws = np.random.default_rng(1)
            common = draws.normal(size=(588, 6)) @ draws.normal(size=(6, 121))
            X = pd.DataFrame(common + draws.normal(size=common.shape))
            return X, (X[0] + X[1].shift(fill_value=0)) / 2
        panel = ef.read_panel(self.folder / "fred_md" / "2019-01.csv").transform()
        X = panel.loc["1970-01":"2018-09"].dropna(axis=1)
        return X, X["INDPRO"]

    @property
    def long(self) -> Sample:
        return self._months(self.size(550, 100))

    @property
    def window(self) -> Sample:
        return self._months(self.size(180, 60))

    @property
    def middle(self) -> Sample:
        return self._months(self.size(400, 80))

    @property
    def tied(self) -> Sample:
        """The window, with the change in unemployment as the response."""
        X, y = self.window
        if self.folder is None:
            return X, np.round(y) / 10
        return X, np.array(self.panel[0]["UNRATE"][1 : len(y) + 1])

    @cached_property
    def houses(self) -> Sample:
        rows = self.size(6000, 300)
        if self.folder is None:
            return friedman(rows, 8)
        table = pd.read_csv(self.folder / "pmlb" / "218_house_8L.tsv.gz", sep="\t", nrows=rows)
        y = table.pop("target")
        return np.array(table, float, order="C"), np.array(y, float)

    def forest(self, name: str) -> tuple[np.ndarray, np.ndarray, dict[str, Any]]:
        """Return X, y and the options of one of the five forest workloads."""
        sample, options = FORESTS[name]
        return *getattr(self, sample), {"num_trees": self.size(500, 20), **options}

    def _months(self, count: int) -> Sample:
        X, y = self.panel
        return np.array(X[:count], order="C"), np.array(y[1 : count + 1])


def friedman(rows: int, columns: int) -> Sample:
    """Friedman's first regression problem, at any size."""
    draws = np.random.default_rng(1)
    X = draws.random((rows, columns))
    a, b, c, d, e = X.T[:5]
    signal = 10 * np.sin(np.pi * a * b) + 20 * (c - 0.5) ** 2 + 10 * d + 5 * e
    return X, signal + draws.normal(size=rows)


def script_with(**data: Any) -> Script:
    script = Script()
    for name, value in data.items():
        script.bind(name, value)
    return script
