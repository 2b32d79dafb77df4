"""Gradient boosting, by LightGBM."""

from dataclasses import dataclass
from types import ModuleType
from typing import Self

import numpy as np
import pandas as pd
from sklearn.base import RegressorMixin
from sklearn.utils.validation import check_is_fitted

from econforest._estimator import (
    Estimator,
    ForecasterMixin,
    all_or_nothing,
    check_fit_data,
    check_predict_data,
    column_labels,
)
from econforest._r import LARGEST_SEED, Seed, as_stream
from econforest._utils import TableLike, VectorLike, check_integer, check_number, takes_tables, warn
from econforest.exceptions import DataWarning
from econforest.report import Summary, Table

_ONE_THREAD = {"num_threads": 1, "deterministic": True, "force_col_wise": True, "verbosity": -1}


@dataclass(kw_only=True, eq=False, repr=False)
class GradientBoosting(RegressorMixin, ForecasterMixin, Estimator):
    """Boosted regression trees under squared loss, grown by LightGBM on one thread.

    The trees split binned columns, so the numbers are not those of R's gbm or xgboost.

    Parameters
    ----------
    num_trees : int
        The number of trees, one for each boosting iteration.
    learning_rate : float
        The shrinkage factor by which each tree is multiplied before it is added to the fit.
    max_depth : int
        The greatest depth of a tree, from 1 to 17.
    min_bucket : int
        The fewest rows in a leaf.
    sample_fraction : float
        The share of the rows that each tree sees. At 1, nothing is random.
    seed : int or RStream, optional
        The seed for sampling the rows. It matters only if `sample_fraction` is below 1.

    Attributes
    ----------
    feature_importances_ : ndarray
        Each column's share of the gain from all splits.
    seed_ : int or None
        The seed with which the rows were sampled; None if `sample_fraction` is 1.

    References
    ----------
    Friedman (2001), Annals of Statistics 29(5).
    """

    num_trees: int = 100
    learning_rate: float = 0.1
    max_depth: int = 3
    min_bucket: int = 5
    sample_fraction: float = 1.0
    seed: Seed = None

    def check_settings(self, n_columns: int) -> None:
        check_integer("num_trees", self.num_trees, minimum=1)
        check_number("learning_rate", self.learning_rate, above=0, maximum=1)
        check_integer("max_depth", self.max_depth, minimum=1, maximum=17)
        check_integer("min_bucket", self.min_bucket, minimum=1)
        check_number("sample_fraction", self.sample_fraction, above=0, maximum=1)
        _lightgbm()

    @takes_tables
    @all_or_nothing
    def fit(self, X: TableLike, y: VectorLike) -> Self:
        """Grow the trees."""
        values, response = check_fit_data(self, X, y, min_rows=2)
        self.check_settings(values.shape[1])
        if self.sample_fraction * len(response) < 1:
            raise ValueError(
                f"Raise sample_fraction: {self.sample_fraction} of {len(response)} rows leaves a "
                "tree none."
            )
        settings = {
            "objective": "regression",
            "learning_rate": self.learning_rate,
            "max_depth": int(self.max_depth),
            "num_leaves": min(2 ** int(self.max_depth), len(response)),
            "min_data_in_leaf": int(self.min_bucket),
            **_ONE_THREAD,
        }
        self.seed_ = None
        if self.sample_fraction < 1:
            stream = as_stream(self.seed)
            self.seed_ = stream.seed
            settings["bagging_seed"] = int(LARGEST_SEED * stream.runif(1)[0])
            settings.update(bagging_fraction=self.sample_fraction, bagging_freq=1)
        # LightGBM holds the response in single precision, which a large mean would use up.
        self._centre, self._scale = response.mean(), response.std() or 1.0
        lightgbm = _lightgbm()
        data = lightgbm.Dataset(values, (response - self._centre) / self._scale)
        try:
            self._booster = lightgbm.train(settings, data, int(self.num_trees))
        except lightgbm.basic.LightGBMError as error:
            raise ValueError(
                f"LightGBM cannot grow trees on {len(response)} rows with sample_fraction="
                f"{self.sample_fraction}. Raise it, or give more rows. ({str(error).strip()})"
            ) from error
        gains = self._booster.feature_importance("gain")
        if not gains.any() and np.ptp(response):
            warn(
                "GradientBoosting found no split, so it forecasts the mean. Lower min_bucket, "
                "raise sample_fraction, or give more rows.",
                DataWarning,
            )
        self.feature_importances_ = gains / (gains.sum() or 1.0)
        return self

    @takes_tables
    def predict(self, X: TableLike) -> np.ndarray:
        """Predict one value for each row of `X`."""
        values = check_predict_data(self, X)
        return self._centre + self._scale * self._booster.predict(values, num_threads=1)

    def summary(self) -> Summary:
        """Summarise the settings and the ten most important columns."""
        check_is_fitted(self)
        settings = {"Predictors": self.n_features_in_, **self.get_params(), "seed": self.seed_}
        gains = pd.Series(self.feature_importances_, column_labels(self), name="Share of gain")
        table = Table(gains.nlargest(10).to_frame(), formats={gains.name: ".3f"})
        return Summary("Gradient boosting", settings, [table])


def _lightgbm() -> ModuleType:
    try:
        import lightgbm
    except OSError as error:
        raise ImportError(
            "Boosting uses LightGBM, which could not load the system's OpenMP library. Install "
            "it with `apt install libgomp1` or `brew install libomp`."
        ) from error
    return lightgbm
