"""HTML fragments, styled so that they read well in a notebook and in a page."""

from __future__ import annotations

import math
from collections.abc import Sequence
from html import escape

from econforest.report._grid import Cell, Column, Formatted, Grid

STYLE = """<style>
.econforest .scroll {overflow-x: auto; margin: 1em 0}
.econforest table {border-collapse: collapse; border-block: 2px solid; margin: 0}
.econforest caption {caption-side: top; font-weight: bold; text-align: left; padding: .3em 0;
  white-space: nowrap}
.econforest thead {border-bottom: 1px solid}
.econforest table :is(th, td) {padding: .15em .6em; text-align: left; white-space: nowrap}
.econforest table .number {text-align: right; font-variant-numeric: tabular-nums}
.econforest table .spanner {text-align: center; border-bottom: 1px solid}
.econforest tbody th {font-weight: normal; vertical-align: top}
.econforest tbody tr:nth-child(even) {background: #8881}
.econforest table.settings td {white-space: normal; overflow-wrap: anywhere}
.econforest .stars {display: inline-block; text-align: left}
.econforest ol {font-size: 90%}
</style>"""


def render(summary: Formatted, *, on_page: bool = False) -> str:
    """A page has the style once, and needs to know how wide each table is."""
    title, lead, settings, tables, notes = summary
    # The two tex classes stop a notebook from reading the "$" in a name as mathematics.
    parts = ['<div class="econforest tex2jax_ignore mathjax_ignore">', *[STYLE] * (not on_page)]
    if title:
        parts.append(f"<h3>{escape(title)}</h3>")
    parts += [f"<p>{escape(paragraph)}</p>" for paragraph in lead]
    if settings:
        rows = (f"<tr><th>{escape(k)}</th><td>{escape(v)}</td></tr>" for k, v in settings)
        parts += ['<table class="settings"><tbody>', *rows, "</tbody></table>"]
    parts += [_table(name, grid, on_page) for name, grid in tables]
    if notes:
        parts += ["<ol>", *(f"<li>{escape(note)}</li>" for note in notes), "</ol>"]
    return "\n".join([*parts, "</div>"])


def width_class(grid: Grid) -> int:
    """Estimate the ems that a table needs, if its headings and long texts wrap."""
    ems = 0.0
    for column in grid.columns:
        letters = max((len(cell.text) for cell in column.cells), default=0) + column.star_width
        word = max(map(len, column.heads[-1].split()), default=0)
        ems += max(0.64 * min(letters, 24), 0.72 * word) + 0.9
    return math.ceil(ems)


def _table(title: str, grid: Grid, on_page: bool) -> str:
    columns = grid.columns
    header = [[_spanner(label, span) for label, span in row] for row in grid.spanners()]
    header.append([_cell("th", column, Cell(column.heads[-1])) for column in columns])
    tags = ["th"] * len(grid.stubs) + ["td"] * len(grid.values)
    star_widths = [column.star_width for column in columns]
    labels = [", ".join(filter(None, column.heads)) * on_page for column in columns]
    body = [list(map(_cell, tags, columns, row, star_widths, labels)) for row in grid.rows()]
    width = f" wide-{width_class(grid)}" * on_page
    caption = f"<caption>{escape(title)}</caption>" if title else ""
    return (
        f'<div class="scroll{width}"><table>{caption}\n'
        f"<thead>{_rows(header)}</thead>\n<tbody>{_rows(body)}</tbody>\n</table></div>"
    )


def _rows(rows: Sequence[Sequence[str]]) -> str:
    return "\n".join(f"<tr>{''.join(cells)}</tr>" for cells in rows)


def _spanner(label: str, span: range) -> str:
    style = ' class="spanner"' if label else ""
    return f'<th colspan="{len(span)}"{style}>{escape(label)}</th>'


def _cell(tag: str, column: Column, cell: Cell, star_width: int = 0, label: str = "") -> str:
    content = escape(cell.text)
    if cell.bold:
        content = f"<b>{content}</b>"
    if star_width:
        content += f'<span class="stars" style="width: {star_width}ch">{cell.stars}</span>'
    style = ' class="number"' if column.numeric else ""
    if label and cell.text and (tag == "td" or cell.text.isdecimal()):
        style += f' data-label="{escape(label)}"'
    return f"<{tag}{style}>{content}</{tag}>"
