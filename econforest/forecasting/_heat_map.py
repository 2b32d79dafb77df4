"""The picture of which predictors were selected, and when."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from econforest.report import display, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DATE_TICKS = 8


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
    names = [literal(f"{name} ({share:.0%})") for name, share in shares.items()]
    ax.set_yticks(range(len(names)), names, fontsize="small")
    ticks = np.unique(np.linspace(0, len(ranks) - 1, _DATE_TICKS).round().astype(int))
    ax.set_xticks(ticks, [display(date) for date in ranks.index[ticks]], fontsize="small")
    ax.set_xlabel("Target date")
    bar = ax.figure.colorbar(image, ax=ax, label="Rank", ticks=MaxNLocator(integer=True))
    bar.ax.invert_yaxis()
    return ax
