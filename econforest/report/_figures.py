"""What every plot needs. matplotlib is imported only when something is drawn."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Any

from econforest.report._grid import display

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY = _PALETTE = (
    *("#0072b2", "#d55e00", "#009e73"),
    *("#cc79a7", "#e69f00", "#56b4e9"),
)
"""Okabe and Ito's colours for colour-blind readers, less those that are black or pale."""
_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1)), (0, (4, 1, 1, 1)), (0, (8, 2)), (0, (4, 1, 1, 1, 1, 1)))
_PAGE_FIGURE_WIDTH = 4.6  # its text is legible on a phone, and two stand side by side on a desk
_LETTERS_PER_INCH = 12


def axes(ax: Axes | None = None, *, height: float = 4) -> Axes:
    """Return `ax`, or if it is None the axes of a new pyplot figure `height` inches high."""
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.subplots(figsize=(8, height), layout="constrained")[1]


def page_figure(height: float = 3.2) -> Figure:
    """Make a figure for a report. It needs no screen, and leaves pyplot's figures alone."""
    from matplotlib.figure import Figure

    return Figure((_PAGE_FIGURE_WIDTH, height), layout="constrained")


def line_style(position: int) -> dict[str, Any]:
    """Give the colour and the dashes of the model at this place in a comparison."""
    turn, colour = divmod(position, len(_PALETTE))
    return {"color": _PALETTE[colour], "linestyle": _DASHES[turn % len(_DASHES)]}


def room(ax: Axes) -> tuple[int, int]:
    """Estimate how many letters fit along the width and the height of a plot's panel."""
    per_dot = _LETTERS_PER_INCH / ax.figure.dpi
    return int(per_dot * ax.bbox.width), int(per_dot * ax.bbox.height)


def label_dates(ax: Axes) -> None:
    """Give a horizontal axis of dates short labels, and no more of them than fit."""
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    locator = AutoDateLocator(minticks=2, maxticks=min(max(room(ax)[0] // 6, 5), 9))
    ax.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))


def wrapped(name: object, letters: int) -> str:
    """Write a name as `literal` does, in lines of at most so many letters."""
    return "\n".join(map(literal, textwrap.wrap(display(name), max(letters, 12))))


def literal(name: object) -> str:
    """Write a user's name so that matplotlib draws it as it is, and not as mathematics."""
    return display(name).replace("$", r"\$")
