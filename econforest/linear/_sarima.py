"""Seasonal ARIMA, by statsmodels."""

from collections.abc import Sequence
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from sklearn.base import RegressorMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from econforest._estimator import (
    Estimator,
    Forecast,
    ForecasterMixin,
    Origin,
    Requirements,
    all_or_nothing,
    check_predict_data,
    check_predictors,
    check_response,
    made_by,
    remembered,
)
from econforest._utils import (
    TableLike,
    VectorLike,
    check_choice,
    check_finite,
    check_integer,
    check_time_order,
    dates_of,
    one_blas_thread,
    takes_tables,
    warn,
)
from econforest.exceptions import ConvergenceWarning
from econforest.report import Summary, Table

_TRENDS = {"n": "none", "c": "mean", "t": "drift", "ct": "mean and drift"}
_SEARCH = {"maxiter": 500, "factr": 1e5, "warn_convergence": False}
_NO_VARIANCE = 1e-20


class SARIMA(RegressorMixin, ForecasterMixin, Estimator):
    """A seasonal ARIMA benchmark, fitted to `y` alone by exact maximum likelihood.

    It is the model of R's ``arima(y, order, seasonal, method = "ML")``, whose estimates it matches
    to the optimisers' tolerance. Missing values of `y` are skipped by the Kalman filter. In a
    backtest it is fitted to the target's one-period values in the window, and its forecasts are
    iterated to each horizon.

    Parameters
    ----------
    order : (p, d, q), default (1, 0, 0)
        The numbers of autoregressive terms, differences and moving-average terms.
    seasonal_order : (P, D, Q, period), default (0, 0, 0, 0)
        The same three numbers for the seasonal part, and the number of periods in a seasonal cycle,
        such as 12 for monthly data.
    trend : {"n", "c", "t", "ct"}, optional
        No trend, a mean, a drift, or both. By default there is a mean unless `y` is differenced.

    Attributes
    ----------
    params_, standard_errors_ : ndarray
        The estimates and their standard errors: first the trend and then the ARMA coefficients, in
        the order of `summary`.
    sigma2_ : float
        The variance of the shocks.
    log_likelihood_, aic_, bic_ : float
        The maximised log likelihood, and the Akaike and Bayesian information criteria.
    converged_ : bool
        Whether the optimiser converged. If not, `fit` issues a `ConvergenceWarning`.

    Examples
    --------
    >>> y = [1.0, 5.0, 2.0, 8.0, 2.0, 5.0, 3.0, 9.0]
    >>> model = SARIMA(order=(0, 0, 0), seasonal_order=(0, 1, 0, 4)).fit(None, y)
    >>> model.forecast(5).round(6)
    array([2., 5., 3., 9., 2.])
    """

    def __init__(
        self,
        *,
        order: Sequence[int] = (1, 0, 0),
        seasonal_order: Sequence[int] = (0, 0, 0, 0),
        trend: Literal["n", "c", "t", "ct"] | None = None,
    ) -> None:
        self.order = order
        self.seasonal_order = seasonal_order
        self.trend = trend

    @takes_tables
    @all_or_nothing
    def fit(self, X: TableLike | None, y: VectorLike) -> Self:
        """Fit to the series `y`, oldest value first. `X` is not used, and may be None."""
        if X is not None:
            check_predictors(self, X, reset=True, allow_missing=True)
        response = check_response(self, X, y)
        check_time_order("y", y)
        series = check_finite("y", y if isinstance(y, pd.Series) else response, allow_missing=True)
        self._specification = self._resolve()
        with one_blas_thread():
            self._standardise(series)
            self._estimate()
        dates = dates_of(y)
        self._last_date = None if dates is None else str(dates[-1])
        return self

    def forecast(self, horizon: int) -> np.ndarray:
        """Forecast the `horizon` periods that follow the series."""
        check_is_fitted(self)
        horizon = check_integer("horizon", horizon, minimum=1)
        with one_blas_thread():
            # Forecasts do not depend on the variance, so any will do.
            model = self._model(concentrate_scale=False)
            filtered = model.filter([*self._standard_params, 1.0], cov_type="none")
            line = _level_and_time(len(self._series) + np.arange(horizon)) @ self._line
            return line + self._unit * filtered.forecast(horizon)

    @takes_tables
    def predict(self, X: TableLike | None) -> np.ndarray:
        """Forecast the periods that follow the series, one for each row of `X`."""
        horizon = len(check_predict_data(self, X, allow_missing=True))
        dates = dates_of(X)
        if dates is not None and self._last_date and (dates <= self._last_date).any():
            raise ValueError(
                f"SARIMA forecasts the periods after {self._last_date}, but X has a row dated "
                f"{dates.min()}. Give the rows that follow the series, or use forecast(horizon)."
            )
        return self.forecast(horizon)

    def summary(self) -> Summary:
        """List the orders, the fit and the coefficients."""
        check_is_fitted(self)
        settings = {
            "Order (p, d, q)": str(self._specification["order"]),
            "Seasonal (P, D, Q, period)": str(self._specification["seasonal_order"]),
            "Trend": _TRENDS[self._specification["trend"]],
            "Observations": np.count_nonzero(~np.isnan(self._series)),
            "Missing": np.count_nonzero(np.isnan(self._series)),
            "Variance of shocks": self.sigma2_,
            "Log likelihood": self.log_likelihood_,
            "AIC": self.aic_,
            "BIC": self.bic_,
            "Converged": self.converged_,
        }
        terms = [{"const": "mean", "x1": "drift"}.get(n, n) for n in self._model().param_names]
        table = pd.DataFrame({"Estimate": self.params_, "Std. error": self.standard_errors_}, terms)
        notes = ["Standard errors come from the outer product of the scores."]
        return Summary("Seasonal ARIMA", settings, [Table(table)], notes)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.regressor_tags.poor_score = True
        tags.input_tags.allow_nan = True
        return tags

    def check_settings(self, n_columns: int) -> None:
        self._resolve()

    def get_requirements(self) -> Requirements:
        """Tell a backtest that this model needs no predictors."""
        return Requirements(predictors="ignored")

    def _forecast(self, origin: Origin) -> Forecast:
        # A nowcast is the step after the period before.
        history = origin.history if origin.horizon else origin.history.iloc[:-1]

        def fit() -> pd.Series:
            self.fit(None, history.to_numpy())
            return history

        if (fitted := remembered(origin, "fit", fit)) is not history:
            series = history.combine_first(fitted).to_numpy()
            line = _level_and_time(np.arange(len(series))) @ self._line
            self._series = (series - line) / self._unit
        return made_by(Forecast(origin.aggregate(self.forecast(origin.steps))), self, None)

    def _resolve(self) -> dict[str, Any]:
        """Check the options, and write them as statsmodels' arguments."""
        order = _check_orders("order", self.order, ["p", "d", "q"])
        seasonal = _check_orders("seasonal_order", self.seasonal_order, ["P", "D", "Q", "period"])
        period = seasonal[3] if any(seasonal[:3]) else 0
        if any(seasonal[:3]):
            check_integer("The period in seasonal_order", period, minimum=2)
        differences = order[1] + seasonal[1]
        trend = ("n" if differences else "c") if self.trend is None else self.trend
        check_choice("trend", trend, _TRENDS)
        if (differences and "c" in trend) or (differences > 1 and "t" in trend):
            raise ValueError(f"Differencing removes trend={trend!r}. Leave trend unset.")
        return {"order": order, "seasonal_order": (*seasonal[:3], period), "trend": trend}

    def _standardise(self, series: np.ndarray) -> None:
        """Move to the unit scale, which statsmodels' optimiser and diffuse prior assume."""
        p, d, q = self._specification["order"]
        seasonal_p, seasonal_d, seasonal_q, period = self._specification["seasonal_order"]
        observed = np.flatnonzero(~np.isnan(series))
        needed = d + p + q + period * (seasonal_d + max(seasonal_p, seasonal_q)) + 3
        if len(observed) < needed:
            raise ValueError(
                f"These orders need at least {needed} observations; y has {len(observed)} "
                "sample(s). Lower the orders or lengthen the series."
            )
        # Only a line that the model can absorb is removed, so that its estimates do not change.
        trend = self._specification["trend"]
        absorbed = [bool(d or seasonal_d or "c" in trend), "t" in trend]
        periods = _level_and_time(np.arange(len(series)))
        self._line = np.linalg.lstsq(periods[observed] * absorbed, series[observed])[0] * absorbed
        remainder = series - periods @ self._line
        self._unit = float(np.diff(remainder[observed], d).std()) or 1.0
        self._series = remainder / self._unit

    def _model(self, concentrate_scale: bool = True) -> Any:
        from statsmodels.tsa.arima.model import ARIMA

        # Its own validation refuses p ≥ period, as in (7, 0, 0)(1, 0, 0)₇, which is a sound model.
        # Were the variance a parameter, the optimiser could step to zero and stay there.
        return ARIMA(
            self._series,
            **self._specification,
            concentrate_scale=concentrate_scale,
            validate_specification=False,
        )

    def _estimate(self) -> None:
        model = self._model()
        white_noise = np.zeros(len(model.param_names))
        with np.errstate(all="ignore"):
            fit = model.filter(white_noise, cov_type="none")
            # A series that the trend and differences explain fully leaves nothing to estimate.
            searched = white_noise.size > 0 and fit.scale > _NO_VARIANCE
            if searched:
                fit = model.fit(white_noise, method_kwargs=dict(_SEARCH))
        self._standard_params = np.asarray(fit.params)
        units = np.where(np.arange(len(white_noise)) < model.k_trend, self._unit, 1.0)
        self.params_ = units * fit.params
        self.params_[: model.k_trend] += self._line[
            [t in self._specification["trend"] for t in "ct"]
        ]
        self.standard_errors_ = units * (fit.bse if searched else np.nan)
        self.sigma2_ = float(fit.scale * self._unit**2)
        scored = np.count_nonzero(~np.isnan(self._series[fit.loglikelihood_burn :]))
        self.log_likelihood_ = float(fit.llf - scored * np.log(self._unit))
        self.aic_ = -2 * self.log_likelihood_ + 2 * (len(units) + 1)
        self.bic_ = -2 * self.log_likelihood_ + float(np.log(scored)) * (len(units) + 1)
        self.converged_ = not searched or bool(fit.mle_retvals["converged"])
        if not self.converged_:
            warn(
                "The SARIMA likelihood may not be at its maximum. Try lower orders.",
                ConvergenceWarning,
            )


def _level_and_time(rows: np.ndarray) -> np.ndarray:
    return np.column_stack([np.ones(len(rows)), rows + 1])


def _check_orders(name: str, value: Sequence[int], parts: list[str]) -> tuple[int, ...]:
    if np.ndim(value) != 1 or len(value) != len(parts):
        raise ValueError(f"{name} must be ({', '.join(parts)}); got {value!r}.")
    return tuple(
        check_integer(f"{part} in {name}", number, minimum=0)
        for part, number in zip(parts, value, strict=True)
    )
