"""Giacomini and White's test of conditional predictive ability."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from econforest._utils import (
    TableLike,
    VectorLike,
    check_aligned,
    check_finite,
    check_flag,
    takes_tables,
)
from econforest.evaluation._common import Differential, require_periods
from econforest.evaluation._inference._results import BartlettTest, direction, pair_settings
from econforest.evaluation._inference._variance import resolve_lags, wald_statistic


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GiacominiWhiteResult(BartlettTest):
    """The result of `giacomini_white_test`.

    Attributes
    ----------
    statistic, pvalue : float
        The Wald statistic and its chi-squared p-value.
    df : int
        The degrees of freedom, which is the number of instruments including the constant.
    mean_difference : float
        The first model's mean loss minus the second's.
    share_first : float
        The share of periods in which the instruments predict a lower loss for the first model.
    models : tuple
        The names of the first and the second model.
    instruments : str
        A description of the instruments.
    h, lags : int
        The forecast horizon, and the number of lags in the variance.
    nobs : int
        The number of periods in the test, after the instruments are lagged.
    notes, warnings : tuple of str
        The remarks and the warnings that the summary prints.
    """

    models: tuple[Hashable, Hashable]
    instruments: str
    df: int
    mean_difference: float
    share_first: float

    _title = "Giacomini-White test"

    def _settings(self) -> Mapping[str, object]:
        method = self._method(f"chi2({self.df})")
        return pair_settings(self.models) | method | {"Instruments": self.instruments}

    def _estimates(self) -> Mapping[str, object]:
        return {"mean_difference": self.mean_difference, "share_first": self.share_first}

    def _interpretation(self) -> str:
        return (
            f"Null: equal expected loss, given the instruments. {direction(self.models)} Signs are "
            "those of the mean difference. The share is of periods in which the instruments "
            f"pick {self.models[0]}."
        )


@takes_tables
def giacomini_white_test(
    loss1: VectorLike,
    loss2: VectorLike,
    *,
    h: int = 1,
    instruments: TableLike | None = None,
    conditional: bool = True,
    lags: int | None = None,
    calendar: pd.Index | None = None,
) -> GiacominiWhiteResult:
    """Test whether the better forecast can be told in advance (Giacomini and White 2006).

    With d = loss1 − loss2 and z(t) = x(t − h) d(t) for instruments x, the statistic is
    n mean(z)′ V⁻¹ mean(z), where V is the long-run second moment of z. The theory is for models
    estimated on rolling windows.

    Parameters
    ----------
    loss1, loss2 : Series or array
        The loss of the first and of the second forecast in each period, such as squared errors.
    instruments : Series, DataFrame or array, optional
        The variables that may predict d, on the same dates as the losses. Give each row as it was
        observed at its date, since the test lags them by `h`. By default the instrument is d
        itself. A constant is always added.
    conditional : bool
        False gives the unconditional test, whose only instrument is the constant.
    h, lags, calendar
        As in `clark_west_test`.

    Examples
    --------
    >>> from econforest import RStream
    >>> loss1, loss2 = RStream(1).rnorm(200).reshape(2, 100) ** 2
    >>> result = giacomini_white_test(loss1, loss2)
    >>> result.df, result.nobs
    (2, 99)
    """
    differential = Differential.of_losses(loss1, loss2, calendar)
    values, dates = differential.values, differential.calendar
    lags = resolve_lags(lags, h, len(values))
    known, description = np.ones((len(values), 1)), "constant"
    if check_flag("conditional", conditional):
        if instruments is None:
            observed, description = values, f"constant, loss difference at t-{h}"
        else:
            check_aligned(loss1=loss1, instruments=instruments)
            observed = check_finite("instruments", instruments)
            description = f"constant, given instruments at t-{h}"
        earlier = dates.earlier_rows(h)
        usable = earlier >= 0
        known = np.column_stack([known, observed])[earlier[usable]]
        values, dates = values[usable], dates[usable]
    elif instruments is not None:
        raise ValueError("conditional=False uses no instruments. Leave out one or the other.")
    df = known.shape[1]
    require_periods(len(values), max(df, lags) + 2, "After lagging, the Giacomini-White test")
    moments = known * values[:, np.newaxis]
    statistic = wald_statistic(
        moments.mean(axis=0), moments, dates, lags, "The instruments are collinear"
    )
    scaled = known / np.abs(known).max(axis=0)
    predicted = scaled @ np.linalg.lstsq(scaled, values)[0]
    return GiacominiWhiteResult(
        statistic=statistic,
        pvalue=float(special.chdtrc(df, statistic)),
        models=differential.models,
        instruments=description,
        df=df,
        mean_difference=float(values.mean()),
        share_first=float(np.mean(predicted < 0)),
        h=int(h),
        lags=lags,
        nobs=len(values),
        notes=differential.calendar.notes(),
    )
