"""A check of an estimator under construction, which each kind of estimator extends."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator

from econforest._utils import Labels, TableLike, VectorLike, column_positions
from r_bridge._crosscheck._agreement import Check
from r_bridge._crosscheck._translate import Scope, forest_seed, write_fit
from r_bridge._packages import predict_ranger
from r_bridge._session import Code


@dataclass(frozen=True)
class Fit:
    """A check under construction, with our side's data."""

    check: Check
    scope: Scope
    X: TableLike
    y: VectorLike
    X_new: TableLike

    def expect_prediction(self, model: BaseEstimator) -> None:
        code, tolerance = write_fit(model, self.scope)
        self.check.expect("prediction", self.call("predict"), code, tolerance, averages=True)

    def call(self, method: str, *arguments: Any) -> Any:
        return lambda fitted: getattr(fitted, method)(self.X_new, *arguments)

    def predict_in_r(self, model: BaseEstimator, **options: Any) -> Code:
        return predict_ranger(self.scope.script, forest_seed(model, self.scope), **options)

    def positions(self, selected: Labels) -> np.ndarray:
        """Turn names, or positions from 0, into R's positions."""
        names = self.scope.columns.names
        return 1 + column_positions("selected", list(selected), names, len(names))


@functools.singledispatch
def expect_model(model: BaseEstimator, fit: Fit) -> None:
    """Write the model's counterpart in R, and list what both must give."""
    fit.expect_prediction(model)
