"""What every regression forest shares: means, quantiles and standard errors."""

import warnings

import numpy as np
import pandas as pd
from sklearn.base import RegressorMixin
from sklearn.utils.validation import check_is_fitted

from econforest._engine import GrowthSettings, SampleCache, TrainingData, leaf_outputs
from econforest._estimator import Forecast, Origin, check_response, shared, source_of
from econforest._r import RStream
from econforest._utils import (
    Labels,
    TableLike,
    VectorLike,
    check_finite,
    check_flag,
    check_number,
    one_blas_thread,
)
from econforest.exceptions import InferenceWarning
from econforest.forest._base._forest import BaseForest, mean_in_order
from econforest.forest._base._uncertainty import (
    calibrate_variances,
    draw_leaf_responses,
    jackknife_variances,
    row_quantiles,
)

_LARGEST_RESPONSE = 1e140  # the square of a sum of these is still finite
MOST_UNCALIBRATED = 20


class RegressionForest(RegressorMixin, BaseForest):
    """A forest whose leaves hold means."""

    quantreg: bool = False
    _title = "Random forest"

    def predict(self, X: TableLike) -> np.ndarray:
        """Average the trees' predictions."""
        return self._combine_trees(X)[:, 0]

    def predict_trees(self, X: TableLike) -> np.ndarray:
        """Give each tree's prediction, as rows by trees (``predict.all = TRUE``)."""
        return self._tree_predictions(self._new_rows(X)[0])

    def predict_quantiles(
        self, X: TableLike, quantiles: VectorLike = (0.1, 0.5, 0.9)
    ) -> np.ndarray:
        """Give conditional quantiles, as rows by quantiles. It needs ``quantreg=True``.

        As in ranger, each leaf keeps one of its responses at random, and the quantiles are
        taken over the trees.
        """
        check_is_fitted(self)
        if not hasattr(self, "_leaf_responses"):
            raise ValueError("Quantiles need a forest that was fitted with quantreg=True.")
        levels = [check_number("quantiles", q, minimum=0, maximum=1) for q in np.ravel(quantiles)]

        def quantiles_of(leaves: np.ndarray) -> np.ndarray:
            responses = leaf_outputs(self._trees, leaves, self._leaf_responses)
            return row_quantiles(responses, np.array(levels))

        return self._by_chunk(self._new_rows(X)[0], quantiles_of)

    def predict_interval(self, X: TableLike, level: float = 0.9) -> pd.DataFrame:
        """Give the `lower` and `upper` ends of a central interval. It needs ``quantreg=True``."""
        tail = (1 - check_number("level", level, above=0, below=1)) / 2
        index = X.index if isinstance(X, pd.DataFrame) else None
        return pd.DataFrame(self.predict_quantiles(X, [tail, 1 - tail]), index, ["lower", "upper"])

    def predict_se(self, X: TableLike, *, calibrate: bool | None = None) -> np.ndarray:
        """Give infinitesimal-jackknife standard errors. It needs ``keep_inbag=True``.

        Parameters
        ----------
        X : DataFrame or array
        calibrate : bool, optional
            Whether to shrink the estimates by empirical Bayes, which makes each depend on the other
            rows. By default, as in R, that is done for more than 20 rows; it then agrees with R
            only roughly. Without it, a negative variance gives NaN and a warning.
        """
        check_is_fitted(self)
        inbag = getattr(self, "inbag_counts_", None)
        if inbag is None:
            raise ValueError("Standard errors need a forest that was fitted with keep_inbag=True.")
        if len(inbag) < 2 or inbag.all():
            raise ValueError("Standard errors need at least two trees, and rows left out of them.")
        inbag = inbag[:, ~inbag.all(axis=0)]  # ranger sets aside a row that every tree drew
        predictions = self.predict_trees(X)
        if calibrate is None:
            calibrate = len(predictions) > MOST_UNCALIBRATED
        if check_flag("calibrate", calibrate) and len(predictions) < 2:
            raise ValueError("Calibration pools several rows; pass calibrate=False for one.")
        with one_blas_thread():
            variances = jackknife_variances(predictions, inbag)
            if calibrate:
                variances = calibrate_variances(variances, predictions, inbag, self._side_stream())
        if (variances < 0).any():
            warnings.warn(
                f"{np.count_nonzero(variances < 0)} variances are negative and give NaN. "
                "Grow more trees, or pass calibrate=True.",
                InferenceWarning,
                stacklevel=2,
            )
        return np.sqrt(np.where(variances < 0, np.nan, variances))

    def _tree_predictions(self, rows: np.ndarray) -> np.ndarray:
        trees = self._trees
        return self._by_chunk(rows, lambda leaves: leaf_outputs(trees, leaves, trees.value))

    def _weighted_predictions(self, X: TableLike, weights: np.ndarray) -> np.ndarray:
        trees = self._trees

        def combine(leaves: np.ndarray) -> np.ndarray:
            # Unlike a matrix product, this gives a row the same bits alone as in a batch.
            return (leaf_outputs(trees, leaves, trees.value) * weights).cumsum(axis=1)[:, -1].copy()

        return self._by_chunk(self._new_rows(X)[0], combine)

    def _has_fast_path(self) -> bool:
        """Tell whether one row's prediction can be found without growing whole trees."""
        draws_more = self.splitrule != "variance" or self.importance == "impurity_corrected"
        return not (draws_more or self.quantreg) and self._inherits_fit(RegressionForest)

    def _forecast(self, origin: Origin) -> Forecast:
        if not self._has_fast_path():
            return super()._forecast(origin)
        window = origin.window
        builder, _ = self._builder(self._window_training(window), window.columns, None)
        samples: SampleCache = shared(source_of(window)[0], "samples", dict)
        prediction = builder.predict_one(window.X_new[0].copy(), samples)
        if isinstance(self.seed, RStream):
            self.seed.runif(1)  # as predict would
        return Forecast(prediction)

    def _growth_settings(self, n_columns: int, names: Labels | None) -> GrowthSettings:
        check_flag("quantreg", self.quantreg)
        return super()._growth_settings(n_columns, names)

    def _read_response(self, X: TableLike, y: VectorLike) -> np.ndarray:
        if isinstance(getattr(y, "dtype", None), pd.CategoricalDtype):
            raise ValueError(
                "y is categorical, for which ranger would classify. Use ClassificationForest, or "
                "convert y to numbers."
            )
        is_checked = isinstance(y, np.ndarray) and y.shape == np.shape(X)[:1]
        response = y if is_checked else check_response(self, X, y)
        values = check_finite("y", y if isinstance(y, pd.Series) else response)
        if np.abs(values).max() > _LARGEST_RESPONSE:
            raise ValueError(f"y has values beyond ±{_LARGEST_RESPONSE:g}. Rescale it.")
        return values

    def _record_out_of_bag(self, answers: np.ndarray, y: np.ndarray) -> None:
        self.oob_prediction_ = answers[:, 0]
        self.oob_error_ = mean_in_order(np.square(self.oob_prediction_ - y))
        variance = y.var(ddof=1) if len(y) > 1 else 0.0
        self.oob_r_squared_ = float(1 - self.oob_error_ / variance) if variance else np.nan

    def _after_growth(self, training: TrainingData, stream: RStream) -> None:
        if self.quantreg:
            self._leaf_responses = draw_leaf_responses(self._trees, training, stream)

    def _fit_settings(self) -> dict[str, object]:
        return {"OOB MSE": self.oob_error_, "OOB R-squared": self.oob_r_squared_}

    def _leaf_frame(self, leaves: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame({"prediction": self._trees.value[leaves]})


def predict_weighted(forest: RegressionForest, X: TableLike, weights: np.ndarray) -> np.ndarray:
    """Take a weighted sum of a fitted forest's trees' predictions."""
    return forest._weighted_predictions(X, weights)
