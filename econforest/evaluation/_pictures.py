"""The pictures of one horizon's forecasts, in which a model always has the same colour."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from econforest.evaluation._common import (
    Fan,
    Indicator,
    Loss,
    count_periods,
    describe_errors,
    plot_fan,
    plot_lines,
    tabulate,
)
from econforest.evaluation._horizon import Horizon
from econforest.report import display

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_USUAL_LEVELS = (0.1, 0.25, 0.75, 0.9)
_LEAST_HISTORY = 24
_RECENT_PERIODS = 60


def draw_forecasts(
    ax: Axes | None, horizon: Horizon, shown: Sequence[Hashable], recessions: Indicator | None
) -> Axes:
    lines = horizon.forecasts[list(shown)]
    return plot_lines(ax, lines, horizon.models, horizon.actual, horizon.label, recessions)


def draw_cumulative_loss(
    ax: Axes | None,
    horizon: Horizon,
    losses: pd.DataFrame,
    loss: Loss,
    benchmark: Hashable,
    recessions: Indicator | None,
) -> Axes:
    differences = losses.drop(columns=[benchmark]).sub(losses[benchmark], axis=0).cumsum()
    unit = horizon.unit
    units = {"squared": f", ({unit})²", "absolute": f", {unit}", "CRPS": f", {unit}"}
    label = f"Cumulative {loss.name} loss less the benchmark's{units.get(loss.name, '')}"
    return plot_lines(ax, differences, horizon.models, None, label, recessions)


def with_error_bands(horizon: Horizon) -> Horizon:
    """Give forecasts that have no intervals those of their own errors, if these are in order."""
    has_own = horizon.distributions is not None and horizon.distributions.intervals
    if has_own or horizon.holds_probabilities or not horizon.dates.equals(horizon.calendar):
        return horizon
    actual, wait = horizon.actual.to_numpy(), max(horizon.h + horizon.delay, 1)
    described = {
        model: describe_errors(
            np.where(np.isfinite(values), values, np.nan), actual, wait, _USUAL_LEVELS, True
        )
        for model, values in horizon.forecasts.items()
    }
    return replace(horizon, distributions=tabulate(described, horizon.dates, _USUAL_LEVELS))


def draw_fan(
    ax: Axes | None, horizon: Horizon, model: Hashable, recessions: Indicator | None
) -> Axes:
    """One horizon's forecasts and intervals, date by date."""
    return plot_fan(ax, _fan(horizon, model), horizon.label, recessions)


def share_outcomes(horizons: Sequence[Horizon]) -> bool:
    """Tell whether several horizons forecast one series, as a level does and a sum does not."""
    outcomes = pd.concat([each.actual for each in horizons], axis=1).dropna().to_numpy()
    are_alike = len(outcomes) > 1 and np.allclose(outcomes, outcomes[:, :1], 1e-9, 0)
    return len(horizons) > 1 and are_alike and not any(each.observed[-1] for each in horizons)


def draw_latest_fan(
    ax: Axes | None, horizons: Sequence[Horizon], model: Hashable, recessions: Indicator | None
) -> Axes:
    """The last forecast of each horizon, opening out from the latest outcome."""
    horizons = sorted(horizons, key=lambda each: each.h)
    fans = [_fan(each, model) for each in horizons]
    history = fans[0].outcomes.dropna().tail(max(_LEAST_HISTORY, 4 * horizons[-1].h))

    def path(by_horizon: Sequence[pd.Series]) -> pd.Series:
        return pd.concat([history.tail(1), *(each.tail(1) for each in by_horizon)])

    intervals = {}
    for level in fans[0].intervals:
        lower, upper = zip(*(each.intervals[level] for each in fans), strict=True)
        intervals[level] = path(lower), path(upper)
    forecasts = path([each.forecasts for each in fans])
    fan = fans[0]._replace(outcomes=history, forecasts=forecasts, intervals=intervals)
    label = horizons[0].label.replace(f" {count_periods(horizons[0].h, history.index)} ahead", "")
    return plot_fan(ax, fan, label, recessions)


def draw_outlook(
    ax: Axes | None, horizons: Sequence[Horizon], model: Hashable, recessions: Indicator | None
) -> tuple[Axes, str]:
    """Draw the latest fan, or else the last horizon's recent dates; and give a caption."""
    if share_outcomes(horizons):
        ax = draw_latest_fan(ax, horizons, model, recessions)
        return ax, f"The latest forecasts of {display(model)}"
    horizon = horizons[-1]
    recent = np.arange(len(horizon.dates))[::-1] < max(_RECENT_PERIODS, 5 * horizon.h)
    ahead = count_periods(horizon.h, horizon.calendar)
    caption = f"Forecasts of {display(model)}, each made {ahead} before its date"
    return draw_fan(ax, horizon.take(recent), model, recessions), caption


def _fan(horizon: Horizon, model: Hashable) -> Fan:
    held, intervals = horizon.distributions, {}
    for level in held.intervals if held and not horizon.holds_probabilities else ():
        _, lower, upper = horizon.held().interval(level)
        intervals[level] = lower[model].loc[horizon.dates], upper[model].loc[horizon.dates]
    position = horizon.models.index(model)
    return Fan(model, position, horizon.actual, horizon.forecasts[model], intervals)
