"""Time-series plots, with recessions shaded."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from econforest._utils import warn
from econforest.evaluation._common._calendar import Calendar
from econforest.evaluation._common._recessions import Indicator, as_indicator, indicator_at
from econforest.exceptions import DataWarning
from econforest.report import axes, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.lines import Line2D

_DASHES = ("-", "--", ":", "-.")
_COLOURS = 10


def plot_path(
    ax: Axes | None,
    path: pd.Series,
    bounds: Sequence[float],
    models: tuple[Hashable, Hashable] | None,
    recessions: Indicator | None,
) -> Axes:
    """A test's path and bounds. With `models`, say which side favours which."""
    ax = axes(ax)
    _line(ax, path, color="C0")
    ax.axhline(0, color="0.5", linewidth=0.6)
    for bound in bounds:
        ax.axhline(bound, color="C3", linestyle="--", linewidth=1)
    if models:
        reach = 1.4 * max(path.abs().max(), *map(abs, bounds))
        ax.set_ylim(-reach, reach)
        for model, height, anchor in (models[0], 0.02, "bottom"), (models[1], 0.98, "top"):
            label = f"{literal(model)} better"
            ax.text(0.01, height, label, va=anchor, fontsize="small", transform=ax.transAxes)
    _finish(ax, path.index, recessions)
    return ax


def plot_forecasts(
    ax: Axes | None, forecasts: pd.DataFrame, actual: pd.Series, recessions: Indicator | None
) -> Axes:
    ax = _plot_lines(ax, forecasts, actual.rename("Outcome"), recessions)
    ax.set_ylabel(
        "" if actual.name is None else "\n".join(map(literal, str(actual.name).split("\n")))
    )
    return ax


def plot_cumulative_loss(
    ax: Axes | None, losses: pd.DataFrame, benchmark: Hashable, recessions: Indicator | None
) -> Axes:
    differences = losses.drop(columns=[benchmark]).sub(losses[benchmark], axis=0)
    ax = _plot_lines(ax, differences.cumsum(), None, recessions)
    ax.set_ylabel("Cumulative loss less the benchmark's\n(falls while the model wins)")
    return ax


def _plot_lines(
    ax: Axes | None,
    lines: pd.DataFrame,
    reference: pd.Series | None,
    recessions: Indicator | None,
) -> Axes:
    """One line for each column, over the `reference` series in black or else a line at zero."""
    ax = axes(ax)
    handles, labels = [], []
    if reference is None:
        ax.axhline(0, color="black", linewidth=0.8)
    else:
        handles.append(_line(ax, reference, color="black", linewidth=0.7, zorder=3))
        labels.append(literal(reference.name))
    # Without a reference the benchmark has no line, but keeps its colour from the other plots.
    for number, (model, values) in enumerate(lines.items(), start=int(reference is None)):
        dashes = _DASHES[number // _COLOURS % len(_DASHES)]
        handles.append(_line(ax, values, color=f"C{number % _COLOURS}", linestyle=dashes))
        labels.append(literal(model))
    columns = int(np.clip(100 // (max(map(len, labels), default=0) + 8), 1, 6))
    place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.1), "ncols": columns}
    ax.legend(handles, labels, frameon=False, fontsize="small", **place)
    _finish(ax, lines.index, recessions)
    return ax


def _times(dates: pd.Index) -> np.ndarray:
    if isinstance(dates, pd.PeriodIndex):
        return dates.to_timestamp().to_numpy()
    if isinstance(dates, pd.DatetimeIndex):
        return dates.tz_localize(None).to_numpy()
    return dates.to_numpy() if pd.api.types.is_numeric_dtype(dates) else np.arange(len(dates))


def _line(ax: Axes, values: pd.Series, *, linewidth: float = 1.1, **style: Any) -> Line2D:
    """Draw a series, broken where its sample has a gap."""
    times = _times(values.index)
    gaps = np.flatnonzero(np.diff(Calendar.of(values.index).positions) > 1) + 1
    broken = np.insert(values.to_numpy(dtype=float), gaps, np.nan)
    return ax.plot(np.insert(times, gaps, times[gaps]), broken, linewidth=linewidth, **style)[0]


def _finish(ax: Axes, dates: pd.Index, recessions: Indicator | None) -> None:
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    ax.margins(x=0)
    times = _times(dates)
    if times.dtype.kind == "M":
        locator = AutoDateLocator(minticks=3, maxticks=9)
        ax.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))
    if recessions is None or len(dates) < 2:
        return
    if isinstance(dates, pd.PeriodIndex):
        dates = pd.period_range(dates[0], dates[-1])
        times = _times(dates)
    flags = indicator_at(as_indicator(recessions), dates)
    if np.isnan(flags).all():
        message = f"recessions covers no date from {dates[0]} to {dates[-1]}, so none is shaded."
        warn(message, DataWarning)
    edges = np.flatnonzero(np.diff(np.concatenate([[False], flags == 1, [False]])))
    for start, stop in np.minimum(edges, len(times) - 1).reshape(-1, 2):
        ax.axvspan(times[start], times[stop], color="0.88", linewidth=0, zorder=0)
