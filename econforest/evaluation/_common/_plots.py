"""Time-series plots, with recessions shaded."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from econforest._utils import is_dated, warn
from econforest.evaluation._common._calendar import Calendar
from econforest.evaluation._common._recessions import Indicator, as_indicator, indicator_at
from econforest.exceptions import DataWarning
from econforest.report import BLUE, axes, display, label_dates, line_style, literal, room, wrapped

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.lines import Line2D


def plot_path(
    ax: Axes | None,
    path: pd.Series,
    bounds: Sequence[float],
    models: tuple[Hashable, Hashable] | None,
    recessions: Indicator | None,
    style: Mapping[str, Any] | None = None,
) -> Axes:
    """A test's path and bounds. With `models`, say which side favours which."""
    ax = axes(ax)
    draw_line(ax, path, **(style or {"color": BLUE}))
    ax.axhline(0, color="0.5", linewidth=0.6)
    for bound in bounds:
        ax.axhline(bound, color="black", linestyle="--", linewidth=1)
    if models:
        reach = 1.4 * max(path.abs().max(), *map(abs, bounds))
        ax.set_ylim(-reach, reach)
        for model, height, anchor in (models[0], 0.02, "bottom"), (models[1], 0.98, "top"):
            label = f"{literal(model)} better"
            ax.text(0.01, height, label, va=anchor, fontsize="small", transform=ax.transAxes)
    finish_timeline(ax, path.index, "Statistic, in standard errors", recessions)
    return ax


def plot_lines(
    ax: Axes | None,
    lines: pd.DataFrame,
    models: Sequence[Hashable],
    outcomes: pd.Series | None,
    label: str,
    recessions: Indicator | None,
) -> Axes:
    """One line for each column, styled by its place among `models`, over the outcomes or zero."""
    ax, entries = axes(ax), []
    if outcomes is None:
        ax.axhline(0, color="black", linewidth=0.8)
    else:
        entries.append((draw_line(ax, outcomes, color="black", linewidth=0.7, zorder=3), "Outcome"))
    for model, values in lines.items():
        entries.append((draw_line(ax, values, **line_style(models.index(model))), display(model)))
    add_legend(ax, entries)
    finish_timeline(ax, lines.index, label, recessions)
    return ax


def add_legend(ax: Axes, entries: Sequence[tuple[Any, object]]) -> None:
    """Set a legend above the plot, in as many columns as fit."""
    letters = room(ax)[0]
    labels = [wrapped(name, letters) for _, name in entries]
    columns = int(np.clip((letters + 8) // (max(map(len, labels), default=0) + 6), 1, 6))
    place: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.2}
    spacing: dict[str, Any] = {"columnspacing": 1.2, "handlelength": 1.8, "ncols": columns}
    handles = [handle for handle, _ in entries]
    ax.legend(handles, labels, frameon=False, fontsize="small", **place, **spacing)


def times_of(dates: pd.Index) -> np.ndarray:
    """Place dates on an axis."""
    if isinstance(dates, pd.PeriodIndex):
        return dates.to_timestamp().to_numpy()
    if isinstance(dates, pd.DatetimeIndex):
        return dates.tz_localize(None).to_numpy()
    return dates.to_numpy() if pd.api.types.is_numeric_dtype(dates) else np.arange(len(dates))


def draw_line(ax: Axes, values: pd.Series, *, linewidth: float = 1.1, **style: Any) -> Line2D:
    """Draw a series, broken where its sample has a gap."""
    times = times_of(values.index)
    gaps = np.flatnonzero(np.diff(Calendar.of(values.index).positions) > 1) + 1
    broken = np.insert(values.to_numpy(dtype=float), gaps, np.nan)
    return ax.plot(np.insert(times, gaps, times[gaps]), broken, linewidth=linewidth, **style)[0]


def finish_timeline(ax: Axes, dates: pd.Index, label: str, recessions: Indicator | None) -> None:
    """Label the axes, and shade the recessions."""
    ax.margins(x=0)
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_ylabel(wrapped(label, room(ax)[1]))
    ax.set_xlabel("Target date" if is_dated(dates) else "Target period")
    times = times_of(dates)
    if times.dtype.kind == "M":
        label_dates(ax)
    if recessions is None or len(dates) < 2:
        return
    if isinstance(dates, pd.PeriodIndex):
        dates = pd.period_range(dates[0], dates[-1])
        times = times_of(dates)
    flags = indicator_at(as_indicator(recessions), dates)
    if np.isnan(flags).all():
        message = f"recessions covers no date from {dates[0]} to {dates[-1]}, so none is shaded."
        warn(message, DataWarning)
    edges = np.flatnonzero(np.diff(np.concatenate([[False], flags == 1, [False]])))
    for start, stop in np.minimum(edges, len(times) - 1).reshape(-1, 2):
        ax.axvspan(times[start], times[stop], color="0.88", linewidth=0, zorder=0)
