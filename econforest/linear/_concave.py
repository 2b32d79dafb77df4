"""Regression with the concave penalties SCAD and MCP, with ncvreg's numbers."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from econforest._utils import (
    TableLike,
    VectorLike,
    check_integer,
    check_number,
    listed,
    takes_tables,
)
from econforest.linear._penalized import PenalizedRegression, Sample
from econforest.linear._solvers import CLIPPED, MINIMAX, Grid, Path, Point, Problem, ncvreg_points


@dataclass(kw_only=True, eq=False, repr=False)
class ConcaveRegression(PenalizedRegression):
    """What SCAD and MCP share."""

    gamma: float
    lambda_min: float | None = None
    eps: float = 1e-4
    max_iter: int = 10_000

    _shape: ClassVar[int]
    _least_gamma: ClassVar[float]
    _limit_name = "max_iter"
    _groups_errors = False

    @takes_tables
    def fit(self, X: TableLike, y: VectorLike, **refused: object) -> Self:
        """Fit the path and choose lambda. As in ncvreg, `sample_weight` is not accepted."""
        # Were sample_weight named in the signature, scikit-learn would take it to be supported.
        if refused:
            raise TypeError(
                f"{type(self).__name__}.fit takes only X and y; got {listed(refused)}. As in "
                "ncvreg, the rows cannot be weighted. For sample_weight, use Lasso or ElasticNet."
            )
        return self._fit(X, y, None)

    def check_settings(self, n_columns: int) -> None:
        super().check_settings(n_columns)
        check_number("gamma", self.gamma, above=self._least_gamma)
        check_number("alpha", self.alpha, above=0, maximum=1)
        check_number("eps", self.eps, above=0)
        check_integer("max_iter", self.max_iter, minimum=1)

    def _grid_ratio(self) -> float | None:
        if self.lambda_min is None:
            return None
        return check_number("lambda_min", self.lambda_min, above=0, below=1)

    def _problem(self, sample: Sample) -> Problem:
        # ncvreg drops every column with a standard deviation up to 1e-6. One that is merely in
        # small units stays here, so that rescaling changes nothing.
        flat = sample.X.std(axis=0) <= 1e-6 * np.minimum(np.abs(sample.X.mean(axis=0)), 1)
        return Problem.build(*sample._replace(factors=np.where(flat, np.inf, sample.factors)))

    def _points(self, problem: Problem, grid: Grid) -> Iterator[Point]:
        return ncvreg_points(
            problem,
            grid,
            shape=self._shape,
            gamma=float(self.gamma),
            alpha=float(self.alpha),
            eps=float(self.eps),
            max_iter=int(self.max_iter),
        )

    def _strata(self, y: np.ndarray) -> np.ndarray:
        return y if len(np.unique(y)) == 2 else super()._strata(y)

    def _fold_grid(self) -> Grid:
        return self._grid()._replace(lambdas=self.lambdas_)

    def _on_whole_grid(self, path: Path, predictions: np.ndarray) -> np.ndarray:
        unreached = len(self.lambdas_) - len(path.lambdas)
        return np.pad(predictions, ((0, unreached), (0, 0)), constant_values=np.nan)

    def _own_settings(self) -> dict[str, object]:
        return {"gamma": self.gamma, "alpha": self.alpha}


@dataclass(kw_only=True, eq=False, repr=False)
class SCAD(ConcaveRegression):
    """Regression with the smoothly clipped absolute deviation penalty, equal to R's ncvreg.

    It minimises ``RSS/2n + Σ p(|bⱼ|)`` over the slopes `b` of the standardised columns. The
    penalty's derivative is λ up to λ, and falls linearly to zero at γλ. ``SCAD(seed=k)`` is
    ``set.seed(k); cv.ncvreg(X, y, penalty="SCAD")``.

    The attributes are those of `ElasticNet`. `cv_mean_` and `cv_se_` are NaN at any lambda that the
    path of some fold did not reach.

    Parameters
    ----------
    gamma : float
        The concavity parameter γ, above 2. The larger it is, the closer the fit is to the lasso.
    alpha : float
        The share of lambda that goes to this penalty, above 0 and at most 1. The rest goes to a
        ridge penalty.
    lambda_min : float, optional
        The ratio of the smallest lambda of the grid to the largest: by default 0.001 with more rows
        than columns, and otherwise 0.05.
    eps : float
        The convergence threshold.
    max_iter : int
        The limit on the iterations of coordinate descent, summed over the whole path. Correlated
        data often reach it, as in R; the path then ends early, with a `ConvergenceWarning`.
    tune, nfolds, foldid, folds, gap, penalty_factor, lambdas, nlambda, seed
        As in `ElasticNet`, but penalty factors are not rescaled.

    References
    ----------
    Fan and Li (2001), Journal of the American Statistical Association 96(456).
    Breheny and Huang (2011), Annals of Applied Statistics 5(1).

    Examples
    --------
    >>> from econforest import RStream
    >>> stream = RStream(1)
    >>> X = stream.rnorm(500).reshape(10, 50).T
    >>> y = X[:, 0] - X[:, 1] / 2 + stream.rnorm(50)
    >>> round(float(SCAD(seed=2).fit(X, y).cv_mean_.min()), 6)
    0.928577
    """

    gamma: float = 3.7

    _shape = CLIPPED
    _least_gamma = 2


@dataclass(kw_only=True, eq=False, repr=False)
class MCP(ConcaveRegression):
    """Regression with the minimax concave penalty, equal to R's ncvreg.

    The penalty's derivative falls linearly from λ at zero to zero at γλ. ``MCP(seed=k)`` is
    ``set.seed(k); cv.ncvreg(X, y)``. The arguments that are not listed here, and the attributes,
    are those of `SCAD`.

    Parameters
    ----------
    gamma : float
        The concavity parameter γ, above 1. The larger it is, the closer the fit is to the lasso.

    References
    ----------
    Zhang (2010), Annals of Statistics 38(2).
    """

    gamma: float = 3.0

    _shape = MINIMAX
    _least_gamma = 1
