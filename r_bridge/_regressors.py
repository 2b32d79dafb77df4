"""R's ranger and glmnet as scikit-learn regressors, to stand beside ours in a backtest."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import RegressorMixin
from sklearn.utils.validation import check_is_fitted

from econforest._estimator import Estimator, ForecasterMixin, check_fit_data, check_predict_data
from econforest._r import Seed
from econforest._utils import (
    TableLike,
    VectorLike,
    check_choice,
    check_number,
    check_weights,
    takes_tables,
)
from econforest.report import Summary
from r_bridge._packages import PathFit, cv_glmnet, glmnet, ranger


class _FittedByR(RegressorMixin, ForecasterMixin, Estimator):
    r_code_: str

    def summary(self) -> Summary:
        """State the settings, and the code that R ran."""
        check_is_fitted(self)
        settings = {name: value for name, value in self.get_params().items() if value is not None}
        return Summary(type(self).__name__, settings, notes=[self.r_code_.replace("\n", " ")])

    def _training_data(
        self, X: TableLike, y: VectorLike, weights: VectorLike | None
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
        X, y = check_fit_data(self, X, y, min_rows=2)
        return X, y, None if weights is None else check_weights("sample_weight", weights, len(y))


@dataclass(kw_only=True, eq=False, repr=False)
class RangerRegressor(_FittedByR):
    """A regression forest grown by R's ranger, on numeric columns.

    The arguments are those of `econforest.RandomForest`; None leaves ranger's default.

    Attributes
    ----------
    oob_prediction_ : ndarray
    oob_error_ : float
    feature_importances_ : ndarray
        If `importance` was asked for.
    r_code_ : str
    """

    num_trees: int = 500
    mtry: int | str | Callable[[int], int] | None = None
    min_node_size: int | None = None
    min_bucket: int | None = None
    max_depth: int | None = None
    replace: bool | None = None
    sample_fraction: float | None = None
    importance: str | None = None
    splitrule: str | None = None
    seed: Seed = None

    @takes_tables
    def fit(self, X: TableLike, y: VectorLike, sample_weight: VectorLike | None = None) -> Self:
        """Grow the forest. `sample_weight` is ranger's ``case.weights``."""
        X, y, weights = self._training_data(X, y, sample_weight)
        self._fit = ranger(X, y, case_weights=weights, **self.get_params())
        self.oob_prediction_ = self._fit.oob_prediction.to_numpy()
        self.oob_error_, self.r_code_ = self._fit.oob_error, self._fit.r_code
        if self._fit.importance is not None:
            self.feature_importances_ = self._fit.importance.to_numpy()
        return self

    @takes_tables
    def predict(self, X: TableLike) -> np.ndarray:
        """Predict in R, which takes one uniform from an `RStream`."""
        rows = check_predict_data(self, X)
        return self._fit.predict(rows).to_numpy()


@dataclass(kw_only=True, eq=False, repr=False)
class GlmnetRegressor(_FittedByR):
    """An elastic net fitted by R's glmnet.

    The arguments are those of `econforest.ElasticNet`. `tune` is "cv" (``lambda.min``), "1se"
    (``lambda.1se``) or a value of lambda at which the path is interpolated.

    Attributes
    ----------
    lambda_, intercept_ : float
    coef_ : ndarray
    r_code_ : str
    """

    alpha: float = 1.0
    tune: Literal["cv", "1se"] | float = "cv"
    nfolds: int = 10
    foldid: ArrayLike | None = None
    penalty_factor: ArrayLike | None = None
    seed: Seed = None

    @takes_tables
    def fit(self, X: TableLike, y: VectorLike, sample_weight: VectorLike | None = None) -> Self:
        """Solve the path and choose lambda. `sample_weight` is glmnet's ``weights``."""
        X, y, weights = self._training_data(X, y, sample_weight)
        options = self.get_params() | {"weights": weights}
        tune = options.pop("tune")
        if isinstance(tune, str):
            check_choice("tune", tune, ("cv", "1se"))
            chosen = cv_glmnet(X, y, **options)
            self.lambda_ = chosen.lambda_min if tune == "cv" else chosen.lambda_1se
            return self._take(chosen)
        self.lambda_ = check_number("tune", tune, minimum=0)
        for unused in ("nfolds", "foldid", "seed"):
            del options[unused]
        return self._take(glmnet(X, y, **options))

    @takes_tables
    def predict(self, X: TableLike) -> np.ndarray:
        """Apply R's coefficients."""
        return check_predict_data(self, X) @ self.coef_ + self.intercept_

    def _take(self, path: PathFit) -> Self:
        series = np.column_stack([path.intercepts, path.coef_path]).T
        at_lambda = np.array([np.interp(-self.lambda_, -path.lambdas, each) for each in series])
        self.intercept_, self.coef_, self.r_code_ = at_lambda[0], at_lambda[1:], path.r_code
        return self
