"""The elastic net and its special cases, with glmnet's numbers."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, Self

import numpy as np

from econforest._utils import (
    TableLike,
    VectorLike,
    check_choice,
    check_flag,
    check_integer,
    check_number,
    listed,
    takes_tables,
)
from econforest.linear._penalized import PenalizedRegression, Sample, Tune, fitted_slopes
from econforest.linear._solvers import (
    CRITERIA,
    Grid,
    Path,
    Point,
    Problem,
    criteria_of_ic_glmnet,
    glmnet_points,
)


@dataclass(kw_only=True, eq=False, repr=False)
class ElasticNet(PenalizedRegression):
    """Elastic-net regression along a path of penalties, equal to R's glmnet.

    It minimises ``RSS/2n + λ Σ vⱼ (α|bⱼ| + (1 − α) bⱼ²/(2 sd(y)))`` over the slopes `b` of the
    standardised columns. ``ElasticNet(alpha=a, seed=k)`` is
    ``set.seed(k); cv.glmnet(X, y, alpha=a)``, predicting at ``s="lambda.min"``.

    Parameters
    ----------
    alpha : float
        The lasso's share of the penalty, from 0 (ridge) to 1 (lasso). The default is 1, as in
        glmnet, so ``ElasticNet()`` is the lasso. Give a value such as 0.5 to mix the two.
    tune : {"cv", "1se", "bic", "aic", "aicc", "hqc"} or float
        How the penalty lambda is chosen. "cv" is glmnet's ``lambda.min``, "1se" is its
        ``lambda.1se``, and the other names are information criteria. A number is a lambda at which
        the path is interpolated, as by ``coef(fit, s=value)``. The criteria take as degrees of
        freedom the trace of the hat matrix, which for the lasso is the number of non-zero slopes.
    nfolds : int
        The number of cross-validation folds, at least 3.
    foldid : array-like, optional
        A fold label for each row, in place of `nfolds` and `folds`.
    folds : {"random", "blocked", "forward", "purged"}
        How the folds are formed. "random" draws them as R does. "blocked" takes blocks of
        consecutive rows. "forward" predicts each block from the rows before it. "purged" takes
        blocks whose `gap` a backtest sets, to h − 1 plus the target's publication lag, where h is
        the horizon.
    gap : int
        The number of rows left out between a test block and the training rows. Use h − 1 for
        targets that overlap.
    penalty_factor : array-like or mapping, optional
        The factors `v`, for every column or for those named. 0 leaves a column unpenalised, and
        infinity leaves it out. They are rescaled to sum to the number of columns.
    lambdas : array-like, optional
        Penalties to solve at, in place of the automatic grid.
    nlambda : int
        The number of lambdas in the automatic grid. As in glmnet, the path may end earlier.
    lambda_min_ratio : float, optional
        The ratio of the smallest lambda of the grid to the largest: by default 0.01 with fewer rows
        than columns, and otherwise 0.0001.
    standardize : bool
        Whether to scale the columns to unit variance before the slopes are penalised. The
        coefficients are reported in the data's units either way.
    intercept : bool
        Whether to fit a constant, which is not penalised.
    thresh : float
        The convergence threshold.
    maxit : int
        The limit on the iterations of coordinate descent, summed over the whole path.
    compat : {"ic.glmnet"}, optional
        Choose lambda as ``HDeconometrics::ic.glmnet`` does, by BIC unless `tune` names another
        criterion. That function takes an elastic net's number of non-zero slopes as its degrees of
        freedom. It overstates those of a ridge regression, whose chosen fit ends up near least
        squares.
    seed : int or RStream, optional
        The seed for drawing random folds. Nothing else is random.

    Attributes
    ----------
    lambdas_, intercept_path_, coef_path_ : ndarray
        The lambdas of the path, largest first, and the constant and the row of slopes at each.
    lambda_, intercept_, coef_
        The chosen lambda, and the constant and slopes at it, in the data's units.
    cv_mean_, cv_se_ : ndarray or None
        The cross-validated mean squared error at each lambda, and its standard error; None without
        cross-validation.
    criterion_ : ndarray or None
        The information criterion at each lambda; None unless a criterion chooses lambda.
    foldid_ : ndarray or None
        Each row's fold; None without cross-validation, and with forward folds.
    penalty_factor_ : ndarray
        The penalty factor of each column, before rescaling.
    converged_ : bool
        False if the path ran out of iterations, which also issues a `ConvergenceWarning`.
    n_iter_ : int
        The number of iterations taken over the whole path.
    seed_ : int or None
        The seed of the random folds; None if none were drawn.

    References
    ----------
    Friedman, Hastie and Tibshirani (2010), Journal of Statistical Software 33(1).

    Examples
    --------
    >>> from econforest import RStream
    >>> stream = RStream(1)
    >>> X = stream.rnorm(500).reshape(10, 50).T
    >>> y = X[:, 0] - X[:, 1] / 2 + stream.rnorm(50)
    >>> model = ElasticNet(seed=2).fit(X, y)
    >>> len(model.lambdas_), round(float(model.cv_mean_.min()), 6)
    (65, 0.896105)
    """

    lambda_min_ratio: float | None = None
    standardize: bool = True
    intercept: bool = True
    thresh: float = 1e-7
    maxit: int = 100_000
    compat: Literal["ic.glmnet"] | None = None

    _limit_name = "maxit"
    _groups_errors = True

    @takes_tables
    def fit(self, X: TableLike, y: VectorLike, sample_weight: VectorLike | None = None) -> Self:
        """Fit the path and choose lambda. `sample_weight` is glmnet's ``weights``."""
        return self._fit(X, y, sample_weight)

    def check_settings(self, n_columns: int) -> None:
        super().check_settings(n_columns)
        check_number("alpha", self.alpha, minimum=0, maximum=1)
        check_flag("standardize", self.standardize)
        check_flag("intercept", self.intercept)
        check_number("thresh", self.thresh, above=0)
        check_integer("maxit", self.maxit, minimum=1)
        if (
            check_choice("compat", self.compat, (None, "ic.glmnet"))
            and self._rule() not in CRITERIA
        ):
            raise ValueError(f"compat='ic.glmnet' needs a criterion as tune: {listed(CRITERIA)}.")

    def _rule(self) -> Tune:
        return "bic" if self.compat and self.tune == "cv" else self.tune

    def _criteria(self, path: Path, sample: Sample) -> np.ndarray:
        if self.compat is None:
            return super()._criteria(path, sample)
        return criteria_of_ic_glmnet(path, sample.X, sample.y, str(self._rule()), self.alpha == 0)

    def _grid_ratio(self) -> float | None:
        if self.lambda_min_ratio is None:
            return None
        return max(
            check_number("lambda_min_ratio", self.lambda_min_ratio, minimum=0, below=1), 1e-6
        )

    def _problem(self, sample: Sample) -> Problem:
        total = np.where(np.isinf(sample.factors), 1.0, sample.factors).sum()
        factors = sample.factors * (len(sample.factors) / (total or 1.0))
        return Problem.build(
            *sample._replace(factors=factors),
            standardize=self.standardize,
            intercept=self.intercept,
        )

    def _points(self, problem: Problem, grid: Grid) -> Iterator[Point]:
        return glmnet_points(
            problem, grid, alpha=float(self.alpha), thresh=float(self.thresh), maxit=int(self.maxit)
        )

    def _fold_grid(self) -> Grid:
        return self._grid()

    def _on_whole_grid(self, path: Path, predictions: np.ndarray) -> np.ndarray:
        return path.interpolate(predictions, self.lambdas_)

    def _ridge_penalties(self, path: Path) -> np.ndarray:
        return (1 - self.alpha) * path.lambdas / path.problem.y_scale

    def _own_settings(self) -> dict[str, object]:
        names = "alpha", "standardize", "intercept", *["compat"] * bool(self.compat)
        return {name: getattr(self, name) for name in names}


