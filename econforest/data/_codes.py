"""McCracken and Ng's transformation codes: in a file, in an argument, and applied."""

import os
import re
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from econforest._r import r_log
from econforest._utils import check_integer, listed
from econforest.data._reader import (
    CODE_MARK,
    FACTORS_MARK,
    Column,
    as_text,
    is_missing,
    match_name,
    parse_cell,
)

Codes: TypeAlias = int | Sequence[int] | Mapping[Any, int] | pd.Series
CodesOrFile: TypeAlias = Codes | str | os.PathLike[str]

FORMULAS = {1: "x", 2: "Δx", 3: "Δ²x", 4: "log x", 5: "Δlog x", 6: "Δ²log x", 7: "Δ(x/x₋₁ − 1)"}
GROWTH_CODES = {3: 2, 6: 5, 7: 5}
"""The codes that give a change in growth, each with the one that gives the growth itself."""
TWICE_DIFFERENCED = "twice_differenced"
"""The key in a transformed table's `attrs` that holds such series' codes, by name."""
_DIFFERENCES = {1: 0, 2: 1, 3: 2, 4: 0, 5: 1, 6: 2, 7: 1}
_EDGE_ROWS = 3
_FEWEST_CHANGES = 12


def take_code_rows(columns: list[Column]) -> tuple[list[Column], dict[int, Column]]:
    """Remove FRED's rows of codes and factor flags; give each column's code cell by position."""
    code_row = _marked_row(columns, CODE_MARK)
    marked = {code_row, _marked_row(columns, FACTORS_MARK)}
    if marked == {None}:
        return columns, {}
    data_rows = [row for row in range(len(columns[0].cells)) if row not in marked]
    code_cells = {} if code_row is None else {c.position: c.select([code_row]) for c in columns}
    return [column.select(data_rows) for column in columns], code_cells


def parse_code(column: Column, row: int = 0) -> int | None:
    """Read the code in a cell. An empty cell gives none, nor does the 0 that FRED-QD has had."""
    cell = column.cells[row]
    code = parse_cell(cell, "," if "," in str(cell) else ".")
    if is_missing(cell) or code == 0:
        return None
    if code is None or code not in FORMULAS:
        raise column.fault(row, "is not a transformation code. The codes are 1 to 7.")
    return int(code)


def codes_by_name(codes: Codes, names: Sequence[str]) -> dict[Any, int]:
    """Turn one code for all, one for each in order, or some by name, into codes by name."""
    if isinstance(codes, Mapping | pd.Series):
        pairs = [(match_name("series in codes:", name, names), c) for name, c in codes.items()]
    elif np.ndim(codes) == 0:
        pairs = [(name, codes) for name in names]
    elif np.size(codes) == len(names):
        pairs = list(zip(names, np.ravel(codes).tolist(), strict=True))
    else:
        raise ValueError(
            f"codes has {np.size(codes)} entries for {len(names)} series. Give one for each, or "
            "a dictionary by name."
        )
    return {
        name: check_integer(f"The transformation code of {name!r}", code, minimum=1, maximum=7)
        for name, code in pairs
    }


def complete_codes(known: Mapping[Any, int], names: pd.Index, notes: list[str]) -> pd.Series | None:
    """Give every series a code if any has one, noting those that stay as they are."""
    if not known:
        return None
    if lacking := [name for name in names if name not in known]:
        notes.append(
            f"No transformation code from 1 to 7 for {listed(lacking)}: left untransformed "
            "(code 1); codes= sets another."
        )
    return pd.Series([known.get(name, 1) for name in names], index=names, name="code")


def transform_series(levels: np.ndarray, code: int) -> np.ndarray:
    """Apply a code with R's arithmetic. What it leaves undefined is NaN."""
    values = r_log(levels) if code in (4, 5, 6) else levels
    if code == 7:
        previous = _lagged(levels)
        values = levels / np.where(previous == 0, np.nan, previous) - 1
    for _ in range(_DIFFERENCES[code]):
        values = values - _lagged(values)
    return values


def undefined_levels(levels: np.ndarray, code: int) -> np.ndarray:
    """Mark the levels whose logarithm the code takes in vain, or by which it cannot divide."""
    if code == 7:
        return np.append(levels[:-1] == 0, False)
    return (levels <= 0) & (code in (4, 5, 6))


def persistence(y: np.ndarray) -> float:
    """Estimate the first autocorrelation by von Neumann's ratio; NaN if there is too little."""
    changes = np.diff(y)
    if np.count_nonzero(~np.isnan(changes)) < _FEWEST_CHANGES or not np.nanvar(y):
        return np.nan
    return 1 - np.nanmean(changes**2) / (2 * np.nanvar(y))


def _lagged(values: np.ndarray) -> np.ndarray:
    return np.append(np.nan, values)[:-1]


def _marked_row(columns: list[Column], mark: re.Pattern[str]) -> int | None:
    # Sorting a sheet can move these rows to its end.
    rows = range(len(columns[0].cells))
    for row in (*rows[:_EDGE_ROWS], *rows[-_EDGE_ROWS:]):
        if any(mark.fullmatch(as_text(column.cells[row])) for column in columns):
            return row
    return None
