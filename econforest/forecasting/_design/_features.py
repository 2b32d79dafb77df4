"""Transformers that are fitted to each window, and whose columns join the predictors."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator

from econforest._estimator import check_has_method, seeded_clone, streams_in
from econforest._utils import check_finite, listed

_SEED = 1  # the same at every horizon, since the horizons of an origin share their predictors


class WindowFeatures:
    """The transformers, fitted to one window."""

    def __init__(
        self, transformers: Sequence[BaseEstimator], rows: np.ndarray, names: np.ndarray
    ) -> None:
        self._names = names
        self._fitted = [seeded_clone(each, _SEED, 1) for each in transformers]
        for each in self._fitted:
            each.fit(self._table(rows))

    def transform(self, rows: np.ndarray) -> tuple[np.ndarray, list[tuple[int, str]]]:
        """Give the columns for consecutive rows, each with its transformer's place and name."""
        blocks, keys = [np.empty((len(rows), 0))], []
        for place, transformer in enumerate(self._fitted):
            kind, made = type(transformer).__name__, transformer.transform(self._table(rows))
            values = check_finite(f"The feature {kind}", made, allow_missing=True)
            if values.ndim != 2 or len(values) != len(rows) or np.isnan(values[-1]).any():
                raise ValueError(
                    f"The feature {kind} must give a row for each of the {len(rows)} rows, and "
                    "none missing at the origin. Shorten its lags, or lengthen the window."
                )
            blocks.append(values)
            keys += [(place, name) for name in _output_names(transformer, made, values.shape[1])]
        return np.hstack(blocks), keys

    def _table(self, rows: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(rows, columns=self._names, copy=True)


class Features:
    """The transformers, and the columns that they give when no series is dropped."""

    def __init__(
        self, transformers: Sequence[BaseEstimator], first_window: np.ndarray, names: np.ndarray
    ) -> None:
        self.transformers = transformers
        self._places: dict[tuple[int, str], int] = {}
        self.lost_rows = 0
        """How many of a window's first rows get no value."""
        for each in transformers:
            check_has_method("Each of the features", each, "transform")
            if streams_in(each):
                raise ValueError("A feature cannot draw from an RStream. Give it an integer seed.")
        if transformers and not first_window.shape[1]:
            raise ValueError("Features are made from the predictors, and there are none.")
        if transformers:
            # Only the names and the first rows' blanks matter here, so any numbers may fill gaps.
            fillers = np.sin(np.arange(first_window.size) ** 2.0).reshape(first_window.shape)
            rows = np.where(np.isnan(first_window), fillers, first_window)
            try:
                values, keys = WindowFeatures(transformers, rows, names).transform(rows)
            except (TypeError, ValueError) as error:
                raise ValueError(f"The features fail on the first window: {error}") from error
            self._places = {key: place for place, key in enumerate(keys)}
            self.lost_rows = int(np.isnan(values).any(axis=1).sum())

    @property
    def names(self) -> list[str]:
        return [name for _, name in self._places]

    def places(self, keys: list[tuple[int, str]]) -> np.ndarray:
        """Locate one window's columns among `names`."""
        if new := [name for place, name in keys if (place, name) not in self._places]:
            raise ValueError(
                f"The features give {listed(new)}, which they did not in the first window. Fix "
                "the number of their columns."
            )
        return np.array([self._places[key] for key in keys], np.intp)


def _output_names(transformer: BaseEstimator, made: object, count: int) -> list[str]:
    if isinstance(made, pd.DataFrame):
        return list(map(str, made.columns))
    try:
        return list(map(str, transformer.get_feature_names_out()))
    except AttributeError:
        return [f"{type(transformer).__name__.lower()}{number}" for number in range(count)]