@dataclass(kw_only=True, eq=False, repr=False)
class Lasso(ElasticNet):
    """The lasso, which is `ElasticNet` with ``alpha=1``.

    ``Lasso(seed=k)`` is ``set.seed(k); cv.glmnet(X, y)``, predicting at ``s="lambda.min"``. The
    arguments and attributes are described in `ElasticNet`.

    Examples
    --------
    >>> from econforest import RStream
    >>> X = RStream(1).rnorm(400).reshape(100, 4)
    >>> y = 2 * X[:, 1] + RStream(2).rnorm(100)
    >>> Lasso(tune="1se", seed=1).fit(X, y).coef_ != 0
    array([False,  True, False, False])
    """

    alpha: float = field(default=1.0, init=False)


@dataclass(kw_only=True, eq=False, repr=False)
class Ridge(ElasticNet):
    """Ridge regression, which is `ElasticNet` with ``alpha=0``.

    The standardised slopes are ``(Z'Z/n + λ/sd(y) I)⁻¹ Z'y/n``, as in ``glmnet(X, y, alpha=0)``,
    where Z holds the standardised columns. The arguments and attributes are described in
    `ElasticNet`.
    """

    alpha: float = field(default=0.0, init=False)


@dataclass(kw_only=True, eq=False, repr=False)
class AdaptiveLasso(Lasso):
    """The adaptive lasso: a `Lasso` whose penalty factors come from a first fit.

    The first stage is tuned by BIC, and gives slopes `b` of the standardised response on the
    standardised columns, so that the units of the data do not matter. The second stage is
    ``glmnet(X, y, penalty.factor=penalty_factor_)``; its folds all use those factors.

    The arguments that are not listed here, and the attributes, are described in `ElasticNet`.

    Parameters
    ----------
    first_stage : {"ridge", "lasso"}
        The model of the first stage. Ridge gives the penalty factors ``1/|b|``, and the lasso
        ``1/(|b| + 1/√n)``. The second formula is that of Medeiros et al. (2021), but to get their
        estimator use `compat`.
    raw_slopes : bool
        Whether to take `b` in the data's own units, as many R scripts do with
        ``penalty.factor = 1 / abs(coef(first)[-1])``. That favours the columns with small values,
        so rescaling a column changes the selection.
    compat : {"ic.glmnet"}, optional
        The adaptive lasso of Medeiros et al.: both stages are lassos that ``ic.glmnet`` tunes, and
        `b` is in the data's own units, so rescaling a column or the response changes the fit.
    power : float
        The factors are raised to this power, and then multiplied by any `penalty_factor`.

    References
    ----------
    Zou (2006), Journal of the American Statistical Association 101(476).
    """

    first_stage: Literal["ridge", "lasso"] = "ridge"
    power: float = 1.0
    raw_slopes: bool = False

    def check_settings(self, n_columns: int) -> None:
        super().check_settings(n_columns)
        check_choice("first_stage", self.first_stage, ("ridge", "lasso"))
        check_number("power", self.power, above=0)
        check_flag("raw_slopes", self.raw_slopes)

    def _first_stage(self) -> str:
        return "lasso" if self.compat else self.first_stage

    def _standardises_slopes(self) -> bool:
        return not (self.compat or self.raw_slopes)

    def _adapt(self, sample: Sample) -> Sample:
        is_lasso = self._first_stage() == "lasso"
        first = ElasticNet(
            alpha=float(is_lasso),
            tune=self._rule() if self.compat else "bic",
            compat=self.compat,
            standardize=self.standardize,
            intercept=self.intercept,
            thresh=self.thresh,
            maxit=self.maxit,
        )
        sizes = np.abs(fitted_slopes(first, sample, self._standardises_slopes()))
        if is_lasso:
            sizes += 1 / np.sqrt(np.count_nonzero(sample.weights))
        sizes **= self.power
        excluded = np.full(len(sizes), np.inf)
        return sample._replace(
            factors=np.divide(sample.factors, sizes, out=excluded, where=sizes > 0)
        )

    def _own_settings(self) -> dict[str, object]:
        return {
            **super()._own_settings(),
            "First stage": self._first_stage(),
            "Its slopes": "standardised" if self._standardises_slopes() else "raw",
            "power": self.power,
        }
