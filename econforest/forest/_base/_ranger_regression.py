"""What the regression forests on ranger's draws share: standard errors, and the fast path."""

import numpy as np
from sklearn.utils.validation import check_is_fitted

from econforest._engine import (
    GrowthSettings,
    RowWeights,
    SampleCache,
    TrainingData,
    find_members,
    weigh_by_means,
)
from econforest._estimator import (
    Forecast,
    Origin,
    fitted_columns,
    made_by,
    needs_whole_fit,
    shared,
    source_of,
    wants_fit,
)
from econforest._r import RStream
from econforest._utils import Labels, TableLike, check_flag, one_blas_thread, takes_tables, warn
from econforest.exceptions import InferenceWarning
from econforest.forest._base._explanation import SETTINGS_CHANGED
from econforest.forest._base._ranger import RangerForest, mean_square
from econforest.forest._base._regression import RegressionForest
from econforest.forest._base._uncertainty import (
    calibrate_variances,
    draw_leaf_responses,
    jackknife_variances,
)

MOST_UNCALIBRATED = 20


class RangerRegression(RegressionForest, RangerForest):
    """A regression forest with ranger's arguments."""

    _title = "Random forest"

    @takes_tables
    def predict_se(self, X: TableLike, *, calibrate: bool | None = None) -> np.ndarray:
        """Give infinitesimal-jackknife standard errors. It needs ``keep_inbag=True``.

        Parameters
        ----------
        X : DataFrame or array
            The rows whose predictions get standard errors.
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
            if not calibrate:
                warn(
                    f"Standard errors of {MOST_UNCALIBRATED} rows or fewer are not calibrated, and "
                    "are noisy. Give more rows, or accept that with calibrate=False.",
                    InferenceWarning,
                )
        if check_flag("calibrate", calibrate) and len(predictions) < 2:
            raise ValueError("Calibration pools several rows; pass calibrate=False for one.")
        with one_blas_thread():
            variances = jackknife_variances(predictions, inbag)
            if calibrate:
                variances = calibrate_variances(variances, predictions, inbag, self._side_stream())
        if (variances < 0).any():
            warn(
                f"{np.count_nonzero(variances < 0)} variances are negative and give NaN. "
                "Grow more trees, or pass calibrate=True.",
                InferenceWarning,
            )
        return np.sqrt(np.where(variances < 0, np.nan, variances))

    def _has_fast_path(self) -> bool:
        """Tell whether one row's prediction can be found without growing whole trees."""
        draws_more = self.splitrule == "extratrees" and not self._platform.keyed
        needs_more = self.importance == "impurity_corrected" or self.quantreg or self._terms
        return not (draws_more or needs_more) and self._inherits_fit(RegressionForest)

    def _forecast(self, origin: Origin) -> Forecast:
        if needs_whole_fit(origin) or not self._has_fast_path():
            return super()._forecast(origin)
        window = origin.window
        builder, _ = self._builder(self._window_training(window), window.columns, None)
        samples: SampleCache = shared(source_of(window)[0], "samples", dict)
        prediction, weights = builder.predict_one(
            window.X_new[0].copy(), samples, wants_fit(origin)
        )
        if isinstance(self.seed, RStream):
            self.seed.runif(1)  # as predict would
        forecast = Forecast(prediction)
        return forecast if weights is None else made_by(forecast, self, window, weights)

    def _why_no_weights(self) -> str | None:
        if self.importance == "impurity_corrected":
            return "it split on shuffled columns, for importance='impurity_corrected'"
        return None

    def _weigh_rows(
        self, reached: np.ndarray, training: TrainingData, case_weights: np.ndarray | None
    ) -> np.ndarray:
        members = find_members(self._trees, training.X, self._row_weights(training, case_weights))
        return weigh_by_means(self._trees, reached, self._tree_shares(), members, len(training.y))

    def _row_weights(self, training: TrainingData, case_weights: np.ndarray | None) -> RowWeights:
        builder, _ = self._builder(training, fitted_columns(self), case_weights)
        if builder.rules.num_trees != len(self._trees.start) - 1:
            raise ValueError(SETTINGS_CHANGED)
        return builder.row_weights()

    def _growth_settings(self, n_columns: int, names: Labels | None) -> GrowthSettings:
        check_flag("quantreg", self.quantreg)
        return super()._growth_settings(n_columns, names)

    def _record_out_of_bag(self, answers: np.ndarray, y: np.ndarray) -> None:
        self.oob_prediction_ = answers[:, 0]
        self.oob_error_ = mean_square(self.oob_prediction_ - y, self._platform)
        variance = y.var(ddof=1) if len(y) > 1 else 0.0
        self.oob_r_squared_ = float(1 - self.oob_error_ / variance) if variance else np.nan

    def _after_growth(self, training: TrainingData, stream: RStream) -> None:
        if self.quantreg:
            stream.runif(1)  # R predicts the training rows first, which takes a seed
            self._leaf_responses = draw_leaf_responses(self._trees, training, stream, "last")

    def _fit_settings(self) -> dict[str, object]:
        return {"OOB MSE": self.oob_error_, "OOB R-squared": self.oob_r_squared_}
