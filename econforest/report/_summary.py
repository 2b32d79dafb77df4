"""The description of a summary, apart from how it is rendered."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import pandas as pd

from econforest._utils import printable
from econforest.report import _csv, _html, _latex, _text
from econforest.report._grid import (
    Cell,
    Column,
    Formatted,
    Grid,
    display,
    is_missing,
    is_number,
    stars,
)


@dataclass(frozen=True, eq=False)
class Table:
    """One table of a `Summary`.

    Parameters
    ----------
    frame : DataFrame
        The values. Rows and columns may each have a MultiIndex. Missing values are left blank.
    title : str
        The heading above the table.
    formats : mapping
        A format specification such as ``".4f"`` for the numbers of each column named. Other
        numbers get six significant digits. ``".3p"`` is for p-values, and writes the smallest as
        ``<0.001``. CSV always keeps every digit.
    stars : mapping
        For each column named, a p-value for each row. A value gets one, two or three stars if its
        p-value is below 0.10, 0.05 or 0.01.
    bold : mapping
        For each column named, whether each row's value is bold in HTML and LaTeX.
    index : bool
        Whether the row labels are shown.
    """

    frame: pd.DataFrame
    _: KW_ONLY
    title: str = ""
    formats: Mapping[Any, str] = field(default_factory=dict)
    stars: Mapping[Any, Any] = field(default_factory=dict)
    bold: Mapping[Any, Any] = field(default_factory=dict)
    index: bool = True

    def _label_columns(self) -> Iterator[tuple[tuple[Hashable, ...], list[Any]]]:
        blanks = ("",) * (self.frame.columns.nlevels - 1)
        for level, name in enumerate(self.frame.index.names if self.index else []):
            labels = self.frame.index.get_level_values(level)
            yield (*blanks, "" if name is None else name), list(labels)

    def _heads(self, name: Any) -> tuple[Hashable, ...]:
        return tuple(name) if self.frame.columns.nlevels > 1 else (name,)

    def _value_column(self, name: Hashable, values: pd.Series) -> Column:
        spec = self.formats.get(name)
        marks = map(stars, self.stars[name]) if name in self.stars else [""] * len(values)
        weights = self.bold.get(name, [False] * len(values))
        cells = [
            Cell("") if is_missing(value) else Cell(display(value, spec), mark, bool(bold))
            for value, mark, bold in zip(values, marks, weights, strict=True)
        ]
        numeric = all(is_number(value) or is_missing(value) for value in values)
        return Column(tuple(map(display, self._heads(name))), cells, numeric)

    def _grid(self) -> Grid:
        stubs = []
        for level, (heads, labels) in enumerate(self._label_columns()):
            cells = [Cell(display(label)) for label in labels]
            if level < self.frame.index.nlevels - 1:
                # An outer label is written once for its run of rows.
                keys = [key[: level + 1] for key in self.frame.index]
                for row in range(1, len(keys)):
                    cells[row] = Cell("") if keys[row] == keys[row - 1] else cells[row]
            stubs.append(Column(tuple(map(display, heads)), cells))
        return Grid(stubs, [self._value_column(*item) for item in self.frame.items()])

    def _csv_rows(self) -> Iterator[Sequence[object]]:
        columns = [[*heads, *labels] for heads, labels in self._label_columns()]
        for name, values in self.frame.items():
            *outer, inner = self._heads(name)
            columns.append([*outer, inner, *values])
            if name in self.stars:
                columns.append([*outer, f"{inner} stars", *map(stars, self.stars[name])])
        if self.title:
            yield [self.title]
        yield from zip(*columns, strict=True)


@dataclass(frozen=True, eq=False, repr=False)
class Summary:
    """Settings, tables and notes that print as text and show as HTML in a notebook.

    Names and notes are plain text, and each format escapes them in its own way.

    Parameters
    ----------
    title : str
        The heading of the whole summary.
    settings : mapping of str to object
        Names and values to list above the tables.
    tables : sequence of Table
        The tables, in order.
    notes : sequence of str
        The notes below the tables.
    lead : sequence of str
        Paragraphs that stand first, under the title.

    Examples
    --------
    >>> frame = pd.DataFrame({"RMSE": [0.25]}, index=["=1+1"])
    >>> print(Summary("Accuracy", tables=[Table(frame)]).as_csv())
    Accuracy
    <BLANKLINE>
    ,RMSE
    '=1+1,0.25
    <BLANKLINE>
    """

    title: str
    settings: Mapping[str, object] = field(default_factory=dict)
    tables: Sequence[Table] = ()
    notes: Sequence[str] = ()
    lead: Sequence[str] = field(default=(), kw_only=True)

    def as_text(self) -> str:
        """Render as plain text. A wide table is split into panels."""
        return _text.render(self._formatted())

    def as_html(self) -> str:
        """Render as an HTML fragment that carries its own style."""
        return _html.render(self._formatted())

    def as_latex(self, *, caption: str | None = None, label: str | None = None) -> str:
        r"""Render as a LaTeX fragment for ``\input``, which needs the booktabs package.

        Parameters
        ----------
        caption, label : str, optional
            With either, the fragment is a numbered ``table`` that ``\ref{label}`` can cite. The
            caption is plain text, and by default the title.
        """
        if caption is None and label is None:
            return _latex.render(self._formatted())
        heading = display(self.title if caption is None else caption)
        return _latex.render_floats(self._formatted(), heading, label)

    def as_csv(self) -> str:
        """Render as CSV: numbers in full, and a blank line between the parts."""
        parts: list[list[Sequence[object]]] = [
            [[self.title]] if self.title else [],
            [[paragraph] for paragraph in self.lead],
            [*self.settings.items()],
            *(list(table._csv_rows()) for table in self.tables),
            [[note] for note in self.notes],
        ]
        return "\n".join(_csv.render(rows) for rows in parts if rows)

    def _formatted(self) -> Formatted:
        grids = [(display(table.title), table._grid()) for table in self.tables]
        return Formatted(
            display(self.title),
            [display(paragraph) for paragraph in self.lead],
            [(display(name), display(value)) for name, value in self.settings.items()],
            [(title, grid) for title, grid in grids if grid.columns],
            [display(note) for note in self.notes],
        )

    def __repr__(self) -> str:
        return printable(self.as_text())

    _repr_html_ = as_html


def formatted(summary: Summary) -> Formatted:
    """Write out every part of a summary, for a renderer."""
    return summary._formatted()
