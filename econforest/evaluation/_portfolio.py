"""What forecasts of an excess return are worth to an investor."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from econforest._utils import (
    TableLike,
    VectorLike,
    check_choice,
    check_dates,
    check_finite,
    check_integer,
    check_number,
    is_dated,
    listed,
    takes_tables,
)
from econforest.evaluation._common import as_periods, as_table, require_periods
from econforest.evaluation._inference import Result
from econforest.report import Table

_PER_YEAR = {"M": 12, "Q": 4, "Y": 1, "W": 52, "D": 252}
_HEADINGS = {
    "cer": "CER, %",
    "gain": "Gain, %",
    "sharpe": "Sharpe ratio",
    "turnover": "Turnover, %",
    "mean_weight": "Mean weight",
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PortfolioResult(Result):
    """The result of `portfolio_gains`.

    Attributes
    ----------
    weights : DataFrame
        The share of wealth in the risky asset, by date and model.
    returns : DataFrame
        The portfolio's simple return after costs, by date and model.
    nobs : int
        The number of periods in which the portfolio is held.
    notes, warnings : tuple of str
        The remarks and the warnings that the summary prints.
    """

    weights: pd.DataFrame
    returns: pd.DataFrame
    _figures: pd.DataFrame
    _method: Mapping[str, object]

    _title = "Utility gains"

    def to_frame(self) -> pd.DataFrame:
        """Tabulate the performance of each model's portfolio.

        `cer` is the certainty-equivalent return and `gain` its excess over the benchmark's, both in
        per cent a year. `sharpe` is the annual Sharpe ratio, `turnover` the percentage of wealth
        traded in a period, and `mean_weight` the mean weight on the risky asset.
        """
        return self._figures.copy()

    def _settings(self) -> Mapping[str, object]:
        return self._method

    def _tables(self) -> Sequence[Table]:
        shown = self._figures.rename(columns=_HEADINGS).rename_axis("Model")
        return [Table(shown, formats=dict.fromkeys(shown, ".2f"))]

    def _interpretation(self) -> str:
        return (
            "CER is the sure annual return that the investor would take in place of the portfolio. "
            "A positive gain favours the model: it is the annual fee that the investor would pay "
            "for it in place of the benchmark. Turnover is the share of wealth traded in a period."
        )


@takes_tables
def portfolio_gains(
    forecasts: TableLike,
    excess_return: VectorLike,
    risk_free: VectorLike | float = 0.0,
    *,
    benchmark: Hashable = None,
    gamma: float = 3.0,
    bounds: tuple[float, float] = (0.0, 1.5),
    variance_window: int = 60,
    cost: float = 0.0,
    periods_per_year: float | None = None,
) -> PortfolioResult:
    """Value one-step forecasts of an excess return to a mean-variance investor.

    The investor puts forecast / (γ s²) of their wealth in the risky asset, within the bounds, where
    s² is the variance of the excess returns before the target date. The certainty-equivalent return
    (CER) is the portfolio's mean return less γ/2 times its variance.

    Parameters
    ----------
    forecasts : DataFrame
        The forecasts of the excess return, by target date, with one column for each model. Give
        them as decimals and not in per cent.
    excess_return : Series
        The risky asset's simple return above the risk-free rate, as a decimal. It must start
        `variance_window` periods before the forecasts.
    risk_free : Series or float
        The simple risk-free return of each period, as a decimal.
    benchmark : str, optional
        The model that gains are measured against. By default it is the first, which is usually the
        historical mean.
    gamma : float
        The relative risk aversion.
    bounds : pair of float
        The smallest and the largest weight on the risky asset.
    variance_window : int
        The number of past excess returns from which s² is estimated.
    cost : float
        The share of each trade that is lost, such as 0.005. The first purchase is free.
    periods_per_year : float, optional
        The number of periods in a year, for annual figures. By default it is inferred from the
        dates.

    References
    ----------
    Campbell and Thompson (2008), Review of Financial Studies 21(4).

    Examples
    --------
    >>> months = pd.period_range("2000-01", periods=6, freq="M")
    >>> returns = pd.Series([0.1, -0.1, 0.1, -0.1, 0.1, -0.1], months)
    >>> forecasts = pd.DataFrame({"mean": 0.03}, months[2:])
    >>> portfolio_gains(forecasts, returns, variance_window=2).weights["mean"].round(6).tolist()
    [0.5, 0.5, 0.5, 0.5]
    """
    gamma, cost = check_number("gamma", gamma, above=0), check_number("cost", cost, minimum=0)
    length = check_integer("variance_window", variance_window, minimum=2)
    if np.shape(bounds) != (2,) or not bounds[0] <= bounds[1]:
        raise ValueError(f"bounds must be the least and the largest weight; got {bounds!r}.")
    table = as_table("forecasts", forecasts)
    models = table.columns
    benchmark = check_choice("benchmark", models[0] if benchmark is None else benchmark, models)
    history = _on_dates("excess_return", excess_return, table.index)
    table = table[table.index <= history.last_valid_index()]
    require_periods(len(table), 2, "A portfolio")
    dates, variances = table.index, history.rolling(length).var().shift().reindex(table.index)
    if len(unknown := dates[~(variances > 0)]):
        raise ValueError(
            f"excess_return lacks {length} varying values before {listed(unknown, 3)}. "
            "Give its earlier history too, or lower variance_window."
        )
    excess = check_finite("excess_return", history.reindex(dates))[:, np.newaxis]
    if np.ndim(risk_free):
        risk_free = _on_dates("risk_free", risk_free, dates).reindex(dates)
    safe = check_finite("risk_free", risk_free).reshape(-1, 1)
    if (excess + safe).min() < -1 or np.abs(safe).mean() > 0.25:
        raise ValueError("The returns look like percentages. Divide them and the forecasts by 100.")
    wanted = check_finite("forecasts", table) / (gamma * variances.to_numpy()[:, np.newaxis])
    weights = np.clip(wanted, *bounds)
    gross = safe + weights * excess
    drifted = weights * (1 + safe + excess) / (1 + gross)
    trades = np.abs(weights[1:] - drifted[:-1])
    net = (1 + gross) * (1 - cost * np.vstack([0 * trades[:1], trades])) - 1
    year = _periods_per_year(periods_per_year, history.index)
    cer = pd.Series(net.mean(axis=0) - gamma / 2 * net.var(axis=0, ddof=1), models)
    premium = pd.DataFrame(net - safe, dates, models)
    figures = {
        "cer": 100 * year * cer,
        "gain": 100 * year * (cer - cer[benchmark]),
        "sharpe": np.sqrt(year) * premium.mean() / premium.std().where(weights.any(axis=0)),
        "turnover": 100 * trades.mean(axis=0),
        "mean_weight": weights.mean(axis=0),
    }
    return PortfolioResult(
        weights=pd.DataFrame(weights, dates, models),
        returns=pd.DataFrame(net, dates, models),
        nobs=len(dates),
        _figures=pd.DataFrame(figures).rename_axis("model"),
        _method={
            "Benchmark": benchmark,
            "Risk aversion": gamma,
            "Weights": f"{bounds[0]:g} to {bounds[1]:g}",
            "Variance window": length,
            "Trading cost": cost,
            "Periods a year": year,
        },
    )


def check_same_returns(outcomes: pd.Series, excess_return: VectorLike) -> None:
    """Refuse returns that are not what was forecast. Simple and logarithmic ones are alike."""
    returns = _on_dates("excess_return", excess_return, outcomes.index).reindex(outcomes.index)
    if (outcomes - returns).std() > 0.5 * returns.std():
        raise ValueError(
            "excess_return is far from the outcomes that were forecast. Give the same return on "
            "the same dates, and forecast it as a decimal, not in per cent."
        )


def _on_dates(name: str, returns: VectorLike, dates: pd.Index) -> pd.Series:
    if not isinstance(returns, pd.Series) or not dates.isin(returns.dropna().index).any():
        raise ValueError(f"{name} must be a Series on the forecasts' dates, such as {dates[0]}.")
    if is_dated(returns.index):
        check_dates(returns.index)
    return pd.Series(check_finite(name, returns, allow_missing=True), returns.index)


def _periods_per_year(given: float | None, dates: pd.Index) -> float:
    if given is not None:
        return check_number("periods_per_year", given, above=0)
    periods = as_periods(dates)
    if periods is None or periods.freqstr[0] not in _PER_YEAR or np.diff(periods.asi8).min() > 1:
        raise ValueError("The dates do not tell how long a period is. Give periods_per_year.")
    return _PER_YEAR[periods.freqstr[0]]
