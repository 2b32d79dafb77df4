"""Giacomini and Rossi's fluctuation test."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd

from econforest._utils import VectorLike, check_choice, check_flag, check_number, takes_tables
from econforest.evaluation._common import (
    Calendar,
    Differential,
    Indicator,
    UndefinedTestError,
    plot_path,
)
from econforest.evaluation._inference._critical_values import (
    PATHS,
    fluctuation_null,
    published_null,
)
from econforest.evaluation._inference._results import (
    ALTERNATIVES,
    Alternative,
    HypothesisTest,
    direction,
    heading,
    pair_settings,
    warned,
)
from econforest.evaluation._inference._variance import (
    long_run_variance,
    newey_west_lags,
    resolve_lags,
)
from econforest.report import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SOURCES = {
    "simulated": f"simulated, {PATHS:,} paths",
    "table": "Giacomini and Rossi's Table 1",
}
_BLIND_NOTE = (
    "With so short a window for its lags, the fluctuation test cannot reject for an even reversal "
    "at mid-sample, however large. The reversal test looks for one."
)
_TABLE_NOTE = "The p-value is from a simulated distribution shifted to match the published table."


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class InstabilityTest(HypothesisTest):
    """What the fluctuation and reversal tests share: a path that is compared with a bound."""

    models: tuple[Hashable, Hashable]
    path: pd.Series
    critical_value: float
    alpha: float
    lags: int

    @property
    def reject(self) -> bool:
        """Whether the statistic exceeds the critical value, which is when ``pvalue <= alpha``."""
        return self.statistic > self.critical_value

    def _estimates(self) -> Mapping[str, object]:
        return {"reject": self.reject, "critical_value": self.critical_value}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FluctuationResult(InstabilityTest):
    """The result of `fluctuation_test`.

    Attributes
    ----------
    path : Series
        The standardised mean loss difference of each window, dated by the window's end.
    statistic : float
        The largest absolute value of the path. For "greater" it is the path's maximum, and for
        "less" the negative of its minimum.
    critical_value, pvalue : float
        The critical value at the level `alpha`, and the p-value. Both come from the source that
        `critical_values` names.
    reject : bool
        Whether the test rejects equal accuracy at the level `alpha`.
    leads : DataFrame
        The spells in which one model was significantly better, with a row for each run of windows
        beyond a critical value. `model` is the better model, `start` and `end` are the ends of the
        first and the last window, and `data_from` is the first date in those windows.
    window, lags : int
        The number of periods in a window, and the number of lags in the variance.
    sees_reversals : bool
        False if the window is so short for its lags that the test cannot reject when each model
        leads by the same amount for half of the sample, however large that amount is.
    models : tuple
        The names of the first and the second model.
    variance : str
        A description of the variance estimator.
    mu, alpha, alternative, critical_values
        The settings that were used, as described in `fluctuation_test`.
    nobs : int
        The number of periods in the test.
    notes, warnings : tuple of str
        The remarks and the warnings that the summary prints.
    """

    leads: pd.DataFrame
    mu: float
    window: int
    alternative: Alternative
    critical_values: str
    variance: str
    sees_reversals: bool = True

    _title = "Giacomini-Rossi fluctuation test"

    @takes_tables
    def plot(self, ax: Axes | None = None, *, recessions: Indicator | None = None) -> Axes:
        """Draw the path of the statistic with its critical values.

        Parameters
        ----------
        ax : Axes, optional
            The matplotlib axes to draw on. By default a new figure is made.
        recessions : Series or path, optional
            A 0/1 indicator by date, or a file of one. The dates at which it is 1 are shaded.
        """
        bounds = [sign * self.critical_value for sign in _signs(self.alternative)]
        ax = plot_path(ax, self.path, bounds, self.models, recessions)
        ax.set_ylabel("Fluctuation statistic, in standard errors")
        return ax

    def _settings(self) -> Mapping[str, object]:
        return pair_settings(self.models) | {
            "Window": f"{self.window} (mu = {self.mu:g})",
            "Lags": self.lags,
            "Variance": self.variance,
            "Alternative": self.alternative,
            "alpha": self.alpha,
            "Critical value and p-value": SOURCES[self.critical_values],
        }

    def _tables(self) -> Sequence[Table]:
        leads = Table(
            self.leads.rename(columns=heading), title="Windows with a leader", index=False
        )
        return [*super()._tables(), *([leads] if len(self.leads) else [])]

    def _interpretation(self) -> str:
        return (
            f"Null: equal expected loss at every date. {direction(self.models, self.alternative)} "
            "Signs are those of the path, whose windows are dated by their ends."
        )


@takes_tables
def fluctuation_test(
    loss1: VectorLike,
    loss2: VectorLike,
    *,
    mu: float = 0.3,
    lags: int | None = None,
    alpha: float = 0.05,
    alternative: Alternative = "two-sided",
    compat: Literal["murphydiagram"] | None = None,
    h: int = 1,
    critical_values: Literal["simulated", "table"] | None = None,
    dmv_fullsample: bool = True,
    calendar: pd.Index | None = None,
) -> FluctuationResult:
    """Test whether two forecasts were equally good at every date (Giacomini and Rossi 2010).

    With d = loss1 − loss2 over P periods and windows of m = round(mu · P), the path is each
    window's sum of d over √(m V), where V is the Bartlett long-run variance of the demeaned d.
    Negative values favour the first forecast.

    Parameters
    ----------
    loss1, loss2 : Series or array
        The loss of the first and of the second forecast in each period, such as squared errors.
    mu : float
        The length of the rolling window, as a share of the sample.
    lags : int, optional
        The number of lags in V. By default it is floor(4 (P/100)^(2/9)), and at least h − 1.
    alpha : float
        The significance level.
    alternative : {"two-sided", "less", "greater"}
        The alternative hypothesis. "less" means that the first forecast had the lower expected loss
        at some time, and "greater" that the second had.
    compat : {"murphydiagram"}, optional
        Reproduce R's ``murphydiagram::fluctuation_test(loss1, loss2, mu, lag_truncate = lags)``.
        Then d is not demeaned, the variance has the divisor P − 1, and the defaults are h − 1 lags
        and the paper's table of critical values.
    h : int
        The forecast horizon.
    critical_values : {"simulated", "table"}, optional
        Where the critical values come from. By default they are simulated for this P and m, with a
        fixed seed. "table" is the paper's table, which covers mu = 0.1, ..., 0.9 at 5% and 10%.
    dmv_fullsample : bool
        Whether V is estimated from the full sample. False needs `compat`, and gives each window its
        own variance, as in R.
    calendar : Index, optional
        If the data are a subsample, the dates of the full sample, so that lags count periods across
        the gaps. By default the gaps are inferred from the data's own dates.

    Examples
    --------
    >>> from econforest import RStream
    >>> loss1, loss2 = RStream(1).rnorm(200).reshape(2, 100) ** 2
    >>> loss2[70:] += 2
    >>> fluctuation_test(loss1, loss2).leads["model"].tolist()
    ['forecast 1']
    """
    mu = check_number("mu", mu, above=0, below=1)
    alpha = check_number("alpha", alpha, above=0, below=1)
    check_choice("alternative", alternative, ALTERNATIVES)
    check_choice("compat", compat, (None, "murphydiagram"))
    source = critical_values or ("table" if compat else "simulated")
    check_choice("critical_values", source, SOURCES)
    if not check_flag("dmv_fullsample", dmv_fullsample) and not compat:
        raise ValueError('dmv_fullsample=False needs compat="murphydiagram".')
    differential = Differential.of_losses(loss1, loss2, calendar, allow_constant=bool(compat))
    dates, nobs = differential.calendar, len(differential.values)
    window = round(mu * nobs)
    if not 2 <= window < nobs:
        raise UndefinedTestError(
            f"mu={mu:g} of {nobs} periods gives a fluctuation window of {window}, which must be at "
            "least 2 and shorter than the sample. It needs more periods, or another share."
        )
    lags = resolve_lags(lags, h, nobs, at_least=0 if compat else newey_west_lags(nobs))
    scaling = _Scaling(dates, window, lags, demeaned=not compat, full_sample=dmv_fullsample)
    path = pd.Series(scaling.path(differential.values), dates.dates[window - 1 :], name="path")
    signs = _signs(alternative)
    if source == "table":
        null = published_null(mu, alpha, len(signs) == 2)
    else:
        null = fluctuation_null(nobs, window, len(signs) == 2)
    statistic = max(float((sign * path).max()) for sign in signs)
    critical_value = null.critical_value(alpha)
    # Leads that cancel over the sample inflate even the demeaned variance.
    even_reversal = np.sign(np.arange(nobs) - (nobs - 1) / 2)
    sees_reversals = bool(scaling.path(even_reversal).max() > critical_value)
    notes = (_BLIND_NOTE,) * (not sees_reversals) + (_TABLE_NOTE,) * (source == "table")
    result = FluctuationResult(
        statistic=statistic,
        pvalue=null.pvalue(statistic),
        critical_value=critical_value,
        path=path,
        leads=_leads(path, critical_value, signs, differential),
        models=differential.models,
        mu=mu,
        window=window,
        lags=lags,
        alpha=alpha,
        alternative=alternative,
        critical_values=source,
        variance=scaling.description,
        nobs=nobs,
        sees_reversals=sees_reversals,
        notes=dates.notes() + notes,
        warnings=scaling.warnings(critical_value),
    )
    return warned(result)


def _signs(alternative: Alternative) -> tuple[int, ...]:
    return {"less": (-1,), "greater": (1,)}.get(alternative, (-1, 1))


@dataclass(frozen=True)
class _Scaling:
    """How the windows' sums are standardised."""

    calendar: Calendar
    window: int
    lags: int
    demeaned: bool
    full_sample: bool

    @property
    def description(self) -> str:
        centring = "demeaned" if self.demeaned else "not demeaned"
        return f"Bartlett, {centring}" + ("" if self.full_sample else ", by window")

    def path(self, values: np.ndarray) -> np.ndarray:
        sums = np.lib.stride_tricks.sliding_window_view(values, self.window).sum(axis=1)
        starts = range(len(sums))
        spans = [slice(None)] if self.full_sample else [slice(i, i + self.window) for i in starts]
        variances = np.array([self._variance(values[rows], self.calendar[rows]) for rows in spans])
        # A window in which the losses never differ has no variance, and no leader.
        return sums / np.sqrt(self.window * np.where(variances > 0, variances, np.inf))

    def _variance(self, values: np.ndarray, calendar: Calendar) -> float:
        if self.demeaned:
            return float(long_run_variance(values - values.mean(), calendar, self.lags))
        nobs = len(values)
        return float(long_run_variance(values, calendar, self.lags)) * nobs / (nobs - 1)

    def warnings(self, critical_value: float) -> tuple[str, ...]:
        """Unless it is demeaned, a steady lead inflates the variance as fast as it grows."""
        reach = np.inf if self.demeaned else self.path(np.ones(len(self.calendar))).max()
        warning = (
            f"With windows of {self.window} and {self.lags} lags, the fluctuation test cannot "
            f"reject for a steady lead, however large: the path tends to {reach:.2f}, and the "
            f"bound is {critical_value:.2f}. Raise mu, lower lags, or leave out compat."
        )
        return (warning,) if reach <= critical_value else ()


def _leads(
    path: pd.Series, critical_value: float, signs: Sequence[int], differential: Differential
) -> pd.DataFrame:
    sides = sum(sign * (sign * path.to_numpy() > critical_value) for sign in signs)
    rows, start = [], 0
    for side, run in groupby(np.asarray(sides)):
        stop = start + len(list(run))
        if side:
            ends, first_date = path.index[start:stop], differential.calendar.dates[start]
            rows.append((differential.models[int(side > 0)], ends[0], ends[-1], first_date))
        start = stop
    return pd.DataFrame(rows, columns=["model", "start", "end", "data_from"])
