"""Transformers for a backtest's `features`. Each gives only its new columns."""

from abc import ABC, abstractmethod
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from sklearn.base import OneToOneFeatureMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from econforest._estimator import Estimator, all_or_nothing, check_predict_data, check_predictors
from econforest._simd import multiply
from econforest._utils import TableLike, check_choice, check_integer, one_blas_thread, takes_tables
from econforest.linear._factors import signs_of_largest
from econforest.report import Summary


class _Feature(TransformerMixin, Estimator, ABC):
    @takes_tables
    @all_or_nothing
    def fit(self, X: TableLike, y: object = None) -> Self:
        """Estimate what the features need; `y` is not used."""
        values = check_predictors(self, X, reset=True)
        with one_blas_thread():
            self._estimate(values)
        return self

    @takes_tables
    def transform(self, X: TableLike) -> np.ndarray | pd.DataFrame:
        """Compute the features for the rows of `X`. The result has only the new columns."""
        made = self._make(check_predict_data(self, X))
        if isinstance(X, pd.DataFrame):
            return pd.DataFrame(made, X.index, self.get_feature_names_out())
        return made

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Name the columns that `transform` returns."""
        names = OneToOneFeatureMixin.get_feature_names_out(self, input_features)
        return np.array(self._names(names), dtype=object)

    def summary(self) -> Summary:
        """State the settings."""
        check_is_fitted(self)
        counts = {"Predictors": self.n_features_in_, "Features": len(self.get_feature_names_out())}
        return Summary(type(self).__name__, counts | self.get_params())

    @abstractmethod
    def _estimate(self, X: np.ndarray) -> None: ...

    @abstractmethod
    def _make(self, X: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def _names(self, columns: np.ndarray) -> list[str]: ...


@dataclass(eq=False, repr=False)
class PrincipalComponents(_Feature):
    """The first principal components, as columns named ``pc_1``, ``pc_2`` and so on.

    As in R, they are the centred and scaled columns times eigenvectors of unit length, and are not
    rescaled to unit variance. A constant column gets no weight. In a backtest's `features`, the
    specification ``pca:4`` gives four components.

    Parameters
    ----------
    n_factors : int
        The number of components.
    compat : {"princomp", "prcomp"}, optional
        The R function whose signs the components take. The signs affect a forest's numbers.
        "princomp" is ``princomp(scale(X))``, whose first loading is never negative. "prcomp" is
        ``prcomp(X, scale. = TRUE)``, with the signs that LAPACK happens to give. By default each
        component's largest loading is positive.
    scale : bool or "cor"
        Whether to divide the columns by their standard deviations. "cor" computes these with
        divisor n, as ``princomp(X, cor = TRUE)`` does.

    Attributes
    ----------
    loadings_ : ndarray
        The eigenvectors, one column for each component.
    explained_share_ : ndarray
        Each component's share of the total variance.

    Examples
    --------
    >>> X = pd.DataFrame({"a": [1, 2, 3], "b": [3, 2, 1]})
    >>> PrincipalComponents(1, compat="princomp").fit_transform(X).round(3)
        pc_1
    0 -1.414
    1  0.000
    2  1.414
    """

    n_factors: int = 4
    _: KW_ONLY
    compat: Literal["princomp", "prcomp"] | None = None
    scale: bool | Literal["cor"] = True

    def _estimate(self, X: np.ndarray) -> None:
        count = check_integer("n_factors", self.n_factors, minimum=1)
        check_choice("compat", self.compat, (None, "princomp", "prcomp"))
        check_choice("scale", self.scale, (True, False, "cor"))
        varies = np.ptp(X, axis=0) > 0
        if count > min(varies.sum(), len(X) - 1):
            raise ValueError(
                f"n_factors={count}, but {len(X)} sample(s) of {varies.sum()} varying feature(s) "
                "have fewer dimensions. Lower n_factors."
            )
        centres = self._centres = X.mean(axis=0)
        scales = X[:, varies].std(axis=0, ddof=int(self.scale != "cor")) if self.scale else 1.0
        _, lengths, rows = np.linalg.svd((X - centres)[:, varies] / scales, full_matrices=False)
        directions = rows[:count].T
        if self.compat is None:
            directions = directions * signs_of_largest(directions)
        elif self.compat == "princomp":
            directions = directions * np.where(directions[0] < 0, -1, 1)
        self.explained_share_ = lengths[:count] ** 2 / np.sum(lengths**2)
        self.loadings_, self._weights = np.zeros((2, X.shape[1], count))
        self.loadings_[varies], self._weights[varies] = directions, (directions.T / scales).T
        self.n_factors_ = count

    def _make(self, X: np.ndarray) -> np.ndarray:
        return multiply(X - self._centres, self._weights)

    def _names(self, columns: np.ndarray) -> list[str]:
        return [f"pc_{number + 1}" for number in range(self.n_factors_)]


@dataclass(eq=False, repr=False)
class MARX(_Feature):
    """Moving averages of each series, over its latest 2, 3, …, `periods` values.

    Together with the series themselves, these are the moving-average rotation of Goulet Coulombe et
    al. (2021). The rows must be consecutive, and the first `periods` − 1 get NaN. In a backtest's
    `features`, the specification ``marx:12`` names this transformer.

    Parameters
    ----------
    periods : int
        The length of the longest moving average, at least 2.

    Examples
    --------
    >>> MARX(3).fit_transform(pd.DataFrame({"a": [0, 3, 9]})).iloc[-1].to_dict()
    {'a_ma2': 6.0, 'a_ma3': 4.0}
    """

    periods: int = 12

    def _estimate(self, X: np.ndarray) -> None:
        self.periods_ = check_integer("periods", self.periods, minimum=2)

    def _make(self, X: np.ndarray) -> np.ndarray:
        means = _latest(X, self.periods_).cumsum(axis=2) / np.arange(1, self.periods_ + 1)
        return _stacked(means[:, :, 1:], len(X))

    def _names(self, columns: np.ndarray) -> list[str]:
        return [f"{name}_ma{span}" for span in range(2, self.periods_ + 1) for name in columns]


@dataclass(eq=False, repr=False)
class MAF(_Feature):
    """Moving-average factors: the principal components of each series' latest `periods` values.

    They are due to Goulet Coulombe et al. (2021). The values are centred and not scaled, and each
    factor's largest weight is positive. The rows must be consecutive, and the first `periods` − 1
    get NaN. In a backtest's `features`, the specification ``maf:12`` names this transformer.

    Parameters
    ----------
    periods : int
        The number of values of a series that enter its factors: the current one and its lags.
    n_factors : int
        The number of factors for each series.
    """

    periods: int = 12
    _: KW_ONLY
    n_factors: int = 2

    def _estimate(self, X: np.ndarray) -> None:
        periods = check_integer("periods", self.periods, minimum=2)
        count = check_integer("n_factors", self.n_factors, minimum=1, maximum=periods)
        if len(X) < periods + count:
            raise ValueError(f"MAF needs {periods + count} rows; X has {len(X)} sample(s).")
        latest = _latest(X, periods)
        self._centres = latest.mean(axis=0)
        by_series = (latest - self._centres).transpose(1, 0, 2)
        directions = np.linalg.eigh(by_series.transpose(0, 2, 1) @ by_series)[1][..., ::-1][
            ..., :count
        ]
        self.loadings_ = directions * signs_of_largest(directions)

    def _make(self, X: np.ndarray) -> np.ndarray:
        centred = _latest(X, self.loadings_.shape[1]) - self._centres
        return _stacked(np.einsum("rsl,slf->rsf", centred, self.loadings_), len(X))

    def _names(self, columns: np.ndarray) -> list[str]:
        numbers = range(1, self.loadings_.shape[2] + 1)
        return [f"{name}_maf{number}" for number in numbers for name in columns]


def _latest(X: np.ndarray, periods: int) -> np.ndarray:
    """Give rows by series by their latest values, newest first, for the rows that have them all."""
    if len(X) < periods:
        raise ValueError(f"{periods} periods need as many rows, and X has {len(X)} sample(s).")
    return sliding_window_view(X, periods, axis=0)[:, :, ::-1]


def _stacked(features: np.ndarray, n_rows: int) -> np.ndarray:
    """Lay out rows by series by features as a table, with NaN in the first rows."""
    table = features.transpose(0, 2, 1).reshape(len(features), -1)
    return np.pad(table, ((n_rows - len(table), 0), (0, 0)), constant_values=np.nan)
