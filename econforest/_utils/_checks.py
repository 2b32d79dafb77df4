"""The input checks. Each error names the argument, column or date, and the fix."""

import difflib
import math
import numbers
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, TypeAlias, TypeVar

import numpy as np
import pandas as pd

from econforest._utils._typing import ByLabel, ColumnChoice, Label, Labels, TableLike, VectorLike

Choice = TypeVar("Choice")
TableOrVector: TypeAlias = TableLike | VectorLike


def listed(names: Iterable[object], most: int = 8) -> str:
    """Quote the first few names, for a message."""
    quoted = [repr(name) if isinstance(name, str) else str(name) for name in names]
    rest = f" and {len(quoted) - most} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest


def repeats(labels: pd.Index) -> list[Label]:
    """List the labels that stand more than once.

    `Index.has_duplicates` builds a table lazily, and can answer wrongly while another thread does.
    """
    values = pd.Series(labels.to_flat_index())
    if not values.duplicated().any():
        return []
    return values[values.duplicated()].drop_duplicates().tolist()


def as_list(given: Any) -> list[Any]:
    """List the items of a collection, or else the one item that was given."""
    return list(given) if pd.api.types.is_list_like(given) else [given]


def suggest(name: object, options: Iterable[object], likeness: float = 0.6) -> str:
    """Write the sentence that points from an unknown name to the nearest known one."""
    known = list(options)
    folded = {str(option).casefold(): option for option in known}
    nearest = difflib.get_close_matches(str(name).casefold(), folded, n=1, cutoff=likeness)
    if nearest:
        return f"Did you mean {folded[nearest[0]]!r}?"
    return f"Choose from {listed(known, most=24)}."


def check_choice(
    name: str, value: Choice, options: Iterable[object], refusals: Mapping[Any, str] | None = None
) -> Choice:
    """Return `value` if it is one of the options. `refusals` explains values that R accepts."""
    known = list(options)
    if not isinstance(value, Hashable) or value not in known:
        if refusals and isinstance(value, Hashable) and value in refusals:
            raise ValueError(f"{name}={value!r} is not offered. {refusals[value]}")
        raise ValueError(f"Unknown {name} {value!r}. {suggest(value, known)}")
    return value


def check_flag(name: str, value: object) -> bool:
    """Return `value` if it is True or False."""
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False; got {value!r}.")
    return bool(value)


def check_integer(
    name: str, value: Any, *, minimum: int | None = None, maximum: int | None = None
) -> int:
    """Return `value` as an int if it is a whole number within the bounds."""
    whole = _is_number(value) and abs(value) != math.inf and value == int(value)
    _check_bounds(name, value, whole, "a whole number", minimum, maximum)
    return int(value)


def check_number(
    name: str,
    value: Any,
    *,
    minimum: float | None = None,
    maximum: float | None = None,
    above: float | None = None,
    below: float | None = None,
) -> float:
    """Return `value` as a float if within the bounds. Only `maximum=inf` admits infinity."""
    valid = _is_number(value) and (abs(value) != math.inf or value == maximum)
    _check_bounds(name, value, valid, "a number", minimum, maximum, above, below)
    return float(value)


def check_finite(name: str, data: TableOrVector, *, allow_missing: bool = False) -> np.ndarray:
    """Return a vector or table as doubles, or name the first cell that is not a finite number."""
    values = _as_doubles(name, data)
    faulty = np.isinf(values) if allow_missing else ~np.isfinite(values)
    if faulty.any():
        cell = tuple(np.argwhere(faulty)[0])
        kind = "a missing value (NaN)" if np.isnan(values[cell]) else "an infinite value"
        others = f" (the first of {faulty.sum()} such cells)" if faulty.sum() > 1 else ""
        raise ValueError(f"{name} has {kind}{_locate(data, cell)}{others}. Drop or replace it.")
    return values


def check_aligned(**named: TableOrVector | None) -> pd.Index | None:
    """Check that the inputs have the same rows; return their index if any has one."""
    indexes = {
        name: data.index
        for name, data in named.items()
        if isinstance(data, pd.Series | pd.DataFrame)
    }
    first_name, first = next(iter(indexes.items()), ("", None))
    for name, index in indexes.items():
        if first is not None and not index.equals(first):
            raise ValueError(
                f"The dates of {first_name} and {name} do not line up: "
                f"{_first_mismatch(first_name, first, name, index)}. Select the same rows of "
                "both, or pass arrays to match them by position."
            )
    lengths = {name: _count_rows(data) for name, data in named.items() if data is not None}
    if len(set(lengths.values())) > 1:
        counts = ", ".join(f"{name} has {length}" for name, length in lengths.items())
        raise ValueError(f"Inconsistent numbers of rows: {counts}. Give the same rows of each.")
    return first


