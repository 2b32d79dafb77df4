"""glmnet and ncvreg, with their cross-validation."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypedDict, Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from econforest._r import Seed
from econforest._utils import TableLike, VectorLike, takes_tables
from r_bridge._session import Script, check_options, numeric_table, numeric_vector, run


class _PathOptions(TypedDict, total=False):
    alpha: float
    nlambda: int
    lambda_: ArrayLike
    penalty_factor: ArrayLike
    dfmax: int


class GlmnetOptions(_PathOptions, total=False):
    weights: ArrayLike
    lambda_min_ratio: float
    standardize: bool
    intercept: bool
    thresh: float
    pmax: int
    maxit: int


class NcvregOptions(_PathOptions, total=False):
    penalty: str
    gamma: float
    lambda_min: float
    eps: float
    max_iter: int


@dataclass(frozen=True)
class Package:
    """What a package calls the things that both packages have."""

    options: Any
    fit: str
    cross_validate: str
    folds: str
    path: str
    cv_mean: str
    cv_se: str
    lambda_1se: str
    at_lambda: str

    def write_path(self, script: Script, options: Mapping[str, Any]) -> None:
        """Fit `path` to `x` and `y`."""
        script.assign("path", script.call(self.fit, "x", "y", **options))

    def write_cv(
        self, script: Script, options: Mapping[str, Any], nfolds: int, folds: ArrayLike | None
    ) -> None:
        """Fit `cv` to `x` and `y`, and take `path` from it."""
        split = {"nfolds": nfolds} if folds is None else {self.folds: folds}
        script.assign("cv", script.call(self.cross_validate, "x", "y", **options, **split))
        script.assign("path", self.path)


GLMNET = Package(
    GlmnetOptions,
    fit="glmnet::glmnet",
    cross_validate="glmnet::cv.glmnet",
    folds="foldid",
    path="cv$glmnet.fit",
    cv_mean="cv$cvm",
    cv_se="cv$cvsd",
    lambda_1se="cv$lambda.1se",
    at_lambda="s",
)
NCVREG = Package(
    NcvregOptions,
    fit="ncvreg::ncvreg",
    cross_validate="ncvreg::cv.ncvreg",
    folds="fold",
    path="cv$fit",
    cv_mean="cv$cve",
    cv_se="cv$cvse",
    lambda_1se="max(cv$lambda[cv$cve <= (cv$cve + cv$cvse)[cv$min]])",
    at_lambda="lambda",
)


@dataclass(frozen=True, eq=False)
class PathFit:
    """A path of penalised regressions fitted by R.

    Attributes
    ----------
    lambdas, intercepts : ndarray
    coef_path : DataFrame
        A row for each lambda.
    r_code : str
    """

    lambdas: np.ndarray
    intercepts: np.ndarray
    coef_path: pd.DataFrame
    r_code: str


@dataclass(frozen=True, eq=False)
class CrossValidatedFit(PathFit):
    """A path and its cross-validation.

    Attributes
    ----------
    cv_mean, cv_se : ndarray
        For the leading lambdas; ncvreg drops those that a fold did not reach.
    lambda_min, lambda_1se : float
    """

    cv_mean: np.ndarray
    cv_se: np.ndarray
    lambda_min: float
    lambda_1se: float


@takes_tables
def glmnet(X: TableLike, y: VectorLike, **options: Unpack[GlmnetOptions]) -> PathFit:
    """Call ``glmnet::glmnet(X, y, ...)``. Options have underscores for dots, and `lambda_`."""
    return _fit_path(GLMNET, X, y, options)


@takes_tables
def ncvreg(X: TableLike, y: VectorLike, **options: Unpack[NcvregOptions]) -> PathFit:
    """Call ``ncvreg::ncvreg(X, y, ...)``. Options have underscores for dots, and `lambda_`."""
    return _fit_path(NCVREG, X, y, options)


@takes_tables
def cv_glmnet(
    X: TableLike,
    y: VectorLike,
    *,
    nfolds: int = 10,
    foldid: ArrayLike | None = None,
    seed: Seed = None,
    **options: Unpack[GlmnetOptions],
) -> CrossValidatedFit:
    """Call ``set.seed(seed); glmnet::cv.glmnet(X, y, ...)``. Folds are numbered from 1."""
    return _cross_validate(GLMNET, X, y, options, nfolds, foldid, seed)


@takes_tables
def cv_ncvreg(
    X: TableLike,
    y: VectorLike,
    *,
    nfolds: int = 10,
    fold: ArrayLike | None = None,
    seed: Seed = None,
    **options: Unpack[NcvregOptions],
) -> CrossValidatedFit:
    """Call ``set.seed(seed); ncvreg::cv.ncvreg(X, y, ...)``. Folds are numbered from 1."""
    return _cross_validate(NCVREG, X, y, options, nfolds, fold, seed)


def _fit_path(package: Package, X: TableLike, y: VectorLike, options: Mapping[str, Any]) -> PathFit:
    script, names = _with_data(X, y)
    package.write_path(script, check_options(options, package.options))
    return PathFit(**_run_path(script, names))


def _cross_validate(
    package: Package,
    X: TableLike,
    y: VectorLike,
    options: Mapping[str, Any],
    nfolds: int,
    folds: ArrayLike | None,
    seed: Seed,
) -> CrossValidatedFit:
    script, names = _with_data(X, y)
    script.draw_from(seed)
    package.write_cv(script, check_options(options, package.options), nfolds, folds)
    chosen = f"c(cv$lambda.min, {package.lambda_1se})"
    found = _run_path(script, names, cv_mean=package.cv_mean, cv_se=package.cv_se, chosen=chosen)
    lambda_min, lambda_1se = found.pop("chosen").tolist()
    return CrossValidatedFit(**found, lambda_min=lambda_min, lambda_1se=lambda_1se)


def _with_data(X: TableLike, y: VectorLike) -> tuple[Script, pd.Index]:
    script = Script()
    values, names = numeric_table("X", X)
    script.bind("x", values)
    script.bind("y", numeric_vector("y", y, X=X))
    return script, names


def _run_path(script: Script, names: pd.Index, **more: str) -> dict[str, Any]:
    r_code = script.code
    script.finish(lambdas="path$lambda", coefficients="as.matrix(coef(path))", **more)
    found = run(script)
    coefficients = found.pop("coefficients")
    slopes = pd.DataFrame(coefficients[1:].T, columns=names)
    return found | {"intercepts": coefficients[0], "coef_path": slopes, "r_code": r_code}
