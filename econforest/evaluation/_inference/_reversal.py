"""Giacomini and Rossi's one-time reversal test."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import special

from econforest._utils import VectorLike, check_number, takes_tables
from econforest.evaluation._common import Differential, Indicator, plot_path, require_periods
from econforest.evaluation._inference._critical_values import reversal_null, reversal_path
from econforest.evaluation._inference._fluctuation import SOURCES, InstabilityTest
from econforest.evaluation._inference._results import direction, pair_settings, warned
from econforest.evaluation._inference._variance import (
    long_run_variance,
    newey_west_lags,
    resolve_lags,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ReversalResult(InstabilityTest):
    """The result of `reversal_test`.

    Attributes
    ----------
    statistic, critical_value, pvalue : float
        The largest value of the path, its critical value at the level `alpha`, and its p-value.
    reject : bool
        Whether the test rejects equal accuracy at the level `alpha`.
    path : Series
        The statistic for each candidate date of the change.
    break_date : date
        The last date before the most likely change.
    mean_before, mean_after : float
        The first model's mean loss minus the second's, up to that date and after it.
    leaders : tuple
        If the test rejects, the models that were significantly better before or after that date.
    models : tuple
        The names of the first and the second model.
    alpha, lags, trim
        The settings that were used, as described in `reversal_test`.
    nobs : int
        The number of periods in the test.
    notes, warnings : tuple of str
        The remarks and the warnings that the summary prints.
    """

    break_date: Hashable
    mean_before: float
    mean_after: float
    trim: float
    leaders: tuple[Hashable, ...] = ()

    _title = "Giacomini-Rossi one-time reversal test"

    @takes_tables
    def plot(self, ax: Axes | None = None, *, recessions: Indicator | None = None) -> Axes:
        """Draw the path of the statistic with its critical value.

        Parameters
        ----------
        ax : Axes, optional
            The matplotlib axes to draw on. By default a new figure is made.
        recessions : Series or path, optional
            A 0/1 indicator by date, or a file of one. The dates at which it is 1 are shaded.
        """
        ax = plot_path(ax, self.path, [self.critical_value], None, recessions)
        ax.set_ylabel("Reversal statistic")
        return ax

    def _settings(self) -> Mapping[str, object]:
        return pair_settings(self.models) | {
            "Last date before the break": self.break_date,
            "Trimming": self.trim,
            "Lags": self.lags,
            "alpha": self.alpha,
            "Critical value and p-value": SOURCES["simulated"],
        }

    def _estimates(self) -> Mapping[str, object]:
        means = {"mean_before": self.mean_before, "mean_after": self.mean_after}
        return {**means, **super()._estimates()}

    def _interpretation(self) -> str:
        return (
            f"Null: equal expected loss at every date. {direction(self.models)} Signs are those "
            "of the means. A steady lead rejects too: a reversal is a change in their sign."
        )


@takes_tables
def reversal_test(
    loss1: VectorLike,
    loss2: VectorLike,
    *,
    h: int = 1,
    lags: int | None = None,
    alpha: float = 0.05,
    trim: float = 0.15,
    calendar: pd.Index | None = None,
) -> ReversalResult:
    """Test equal accuracy against one change at an unknown date (Giacomini and Rossi 2010).

    With S(t) the partial sums of loss1 − loss2 over P periods, r = t/P and V their long-run
    variance, the statistic is the largest [S(P)² + (S(t) − r S(P))² / (r (1 − r))] / (P V).

    Parameters
    ----------
    loss1, loss2 : Series or array
        The loss of the first and of the second forecast in each period, such as squared errors.
    h, lags, alpha, calendar
        As in `fluctuation_test`.
    trim : float
        The share at each end of the sample in which no change is sought.

    Examples
    --------
    >>> from econforest import RStream
    >>> loss1, loss2 = RStream(1).rnorm(200).reshape(2, 100) ** 2
    >>> loss1[:40] += 3
    >>> loss2[40:] += 3
    >>> result = reversal_test(loss1, loss2)
    >>> result.reject, result.break_date
    (True, 39)
    """
    alpha = check_number("alpha", alpha, above=0, below=1)
    trim = check_number("trim", trim, above=0, below=0.5)
    differential = Differential.of_losses(loss1, loss2, calendar)
    values, dates, nobs = differential.values, differential.calendar, len(differential.values)
    require_periods(nobs, math.ceil(1 / (1 - 2 * trim)), f"trim={trim:g}")
    lags = resolve_lags(lags, h, nobs, at_least=newey_west_lags(nobs))
    deviation = math.sqrt(long_run_variance(values - values.mean(), dates, lags))
    breaks, path = reversal_path(np.cumsum(np.append(0, values)) / deviation, trim)
    best, null = breaks[path.argmax()], reversal_null(nobs, trim)
    result = ReversalResult(
        statistic=float(path.max()),
        pvalue=null.pvalue(path.max()),
        critical_value=null.critical_value(alpha),
        path=pd.Series(path, dates.dates[breaks - 1], name="path"),
        break_date=dates.dates[best - 1],
        mean_before=float(values[:best].mean()),
        mean_after=float(values[best:].mean()),
        models=differential.models,
        alpha=alpha,
        lags=lags,
        trim=trim,
        nobs=nobs,
        notes=dates.notes(),
    )
    if result.reject:
        result = replace(result, leaders=_leaders(differential, best, lags, alpha))
    return warned(result)


def _leaders(differential: Differential, cut: int, lags: int, alpha: float) -> tuple[Hashable, ...]:
    """Name the leader of the spell that drives the statistic, and the other's by a t-test."""
    values, calendar = differential.values, differential.calendar
    spells = slice(cut), slice(cut, None)
    driver = max(spells, key=lambda rows: values[rows].sum() ** 2 / len(values[rows]))
    leaders = []
    for rows in spells:
        mean = values[rows].mean()
        variance = long_run_variance(values[rows] - mean, calendar[rows], lags)
        # The variance of a short spell rests on few independent stretches.
        bound = special.stdtrit(max(len(values[rows]) / (lags + 1) - 1, 1), 1 - alpha / 2)
        if rows is driver or len(values[rows]) * mean**2 > bound**2 * variance:
            leaders.append(differential.models[int(mean > 0)])
    return tuple(dict.fromkeys(leaders))
