"""The one reader of data files."""

import contextlib
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Literal

import pandas as pd

from econforest._utils import as_list, check_choice, check_flag, check_integer
from econforest.data._codes import (
    CodesOrFile,
    codes_by_name,
    complete_codes,
    parse_code,
    take_code_rows,
)
from econforest.data._conversion import note_sparse_series
from econforest.data._panel import Panel
from econforest.data._reader import (
    FREQUENCIES,
    ReadContext,
    as_text,
    named_columns,
    read_bytes,
    read_table,
)


def read_panel(
    path: str | os.PathLike[str],
    *,
    codes: CodesOrFile | None = None,
    sheet: str | int | None = None,
    block: str | int | None = None,
    date_column: str | Literal[False] | None = None,
    date_format: str | None = None,
    frequency: Literal["D", "W", "M", "Q", "H", "Y"] | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    header_line: int | None = None,
    labels: str | Sequence[str] = (),
    missing: str | Sequence[str] = (),
    skip_holidays: bool = False,
    reshape: bool = True,
) -> Panel:
    """Read a file of series into one row for each date and one column for each series.

    The format is detected from the file's content: delimited text (also compressed), an Excel or
    OpenDocument workbook, Parquet, Stata, MATLAB, or R's .rds and .RData. The dates may run down or
    across, and the table may be in long format. No option is needed unless an error asks for one.
    Anything ambiguous raises an error that gives its line and column, and the panel's ``notes``
    list what was set aside or inferred.

    Parameters
    ----------
    path : str or path
        The file to read.
    codes : int, sequence, mapping or path, optional
        Transformation codes (see `Panel.transform`), which override the file's own: one for all
        series, one for each, some by name, or a file with a column of names and one of codes.
    sheet : str or int, optional
        The worksheet, the object in an .RData file or the file in a zip archive, by name or by
        position from 0; or a MATLAB variable by name. By default the first that holds a table.
    block : str or int, optional
        The table to read where several stand one below another, given by a part of its title or by
        its position from 0. By default it is the first, or the first with the given `frequency`.
    date_column : str or False, optional
        The column of dates, or False to read the table without dates.
    date_format : str, optional
        How the dates are written: a ``strptime`` format such as ``"%d/%m/%Y"``, ``"excel"`` for
        Excel's serial numbers, or a count such as ``"days since 1960"`` or ``"months since 1960"``.
    frequency : {"D", "W", "M", "Q", "H", "Y"}, optional
        Daily (also business-daily), weekly, monthly, quarterly, half-yearly or annual. By default
        the usual step between the dates; where several frequencies are stacked, the highest.
    decimal : {".", ","}, optional
        The decimal mark. The other of the two separates thousands.
    encoding : str, optional
        The text encoding. By default it is the one that a byte-order mark indicates, or else UTF-8,
        or else Windows-1252.
    header_line : int, optional
        The line or worksheet row that holds the names, counted from 1; 0 if there are none.
    labels : str or sequence of str
        Columns to set aside as labels rather than read as series. Columns without any number are
        always set aside.
    missing : str or sequence of str
        Further strings that stand for a missing value, such as ``"-999"``.
    skip_holidays : bool
        In business-daily data, leave out the weekdays on which no series has a value, so that
        lags and differences count trading days. A pause of over two weeks stays a gap.
    reshape : bool
        Whether to reshape a table into one column for each series if it is in long format, has its
        dates across the columns, or has years down and months across.

    Returns
    -------
    Panel
        The series in `levels`, with their transformation codes and the notes.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "prices.csv")
    ...     _ = path.write_text("date;cpi\\n1959m1;29,0\\n1959m2;29,5\\n")
    ...     read_panel(path, codes=2).transform()["cpi"].tolist()
    [nan, 0.5]
    """
    context = ReadContext(
        sheet=sheet,
        block=block,
        reshape=reshape,
        header_line=header_line,
        encoding=encoding,
        decimal=decimal,
        missing=missing,
        labels=labels,
        date_column=date_column,
        date_format=date_format,
        frequency=frequency,
        skip_holidays=skip_holidays,
    )
    with naming(path, context) as file:
        content = read_bytes(file)
    return parse_panel(content, path, context, codes)


def parse_panel(
    content: bytes, path: str | os.PathLike[str], context: ReadContext, codes: CodesOrFile | None
) -> Panel:
    """Read the bytes of a file, which `path` names in messages."""
    _check_options(context)
    with naming(path, context) as file:
        levels, set_aside, known = _read_table(content, context)
    names = list(levels.columns)
    if isinstance(codes, str | os.PathLike):
        known |= _read_code_file(codes, names)
    elif codes is not None:
        known |= codes_by_name(codes, names)
    if not known:
        context.notes.append(
            f"{file.name} has no transformation codes: its series stand as they are."
        )
    context.notes.extend(note_sparse_series(levels))
    all_codes = complete_codes(known, levels.columns, context.notes)
    return Panel(levels, all_codes, set_aside, tuple(context.notes))


def _check_options(context: ReadContext) -> None:
    context.missing = [str(mark) for mark in as_list(context.missing)]
    context.labels = [str(name) for name in as_list(context.labels)]
    check_flag("reshape", context.reshape)
    check_flag("skip_holidays", context.skip_holidays)
    check_choice("decimal", context.decimal, [None, ".", ","])
    check_choice("frequency", context.frequency, [None, *FREQUENCIES])
    if context.header_line is not None:
        check_integer("header_line", context.header_line, minimum=0)


@contextlib.contextmanager
def naming(path: str | os.PathLike[str], context: ReadContext) -> Iterator[Path]:
    """Put the file's name before every complaint about it."""
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path must be the path of a file; got a {type(path).__name__}.")
    try:
        yield Path(path).expanduser()
    except ValueError as error:
        place = f", {context.source}" * bool(context.source)
        raise ValueError(f"{path}{place}: {error}") from error.__cause__


def _read_table(
    content: bytes, context: ReadContext
) -> tuple[pd.DataFrame, pd.DataFrame, dict[str, int]]:
    """Return the levels, the labels, and the codes that the file holds."""
    columns, code_cells = take_code_rows(named_columns(content, context))
    levels, labels = read_table(columns, context)
    series = (column for column in columns if column.name in levels.columns)
    codes = {c.name: parse_code(code_cells[c.position]) for c in series if code_cells}
    return levels, labels, {name: code for name, code in codes.items() if code is not None}


def _read_code_file(path: str | os.PathLike[str], names: list[str]) -> dict[str, int]:
    with naming(path, context := ReadContext(reshape=False)) as file:
        columns = named_columns(read_bytes(file), context)
        if len(columns) != 2:
            raise ValueError("A file of codes needs a header and two columns: names, then codes.")
        series, cells = columns
        codes: dict[str, int] = {}
        for row, name in enumerate(map(as_text, series.cells)):
            if name in codes:
                raise series.fault(row, "is repeated. Give each series one code.")
            if (code := parse_code(cells, row)) is not None:
                codes[name] = code
        # Further names are harmless if every series has its code; otherwise they may be misspelt.
        complete = all(name in codes for name in names)
        return {name: codes[name] for name in names} if complete else codes_by_name(codes, names)
