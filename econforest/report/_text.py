"""Plain text, in the look of statsmodels' summaries."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from itertools import zip_longest

from econforest.report._grid import COLUMN_GAP, Formatted, Grid

_NARROWEST = 78
_WIDEST = 120
_GAP = " " * COLUMN_GAP


def render(summary: Formatted) -> str:
    title, lead, settings, tables, notes = summary
    panels = [(name, panel) for name, grid in tables for panel in grid.panels(_WIDEST)]
    needed = [sum(_widths(panel)) + COLUMN_GAP * (len(panel.columns) - 1) for _, panel in panels]
    width = max([_NARROWEST, *needed])
    paragraphs = [line for text in lead for line in ("", *textwrap.wrap(text, width))][1:]
    blocks = [block for block in (paragraphs, _settings(settings, width)) if block]
    blocks += [_table(name, panel, width) for name, panel in panels]
    lines = [line.center(width) for line in textwrap.wrap(title, width)]
    for block in blocks:
        lines += ["=" * width, *block]
    lines.append("=" * width)
    if notes:
        lines += ["", "Notes:"]
    for number, note in enumerate(notes, start=1):
        lines += _hanging(f"[{number}] ", note, width)
    return "\n".join(line.rstrip() for line in lines)


def _hanging(label: str, text: str, width: int) -> list[str]:
    return textwrap.wrap(label + text, width, subsequent_indent="    ", break_on_hyphens=False)


def _settings(settings: Sequence[tuple[str, str]], width: int) -> list[str]:
    """Short settings stand in two columns; longer ones follow, one a line."""
    half = (width - 3) // 2
    short, long = [], []
    for name, value in settings:
        if len(name) + len(value) + 2 <= half:
            short.append(f"{name}:".ljust(half - len(value)) + value)
        else:
            long += _hanging(f"{name}: ", value, width)
    middle = (len(short) + 1) // 2
    pairs = zip_longest(short[:middle], short[middle:], fillvalue="")
    return [left + right.rjust(width - half) for left, right in pairs] + long


def _widths(grid: Grid) -> list[int]:
    widths = [column.width for column in grid.columns]
    for spanners in grid.spanners():
        for label, span in spanners:
            widths[span[0]] += max(0, len(label) - _spanned(widths, span))
    return widths


def _spanned(widths: Sequence[int], span: range) -> int:
    return sum(widths[position] for position in span) + COLUMN_GAP * (len(span) - 1)


def _table(title: str, grid: Grid, width: int) -> list[str]:
    widths = _widths(grid)
    spare = width - _spanned(widths, range(len(widths)))
    share, rest = divmod(spare, len(widths))
    widths = [widths[0] + share + rest, *(each + share for each in widths[1:])]
    lines = [*textwrap.wrap(title, width), "-" * width] if title else []
    for spanners in grid.spanners():
        lines.append(
            _GAP.join(
                _spanner(label, _spanned(widths, span), len(span)) for label, span in spanners
            )
        )
    columns = []
    for column, room in zip(grid.columns, widths, strict=True):
        star_width = column.star_width
        texts = [column.heads[-1], *(c.text + c.stars.ljust(star_width) for c in column.cells)]
        columns.append([text.rjust(room) if column.numeric else text.ljust(room) for text in texts])
    header, *body = (_GAP.join(row) for row in zip(*columns, strict=True))
    return [*lines, header, "-" * width, *body]


def _spanner(label: str, room: int, n_columns: int) -> str:
    if label and n_columns > 1 and len(label) + 2 <= room:
        return f" {label} ".center(room, "-")
    return label.rjust(room)
