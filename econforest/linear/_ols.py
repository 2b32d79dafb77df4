"""Ordinary least squares, with the treatment of collinear columns of R's `lm`."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import linalg, special
from sklearn.utils.validation import check_is_fitted

from econforest._estimator import all_or_nothing, check_fit_data, column_labels
from econforest._utils import (
    TableLike,
    VectorLike,
    check_flag,
    listed,
    one_blas_thread,
    takes_tables,
    warn,
)
from econforest.exceptions import DataWarning
from econforest.linear._base import LinearModel, row_weights
from econforest.report import Summary, Table

_COLLINEAR = 1e-7  # lm's tolerance: the share of a column's length that earlier ones must leave


class LeastSquares(NamedTuple):
    """A fit in which each column that earlier ones span has a coefficient of zero."""

    coefficients: np.ndarray
    standard_errors: np.ndarray
    kept: np.ndarray
    residual_df: int
    residual_sd: float


@one_blas_thread()
def least_squares(design: np.ndarray, y: np.ndarray, weights: np.ndarray) -> LeastSquares:
    """Regress `y` on the columns of `design`, as ``lm.wfit`` does."""
    roots = np.sqrt(weights)
    design, y = design * roots[:, None], y * roots
    kept = _independent_columns(design)
    basis, triangle = np.linalg.qr(design[:, kept])
    coefficients, errors = np.zeros(len(kept)), np.full(len(kept), np.nan)
    coefficients[kept] = linalg.solve_triangular(triangle, basis.T @ y)
    df = np.count_nonzero(weights) - len(triangle)
    sd = np.linalg.norm(y - design @ coefficients) / np.sqrt(df) if df else np.nan
    inverse = linalg.solve_triangular(triangle, np.eye(len(triangle)))
    errors[kept] = sd * np.linalg.norm(inverse, axis=1)
    return LeastSquares(coefficients, errors, kept, int(df), float(sd))


@one_blas_thread()
def bic_of_prefixes(design: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Give n log(RSS/n) + k log n for the regression on the first k columns, for each k from 1."""
    kept = _independent_columns(design)
    basis, explained = np.linalg.qr(design[:, kept])[0], np.zeros(len(kept) + 1)
    projections = basis.T @ y
    explained[:-1][kept] = projections**2
    squares = np.square(y - basis @ projections).sum() + np.cumsum(explained[::-1])[-2::-1]
    # Fits that are perfect but for rounding must tie, so that the shortest wins.
    squares = np.maximum(squares, np.finfo(float).eps ** 1.5 * (y @ y) + np.finfo(float).tiny)
    counts, n_rows = np.arange(1, len(kept) + 1), len(y)
    return np.where(
        counts < n_rows, n_rows * np.log(squares / n_rows) + counts * np.log(n_rows), np.inf
    )


def coefficient_table(fit: LeastSquares, labels: ArrayLike | list[object]) -> Table:
    """Tabulate the estimated coefficients with their classical t tests."""
    with np.errstate(divide="ignore", invalid="ignore"):  # a perfect fit has no error
        statistics = fit.coefficients / fit.standard_errors
    columns = {
        "Coefficient": fit.coefficients,
        "Std. error": fit.standard_errors,
        "t": statistics,
        "p-value": 2 * special.stdtr(fit.residual_df, -np.abs(statistics)),
    }
    frame = pd.DataFrame(columns, index=labels)[fit.kept]
    return Table(frame, formats={"t": ".2f", "p-value": ".4p"})


def _independent_columns(design: np.ndarray) -> np.ndarray:
    kept = np.zeros(design.shape[1], bool)
    basis = np.empty((min(design.shape), len(design)))
    for column, values in enumerate(design.T):
        earlier, rest = basis[: kept.sum()], values
        for _ in range(2):  # the second pass removes the rounding of the first
            rest = rest - (earlier @ rest) @ earlier
        length = np.linalg.norm(rest)
        if length > _COLLINEAR * np.linalg.norm(values):
            basis[len(earlier)], kept[column] = rest / length, True
    return kept


@dataclass(kw_only=True, eq=False, repr=False)
class OLS(LinearModel):
    """Least-squares regression, as R's ``lm(y ~ X)``.

    A column that is collinear with earlier ones is left out, with a `DataWarning`; R reports NA for
    it.

    Parameters
    ----------
    intercept : bool
        Whether to fit a constant.

    Attributes
    ----------
    intercept_ : float
        The estimated constant, or 0 if there is none.
    coef_ : ndarray
        The estimated slope of each column.
    aliased_ : ndarray
        The columns that were left out as collinear. Their entries in `coef_` are zero.

    Examples
    --------
    >>> OLS().fit([[0], [1], [2], [3]], [1, 3, 5, 7]).predict([[10]]).round(8)
    array([21.])
    """

    intercept: bool = True

    @takes_tables
    @all_or_nothing
    def fit(self, X: TableLike, y: VectorLike, sample_weight: VectorLike | None = None) -> Self:
        """Estimate the coefficients. `sample_weight` is lm's ``weights``."""
        values, response = check_fit_data(self, X, y)
        weights = row_weights(sample_weight, X, y, len(response))
        constant = np.full(len(response), float(check_flag("intercept", self.intercept)))
        self._fit = least_squares(np.column_stack([constant, values]), response, weights)
        self.intercept_, self.coef_ = float(self._fit.coefficients[0]), self._fit.coefficients[1:]
        self.aliased_ = column_labels(self)[~self._fit.kept[1:]]
        for note in self._notes():
            warn(f"OLS: {note}", DataWarning)
        return self

    def _notes(self) -> list[str]:
        if not len(self.aliased_):
            return []
        return [f"Left out, as collinear with earlier columns: {listed(self.aliased_)}."]

    def summary(self) -> Summary:
        """Summarise the coefficients, with standard errors that assume independent errors."""
        check_is_fitted(self)
        settings = {
            "Predictors": self.n_features_in_,
            "Residual degrees of freedom": self._fit.residual_df,
            "Residual standard error": self._fit.residual_sd,
        }
        table = coefficient_table(self._fit, self._coefficients().index)
        return Summary("OLS", settings, [table], self._notes())
