"""The pictures of the predictors: when they were selected, and what they contributed."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from econforest.report import display, line_style, room, wrapped

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LETTERS_PER_DATE = 15


def draw_heat_map(ax: Axes, ranks: pd.DataFrame, top: int) -> Axes:
    """Draw the predictors most often kept against the dates, darker for a better rank."""
    from matplotlib import colormaps
    from matplotlib.colors import ListedColormap
    from matplotlib.ticker import MaxNLocator

    shares = (ranks > 0).mean().sort_values(ascending=False, kind="stable")
    shares = shares.iloc[: min(top, max(np.count_nonzero(shares), 1))]
    # The palest blues would pass for a predictor that was not kept.
    colours = ListedColormap(colormaps["Blues_r"](np.linspace(0, 0.75, 64)))
    cells = np.ma.masked_equal(ranks[shares.index].to_numpy().T, 0)
    worst = max(int(ranks.to_numpy().max()), 2)
    image = ax.imshow(cells, colours, aspect="auto", interpolation="none", vmin=1, vmax=worst)
    names = [wrapped(f"{name} ({share:.0%})", room(ax)[0] // 2) for name, share in shares.items()]
    ax.set_yticks(range(len(names)), names, fontsize="small")
    count = max(room(ax)[0] // _LETTERS_PER_DATE + 1, 2)
    ticks = np.unique(np.linspace(0, len(ranks) - 1, count).round().astype(int))
    ax.set_xticks(ticks, [display(date) for date in ranks.index[ticks]], fontsize="small")
    ax.set_xlabel("Target date")
    bar = ax.figure.colorbar(image, ax=ax, label="Rank", ticks=MaxNLocator(integer=True))
    bar.ax.invert_yaxis()
    return ax


def draw_contributions(ax: Axes, shares: pd.Series, top: int, position: int, unit: str) -> Axes:
    """Draw the largest contributions to a forecast, in the colour of its model."""
    shares = shares[shares != 0].sort_values(key=np.abs, ascending=False, kind="stable")
    names, values = list(shares.index[:top]), shares.to_numpy()[:top]
    colours = [line_style(position)["color"]] * len(names)
    if len(shares) > top:
        names.append(f"{len(shares) - top} others")
        values, colours = np.append(values, shares.iloc[top:].sum()), [*colours, "0.6"]
    bars, letters = ax.barh(range(len(names)), values, color=colours), room(ax)[0]
    ax.bar_label(bars, fmt="{:+.2g}", padding=2, fontsize="small")
    ax.set_yticks(range(len(names)), [wrapped(name, letters // 2) for name in names], size="small")
    ax.axvline(0, color="black", linewidth=0.8)
    ax.invert_yaxis()
    ax.use_sticky_edges = False
    ax.margins(x=0.25)
    ax.locator_params("x", nbins=4)
    ax.set_xlabel(wrapped(f"Contribution, {unit}", 3 * letters // 4))
    ax.spines[["top", "right"]].set_visible(False)
    return ax
