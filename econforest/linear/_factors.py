"""Principal-component factors: as a regression, and as extra predictors."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from sklearn.base import OneToOneFeatureMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from econforest._estimator import (
    Estimator,
    Forecast,
    Origin,
    Requirements,
    all_or_nothing,
    check_fit_data,
    check_predict_data,
    check_predictors,
    column_labels,
    fitted_columns,
    made_by,
    remembered,
)
from econforest._simd import column_products, multiply
from econforest._utils import (
    TableLike,
    VectorLike,
    check_choice,
    check_integer,
    column_positions,
    one_blas_thread,
    takes_tables,
)
from econforest.linear._base import LinearModel
from econforest.linear._ols import bic_of_prefixes, coefficient_table, least_squares
from econforest.report import Summary, Table

# The price of a factor under each criterion of Bai and Ng (2002), for n rows and p columns.
_PRICES = {
    "icp1": lambda n, p: (n + p) / (n * p) * np.log(n * p / (n + p)),
    "icp2": lambda n, p: (n + p) / (n * p) * np.log(min(n, p)),
    "icp3": lambda n, p: np.log(min(n, p)) / min(n, p),
}


@dataclass(kw_only=True, eq=False, repr=False)
class FactorModel(Estimator):
    """Estimates factors with unit variance from the standardised columns."""

    n_factors: int | Literal["icp1", "icp2", "icp3"] = "icp2"
    max_factors: int = 8

    def check_settings(self, n_columns: int) -> None:
        """Raise a ValueError if the arguments are invalid for data with `n_columns` columns."""
        check_integer("max_factors", self.max_factors, minimum=1)
        if isinstance(self.n_factors, str):
            check_choice("n_factors", self.n_factors, _PRICES)
        else:
            check_integer("n_factors", self.n_factors, minimum=1, maximum=n_columns)

    def _estimate(self, X: np.ndarray, pooled: np.ndarray) -> None:
        self.check_settings(X.shape[1])
        pooled = pooled & (np.ptp(X, axis=0) > 0)
        if not pooled.any():
            raise ValueError(
                f"No column of X varies over its {len(X)} sample(s): no factor exists."
            )
        self._centres, scales = X.mean(axis=0), X[:, pooled].std(axis=0)
        standardised = (X - self._centres)[:, pooled] / scales
        with one_blas_thread():
            _, lengths, directions = np.linalg.svd(standardised, full_matrices=False)
        shares = np.square(lengths[lengths > 1e-8 * lengths[0]]) / standardised.size
        count = self.n_factors_ = self._count(shares, *standardised.shape)
        self.explained_share_ = shares[:count]
        directions, deviations = directions[:count].T, lengths[:count] / np.sqrt(len(X))
        directions *= signs_of_largest(directions)
        self.loadings_, self._weights = np.zeros((2, len(pooled), count))
        self.loadings_[pooled] = directions * deviations
        self._weights[pooled] = directions / deviations / scales[:, None]

    def _count(self, shares: np.ndarray, n_rows: int, n_columns: int) -> int:
        if not isinstance(self.n_factors, str):
            if self.n_factors > len(shares):
                raise ValueError(
                    f"n_factors={self.n_factors}, but the columns span only {len(shares)} "
                    "dimensions. Lower n_factors."
                )
            return int(self.n_factors)
        unexplained = np.cumsum(shares[::-1])[::-1][1 : int(self.max_factors) + 1]
        price = _PRICES[self.n_factors](n_rows, n_columns)
        criteria = np.log(unexplained) + price * np.arange(len(unexplained))
        return 1 + int(criteria.argmin()) if len(criteria) else 1

    def _factors(self, X: np.ndarray) -> np.ndarray:
        return multiply(X - self._centres, self._weights)

    def _factor_names(self) -> list[str]:
        return [f"factor_{number + 1}" for number in range(self.n_factors_)]

    def _summary(self, *tables: Table) -> Summary:
        rule = f"{self.n_factors}, up to {self.max_factors}"
        settings = {
            "Predictors": self.n_features_in_,
            "Factors": self.n_factors_,
            "Chosen by": rule if isinstance(self.n_factors, str) else "the user",
        }
        columns = {
            "Share of variance": self.explained_share_,
            "Largest loading": column_labels(self)[self.loadings_.argmax(axis=0)],
        }
        frame = pd.DataFrame(columns, index=self._factor_names())
        factors = Table(frame, formats={"Share of variance": ".3f"})
        return Summary(type(self).__name__, settings, [factors, *tables])


@dataclass(kw_only=True, eq=False, repr=False)
class FactorRegression(FactorModel, LinearModel):
    """Least squares on the first principal components of the standardised columns.

    With a given number of factors it is ``lm(y ~ prcomp(X, scale.=TRUE)$x[, 1:n_factors])``. As the
    learner of `Targeted` it gives Bai and Ng's (2008) targeted factor forecast.

    Parameters
    ----------
    n_factors : int or {"icp1", "icp2", "icp3"}
        The number of factors, or the criterion of Bai and Ng (2002) that chooses it.
    max_factors : int
        The largest number of factors that a criterion may choose. It chooses at least one.
    keep : sequence of names or positions, optional
        Columns that enter the regression directly and are left out of the factors, such as lags of
        y.

    Attributes
    ----------
    n_factors_ : int
        The number of factors used.
    loadings_ : ndarray
        Each column's correlation with each factor. A factor's sign makes its largest loading
        positive.
    explained_share_ : ndarray
        Each factor's share of the columns' variance.
    intercept_, coef_
        The constant and the slopes of the fit, written as a function of the original columns.

    References
    ----------
    Bai and Ng (2002), Econometrica 70(1); (2008), Journal of Econometrics 146(2).
    """

    keep: Sequence[Hashable] | None = None

    @takes_tables
    @all_or_nothing
    def fit(self, X: TableLike, y: VectorLike) -> Self:
        """Estimate the factors, and regress `y` on them."""
        values, response = check_fit_data(self, X, y, min_rows=2)
        n_rows, n_columns = values.shape
        wanted = [] if self.keep is None else self.keep
        offered = pd.unique(column_positions("keep", wanted, fitted_columns(self), n_columns))
        self._estimate(values, ~np.isin(np.arange(n_columns), offered))
        kept = self._kept = self._choose(values, response, offered)
        design = np.column_stack([np.ones(n_rows), values[:, kept], self._factors(values)])
        self._fit = least_squares(design, response, np.ones(n_rows))
        constant, direct, on_factors = np.split(self._fit.coefficients, [1, 1 + len(kept)])
        self.coef_ = column_products(self._weights.T, on_factors)
        self.intercept_ = float(constant[0] - (self.coef_ * self._centres).sum())
        self.coef_[kept] = direct
        return self

    def _choose(self, X: np.ndarray, y: np.ndarray, offered: np.ndarray) -> np.ndarray:
        """Settle the factors, and return the columns that enter beside them."""
        return np.sort(offered)

    def summary(self) -> Summary:
        """Summarise the factors and the regression on them."""
        check_is_fitted(self)
        labels = ["(Intercept)", *column_labels(self)[self._kept], *self._factor_names()]
        return self._summary(coefficient_table(self._fit, labels))


@dataclass(kw_only=True, eq=False, repr=False)
class DiffusionIndex(FactorRegression):
    """Stock and Watson's (2002) regression on factors and lags of y, with both numbers by BIC.

    Every combination of 1 to `max_factors` factors and 0 to `max_p` lags is fitted on the same
    rows, and the one with the least BIC is kept. In a backtest, the specification ``di`` names this
    model, which there builds its own lags of y, whatever `y_lags` is.

    Parameters
    ----------
    max_factors : int
        The largest number of factors to try.
    max_p : int
        The largest number of lags of y to try.
    keep : sequence of names or positions, optional
        Outside a backtest, the columns that hold the lags of y, newest first.

    Attributes
    ----------
    p_, n_factors_ : int
        The chosen numbers of lags and of factors. The other attributes are those of
        `FactorRegression`.
    """

    n_factors: Any = field(default="bic", init=False)
    max_p: int = 12

    def check_settings(self, n_columns: int) -> None:
        check_integer("max_factors", self.max_factors, minimum=1)
        check_integer("max_p", self.max_p, minimum=1)

    def get_requirements(self) -> Requirements:
        """Tell a backtest that this model needs predictors, and `max_p` lags of y."""
        self.check_settings(0)
        if self.keep is not None:
            raise ValueError(
                "In a backtest the diffusion index takes its own lags. Leave keep out."
            )
        return Requirements(predictors="required", own_lags=int(self.max_p))

    def _count(self, shares: np.ndarray, n_rows: int, n_columns: int) -> int:
        return min(int(self.max_factors), len(shares))

    def _choose(self, X: np.ndarray, y: np.ndarray, offered: np.ndarray) -> np.ndarray:
        factors, lags = self._factors(X), X[:, offered[: int(self.max_p)]]
        criteria = [
            bic_of_prefixes(np.column_stack([np.ones(len(y)), factors[:, :count], lags]), y)[count:]
            for count in range(1, self.n_factors_ + 1)
        ]
        fewer, self.p_ = divmod(int(np.argmin(criteria)), lags.shape[1] + 1)
        count = self.n_factors_ = fewer + 1
        self.explained_share_, self.loadings_ = (
            self.explained_share_[:count],
            self.loadings_[:, :count],
        )
        self._weights = self._weights[:, :count].copy()
        return offered[: self.p_]

    def _forecast(self, origin: Origin) -> Forecast:
        window = origin.own_lags(self.max_p, with_predictors=True)
        self.keep = range(origin.own_lags(self.max_p).X.shape[1])
        remembered(origin, "fit", lambda: self.fit(window.X, window.y))
        chosen = {"p": self.p_, "n_factors": self.n_factors_}
        return made_by(Forecast(self.predict(window.X_new)[0], chosen=chosen), self, window)


@dataclass(kw_only=True, eq=False, repr=False)
class AddFactors(TransformerMixin, FactorModel):
    """Append principal-component factors to the predictors, as ``factor_1``, ``factor_2``, ...

    In a pipeline the factors are estimated on the training rows alone. `n_factors`, `max_factors`
    and the attributes that describe the factors are those of `FactorRegression`.

    Examples
    --------
    >>> X = pd.DataFrame({"a": [1, 2, 3, 5], "b": [2, 1, 4, 4]})
    >>> list(AddFactors(n_factors=1).fit_transform(X))
    ['a', 'b', 'factor_1']
    """

    @takes_tables
    @all_or_nothing
    def fit(self, X: TableLike, y: object = None) -> Self:
        """Estimate the factors; `y` is not used."""
        values = check_predictors(self, X, reset=True)
        self._estimate(values, np.ones(values.shape[1], bool))
        for name in set(self._factor_names()).intersection(column_labels(self)):
            raise ValueError(f"X already has a column named {name!r}. Rename it.")
        return self

    @takes_tables
    def transform(self, X: TableLike) -> np.ndarray | pd.DataFrame:
        """Return `X` with the factors after its columns."""
        values = check_predict_data(self, X)
        widened = np.hstack([values, self._factors(values)])
        if isinstance(X, pd.DataFrame):
            return pd.DataFrame(widened, X.index, [*X.columns, *self._factor_names()])
        return widened

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Name the columns that `transform` returns."""
        names = OneToOneFeatureMixin.get_feature_names_out(self, input_features)
        return np.array([*names, *self._factor_names()], dtype=object)

    def summary(self) -> Summary:
        """Summarise the factors."""
        check_is_fitted(self)
        return self._summary()


def signs_of_largest(directions: np.ndarray) -> np.ndarray:
    """Give each column the sign that makes its largest entry positive, in one or many matrices."""
    largest = np.abs(directions).argmax(axis=-2, keepdims=True)
    return np.sign(np.take_along_axis(directions, largest, axis=-2))
