"""Complete subset regression."""

import itertools
import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from sklearn.utils.validation import check_is_fitted

from econforest._estimator import (
    Forecast,
    Origin,
    all_or_nothing,
    check_fit_data,
    column_labels,
    descending,
    fitted_columns,
)
from econforest._simd import column_products, residuals
from econforest._utils import (
    TableLike,
    VectorLike,
    check_integer,
    column_positions,
    one_blas_thread,
    takes_tables,
)
from econforest.linear import LinearModel, least_squares
from econforest.report import Summary, Table
from econforest.selection._screening import partial_correlations

_MOST_REGRESSIONS = 10**6


@dataclass(kw_only=True, eq=False, repr=False)
class CompleteSubsets(LinearModel):
    """Complete subset regression: the average of all regressions on `k` of the `K` best predictors.

    It equals R's ``HDeconometrics::csr``. Each predictor is ranked by its absolute t statistic in a
    regression of y on that predictor and the controls. In a backtest, the specification ``csr``
    names this model.

    Parameters
    ----------
    K : int
        The number of predictors to keep. If there are fewer, all are kept.
    k : int
        The number of those predictors in each regression.
    fixed_controls : sequence of names or positions, optional
        Columns that are in every regression, beside the constant.

    Attributes
    ----------
    selected_ : ndarray
        The `K` predictors, best first.
    intercept_, coef_
        The constant and the slopes, averaged over the regressions.

    References
    ----------
    Elliott, Gargano and Timmermann (2013), Journal of Econometrics 177(2).
    """

    K: int = 20
    k: int = 4
    fixed_controls: Sequence[Hashable] | None = None

    def check_settings(self, n_columns: int) -> None:
        kept = check_integer("K", self.K, minimum=1)
        size = check_integer("k", self.k, minimum=1, maximum=kept)
        if size > n_columns:
            raise ValueError(f"k={size} is too many: X has {n_columns} feature(s). Lower k.")
        if math.comb(min(kept, n_columns), size) > _MOST_REGRESSIONS:
            raise ValueError(f"K={kept} and k={size} make over a million regressions. Lower one.")

    @takes_tables
    @all_or_nothing
    def fit(self, X: TableLike, y: VectorLike) -> Self:
        """Rank the predictors, and average the regressions."""
        values, response = check_fit_data(self, X, y, min_rows=2)
        n_rows, n_columns = values.shape
        self.check_settings(n_columns)
        wanted = [] if self.fixed_controls is None else self.fixed_controls
        fixed = np.unique(
            column_positions("fixed_controls", wanted, fitted_columns(self), n_columns)
        )
        best = self._best = descending(partial_correlations(values, response, fixed))[: int(self.K)]
        if len(best) < self.k:
            raise ValueError(f"Only {len(best)} columns vary beside the controls. Lower k.")
        controls = np.column_stack([np.ones(n_rows), values[:, fixed]])
        slopes = _average_slopes(residuals(controls, values[:, best]), response, int(self.k))
        rest = response - column_products(values[:, best].T, slopes)
        of_controls = least_squares(controls, rest, np.ones(n_rows)).coefficients
        self.intercept_, self.coef_ = float(of_controls[0]), np.zeros(n_columns)
        self.coef_[best], self.coef_[fixed] = slopes, of_controls[1:]
        self.selected_ = column_labels(self)[best]
        return self

    def summary(self) -> Summary:
        """List the average coefficients."""
        check_is_fitted(self)
        settings = {"K": len(self._best), "k": self.k}
        settings["Regressions"] = math.comb(len(self._best), int(self.k))
        table = self._coefficients()[np.append(True, self.coef_ != 0)].to_frame()
        return Summary("Complete subset regression", settings, [Table(table)])

    def _forecast(self, origin: Origin) -> Forecast:
        return replace(super()._forecast(origin), selected=self._best)


@one_blas_thread()
def _average_slopes(X: np.ndarray, y: np.ndarray, size: int) -> np.ndarray:
    """Solve every subset's normal equations, for columns that the controls do not explain."""
    lengths = np.linalg.norm(X, axis=0)
    unit = X / lengths
    products, moments = unit.T @ unit, unit.T @ y
    subsets = np.array(list(itertools.combinations(range(X.shape[1]), size)))
    totals = np.zeros(X.shape[1])
    for part in np.array_split(subsets, 1 + len(subsets) // 2**14):
        # Columns that repeat each other share their slope.
        inverses = np.linalg.pinv(products[part[:, :, None], part[:, None]], 1e-13, hermitian=True)
        np.add.at(totals, part, (inverses @ moments[part][:, :, None])[:, :, 0])
    return totals / len(subsets) / lengths
