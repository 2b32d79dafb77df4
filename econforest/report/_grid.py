"""A table as rows of formatted cells: what the text, HTML and LaTeX renderers start from."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, time
from itertools import groupby
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd

STAR_LEVELS = (0.10, 0.05, 0.01)
STARS_LEGEND = "* p < 0.10, ** p < 0.05, *** p < 0.01"
COLUMN_GAP = 2
PVALUE = ".3p"
"""The format that writes a p-value too small to show as "<0.001"."""
_NEGATIVE_ZERO = re.compile(r"-0(\.0*)?%?")


class Cell(NamedTuple):
    text: str
    stars: str = ""
    bold: bool = False


@dataclass(frozen=True)
class Column:
    """`heads` has one label for each header row, outermost first."""

    heads: tuple[str, ...]
    cells: Sequence[Cell]
    numeric: bool = False

    @property
    def star_width(self) -> int:
        return max((len(cell.stars) for cell in self.cells), default=0)

    @property
    def width(self) -> int:
        longest = max((len(cell.text) for cell in self.cells), default=0)
        return max(longest + self.star_width, len(self.heads[-1]))


@dataclass(frozen=True)
class Grid:
    """Columns of row labels (`stubs`), then columns of `values`."""

    stubs: Sequence[Column]
    values: Sequence[Column]

    @property
    def columns(self) -> list[Column]:
        return [*self.stubs, *self.values]

    def rows(self) -> list[tuple[Cell, ...]]:
        return list(zip(*(column.cells for column in self.columns), strict=True))

    def spanners(self) -> list[list[tuple[str, range]]]:
        """For each header row but the last, its labels and the columns that each spans."""
        heads = [column.heads for column in self.columns]
        return [_spans(heads, level) for level in range(len(heads[0]) - 1)]

    def panels(self, width: int) -> Iterator[Grid]:
        """Split into grids at most `width` characters wide, each with the row labels."""
        room = width - sum(stub.width + COLUMN_GAP for stub in self.stubs)
        panel: list[Column] = []
        for column in self.values:
            if panel and sum(each.width + COLUMN_GAP for each in panel) + column.width > room:
                yield Grid(self.stubs, panel)
                panel = []
            panel.append(column)
        yield Grid(self.stubs, panel)


class Formatted(NamedTuple):
    """A summary whose values are all text."""

    title: str
    lead: Sequence[str]
    settings: Sequence[tuple[str, str]]
    tables: Sequence[tuple[str, Grid]]
    notes: Sequence[str]


def _spans(heads: Sequence[tuple[str, ...]], level: int) -> list[tuple[str, range]]:
    spans, start = [], 0
    for labels, run in groupby(head[: level + 1] for head in heads):
        stop = start + len(list(run))
        spans.append((labels[-1], range(start, stop)))
        start = stop
    return spans


def stars(pvalue: float) -> str:
    return "*" * sum(bool(pvalue < level) for level in STAR_LEVELS)


def is_number(value: object) -> bool:
    return isinstance(value, int | float | np.number) and not isinstance(value, bool)


def is_missing(value: Any) -> bool:
    return pd.api.types.is_scalar(value) and bool(pd.isna(value))


def _pvalue(value: float, decimals: int) -> str:
    least = 10.0**-decimals
    return f"<{least:.{decimals}f}" if value < least else f"{value:.{decimals}f}"


def display(value: object, spec: str | None = None) -> str:
    """Write one value on one line; `spec` is the format of a number."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if is_number(value) and spec and spec.endswith("p"):
        return _pvalue(cast(float, value), int(spec[1:-1]))
    if is_number(value):
        text = format(value, spec or ("d" if isinstance(value, int | np.integer) else ".6g"))
        return text[1:] if _NEGATIVE_ZERO.fullmatch(text) else text
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    if isinstance(value, list | tuple | pd.Index | np.ndarray):
        return ", ".join(map(display, value))
    return "".join(letter if letter.isprintable() else " " for letter in str(value))