def check_weights(name: str, weights: VectorLike, count: int) -> np.ndarray:
    """Return `count` weights that are not negative and not all zero."""
    values = check_finite(name, weights)
    if values.shape != (count,):
        raise ValueError(f"{name} must hold {count} weights; its shape is {values.shape}.")
    if (values < 0).any():
        place = _locate(weights, (int(np.argmax(values < 0)),))
        raise ValueError(f"{name} has a negative weight{place}. Weights must be zero or more.")
    if not values.any():
        raise ValueError(f"{name} has only zero weights. Make at least one positive.")
    return values


def column_positions(
    name: str, wanted: ColumnChoice, columns: Labels | None, count: int
) -> np.ndarray:
    """Turn one or more column names, or positions from 0, into positions.

    Numbers that all name columns are taken as names.
    """
    known = [] if columns is None else list(columns)
    given = as_list(wanted)
    is_mask = any(isinstance(column, bool | np.bool_) for column in given)
    if not is_mask and all(isinstance(column, Hashable) and column in known for column in given):
        return np.array([known.index(column) for column in given], dtype=np.int64)
    positions = []
    for column in given:
        if not isinstance(column, str):
            positions.append(check_integer(name, column, minimum=0, maximum=count - 1))
        elif known:
            positions.append(known.index(check_choice(f"column in {name}:", column, known)))
        else:
            raise ValueError(f"{name} names {column!r}, but X has no names. Give its position.")
    return np.array(positions, dtype=np.int64)


def by_column(
    name: str, given: ByLabel, columns: Labels | None, count: int, default: float | None = None
) -> VectorLike:
    """Put a dict or Series in the columns' order, with `default` for those that it leaves out."""
    if not isinstance(given, Mapping | pd.Series):
        return given
    named = dict(given.items())
    positions = column_positions(name, list(named), columns, count).tolist()
    values = dict(zip(positions, named.values(), strict=True))
    if default is None and len(values) < count:
        labels = range(count) if columns is None else columns
        absent = (label for position, label in enumerate(labels) if position not in values)
        raise ValueError(f"{name} leaves out column {listed(absent)}. Give a number for each.")
    return [values.get(position, default) for position in range(count)]


def _is_number(value: object) -> bool:
    # The abstract class is slow to answer, and a backtest asks thousands of times.
    is_real = isinstance(value, (int, float, numbers.Real))
    return is_real and not isinstance(value, bool) and value == value


def _check_bounds(
    name: str,
    value: Any,
    valid: bool,
    kind: str,
    minimum: float | None,
    maximum: float | None,
    above: float | None = None,
    below: float | None = None,
) -> None:
    if (
        valid
        and (minimum is None or value >= minimum)
        and (maximum is None or value <= maximum)
        and (above is None or value > above)
        and (below is None or value < below)
    ):
        return
    bounds = {"at least": minimum, "above": above, "at most": maximum, "below": below}
    stated = " and ".join(f"{word} {bound}" for word, bound in bounds.items() if bound is not None)
    raise ValueError(f"{name} must be {kind}{', ' if stated else ''}{stated}; got {value!r}.")


def _as_doubles(name: str, data: TableOrVector) -> np.ndarray:
    array = data.to_numpy() if isinstance(data, pd.Series | pd.DataFrame) else np.asarray(data)
    if array.dtype.kind in "cmM":
        kind = "Complex data" if array.dtype.kind == "c" else "Dates and durations are"
        raise ValueError(f"{kind} not supported: {name} must hold real numbers.")
    if array.dtype.kind in "OUS":
        array = np.where(pd.isna(array), np.nan, array.astype(object))
        for cell, value in np.ndenumerate(array):
            if not isinstance(value, numbers.Number | np.bool_):
                raise ValueError(
                    f"{name} has {value!r}, which is not a number{_locate(data, cell)}. "
                    "Convert it to a number or drop it."
                )
    # Kernels are compiled for writable arrays; a read-only one would compile them again.
    return np.require(array, dtype=float, requirements=["C", "W"])


def _locate(data: TableOrVector, cell: tuple[int, ...]) -> str:
    if isinstance(data, pd.DataFrame):
        return f" in column {listed([data.columns[cell[1]]])} at {data.index[cell[0]]}"
    if isinstance(data, pd.Series):
        return f" at {data.index[cell[0]]}"
    column = f" in column {cell[1]}" if len(cell) > 1 else ""
    return f"{column} at row {cell[0]}" if cell else ""


def _count_rows(data: TableOrVector) -> int:
    shape = getattr(data, "shape", None) or np.asarray(data).shape
    return shape[0] if shape else 1


def _first_mismatch(first_name: str, first: pd.Index, second_name: str, second: pd.Index) -> str:
    for row, (ours, theirs) in enumerate(zip(first, second, strict=False)):
        if ours != theirs:
            return f"row {row} is {ours} in {first_name} and {theirs} in {second_name}"
    if len(first) == len(second):
        return f"{first_name} is indexed by {first.dtype} and {second_name} by {second.dtype}"
    name, longer = (first_name, first) if len(first) > len(second) else (second_name, second)
    return f"only {name} has {longer[min(len(first), len(second))]}"


def one_line(part: object) -> str:
    """Write an estimator, or anything else, without line breaks."""
    return " ".join(str(part).split())
