"""Fan charts, and the pictures that check distributions and probabilities."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from econforest.evaluation._common._plots import add_legend, draw_line, finish_timeline, times_of
from econforest.evaluation._common._recessions import Indicator
from econforest.evaluation._common._subject import telling_format
from econforest.report import axes, display, line_style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BAND_OPACITY = 0.2


class Fan(NamedTuple):
    """One model's forecasts by target date, and their intervals by coverage, narrowest first."""

    model: Hashable
    position: int
    outcomes: pd.Series
    forecasts: pd.Series
    intervals: dict[float, tuple[pd.Series, pd.Series]]


def plot_fan(ax: Axes | None, fan: Fan, label: str, recessions: Indicator | None) -> Axes:
    from matplotlib.patches import Patch

    ax, style, times = axes(ax), line_style(fan.position), times_of(fan.forecasts.index)
    colour, outcomes = style["color"], draw_line(ax, fan.outcomes, color="black", zorder=3)
    line = ax.plot(times, fan.forecasts.to_numpy(), linewidth=1.4, **style)[0]
    entries: list[tuple[Any, object]] = [(outcomes, "Outcome"), (line, fan.model)]
    for place, (level, ends) in enumerate(fan.intervals.items()):
        lower, upper = (each.to_numpy() for each in ends)
        ax.fill_between(times, lower, upper, color=colour, alpha=_BAND_OPACITY, linewidth=0)
        last = times[-1], lower[-1], upper[-1]
        ax.vlines(*last, color=colour, alpha=0.45, linewidth=3, clip_on=False)
        opacity = 1 - (1 - _BAND_OPACITY) ** (len(fan.intervals) - place)
        entries.append((Patch(color=colour, alpha=opacity, linewidth=0), f"{100 * level:g}%"))
    if np.isfinite(latest := fan.forecasts.iloc[-1]):
        ax.plot(times[-1:], [latest], "o", color=colour, markersize=5, clip_on=False, zorder=4)
        text, beside = display(latest, telling_format(fan.outcomes)), (6, 0)
        ax.annotate(
            text,
            (times[-1], latest),
            beside,
            textcoords="offset points",
            va="center",
            weight="bold",
        )
    add_legend(ax, entries)
    finish_timeline(ax, fan.outcomes.index.union(fan.forecasts.index), label, recessions)
    return ax


def plot_pit(ax: Axes | None, pit: pd.Series, position: int, bins: int) -> Axes:
    ax, edges = axes(ax), np.linspace(0, 1, bins + 1)
    shares = np.full(len(pit), 100 / len(pit))
    ax.hist(pit, edges.tolist(), weights=shares, color=line_style(position)["color"], rwidth=0.94)
    even = ax.axhline(100 / bins, color="black", linestyle="--", linewidth=1)
    add_legend(ax, [(even, "Right distributions")])
    ax.set(xlim=(0, 1), xlabel="Forecast probability below the outcome", ylabel="% of forecasts")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def plot_reliability(
    ax: Axes | None,
    forecasts: pd.DataFrame,
    outcomes: pd.Series,
    models: Sequence[Hashable],
    bins: int,
) -> Axes:
    ax, entries = axes(ax), []
    ax.plot([0, 1], [0, 1], color="black", linewidth=0.8)
    for model, values in forecasts.items():
        groups = np.clip(np.floor(values.to_numpy() * bins), 0, bins - 1)
        said, happened = values.groupby(groups), outcomes.groupby(groups)
        style = line_style(models.index(model))
        line = ax.plot(said.mean(), happened.mean(), linewidth=1.1, **style)[0]
        sizes = 8 + 200 * said.size() / len(values)
        ax.scatter(said.mean(), happened.mean(), sizes, color=style["color"], clip_on=False)
        entries.append((line, model))
    add_legend(ax, entries)
    ax.set(xlim=(0, 1), ylim=(0, 1), xlabel="Forecast probability", ylabel="Share that happened")
    ax.spines[["top", "right"]].set_visible(False)
    return ax
