"""Tables in R's .rds and .RData files: data frames, matrices, and ts, zoo and xts series."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from econforest.data._reader._base import (
    ReadContext,
    check_shape,
    unreadable_as,
)

Attributes = Mapping[str, Any]

_REPEATED = "\x1f"
_SECONDS_A_DAY = 86_400
_PERIOD_LETTERS = {4: "Q", 12: "M"}


def read_r_table(content: bytes, context: ReadContext) -> pd.DataFrame:
    """Read the table that was asked for, or the first that the file holds."""
    import rdata

    is_workspace = content.startswith(b"RD")
    with unreadable_as("an R file"):
        parsed = rdata.parser.parse_data(
            content,
            extension=".rda" if is_workspace else ".rds",
            altrep_constructor_dict={
                kind: partial(_expand_sequence, expand) if kind.startswith(b"compact") else expand
                for kind, expand in rdata.parser.DEFAULT_ALTREP_MAP.items()
            },
        )
        objects = dict(_workspace(parsed)) if is_workspace else {"value": parsed}
    candidates = (name for name, stored in objects.items() if _is_table(stored.object))
    name = context.choose_table("R object", list(objects), candidates)
    if not _is_table(objects[name].object):
        raise ValueError(f"R object {name!r} is not a data frame, a matrix or a time series.")
    with unreadable_as("an R file"):
        check_shape(*_shape(objects[name].object))
        _mark_repeated_names(objects[name].object)
        table = _convert(objects[name])
        if isinstance(table, pd.Series):
            return table.to_frame(name)
        return table if isinstance(table, pd.DataFrame) else _matrix(table)


def _expand_sequence(expand: Callable[[Any], Any], stored: Any) -> Any:
    # R keeps 1:n as its length, start and step, so a few bytes may stand for gigabytes.
    check_shape(int(stored.value[0]), 1)
    return expand(stored)


def _pairs(pairlist: Any) -> Iterator[tuple[str, Any]]:
    while pairlist is not None and pairlist.tag is not None:
        symbol = pairlist.tag.referenced_object or pairlist.tag
        value, pairlist = pairlist.value
        yield symbol.value.value.decode(errors="replace"), value


def _workspace(parsed: Any) -> Iterator[tuple[str, Any]]:
    # Each object is converted alone: a workspace also holds models and functions, which may fail.
    for name, stored in _pairs(parsed.object):
        yield name, replace(parsed, object=stored)


def _is_table(stored: Any) -> bool:
    attributes = dict(_pairs(stored.attributes))
    is_matrix = "dim" in attributes and len(attributes["dim"].value) == 2
    return is_matrix or not {"row.names", "tsp", "index"}.isdisjoint(attributes)


def _shape(table: Any) -> tuple[int, int]:
    attributes = dict(_pairs(table.attributes))
    if "dim" in attributes:
        return int(attributes["dim"].value[0]), int(attributes["dim"].value[1])
    if "row.names" in attributes:
        return max((len(column.value) for column in table.value), default=0), len(table.value)
    return len(table.value), 1


def _mark_repeated_names(table: Any) -> None:
    """rdata holds a data frame's columns by name, and would lose one whose name is repeated."""
    attributes, seen = dict(_pairs(table.attributes)), set()
    for name in attributes["names"].value if {"names", "row.names"} <= attributes.keys() else ():
        while isinstance(getattr(name, "value", None), bytes) and name.value in seen:
            name.value += _REPEATED.encode()
        seen.add(getattr(name, "value", None))


def _convert(parsed: Any) -> Any:
    import rdata

    constructors = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "data.frame": _data_frame,
        "Date": lambda days, _: _timestamps(_doubles(days) * _SECONDS_A_DAY, {}),
        "POSIXct": _timestamps,
        "yearmon": lambda years, _: _periods(years, 12),
        "yearqtr": lambda years, _: _periods(years, 4),
        "ts": _ts,
        "zoo": _zoo,
    }
    with warnings.catch_warnings():
        # It warns of each class that it passes over for a parent class, as a tibble's.
        warnings.simplefilter("ignore", UserWarning)
        return rdata.conversion.convert(parsed, constructors, default_encoding="utf-8")


def _doubles(values: Any) -> np.ndarray:
    return np.ma.filled(np.ma.asarray(values).astype(float), np.nan)


def _vector(values: Any) -> Any:
    if np.ndim(values) == 2 and np.shape(values)[1] == 1:  # as scale() leaves a column
        values = np.ma.asarray(values)[:, 0]
    return _doubles(values) if np.ma.isMaskedArray(values) else np.asarray(values)


def _data_frame(columns: Any, attributes: Attributes) -> pd.DataFrame:
    row_names = attributes["row.names"]
    vectors = {str(name): _vector(values) for name, values in columns.items()}
    frame = pd.DataFrame(vectors, index=row_names if row_names.dtype.kind in "UO" else None)
    return frame.rename(columns=lambda name: name.rstrip(_REPEATED))


def _matrix(values: Any) -> pd.DataFrame:
    rows, columns = (
        [values.coords[dim].values if dim in values.coords else None for dim in values.dims]
        if hasattr(values, "coords")
        else [None, None]
    )
    if columns is None:
        columns = [f"V{number + 1}" for number in range(values.shape[1])]
    cells = _doubles(values) if values.dtype.kind in "biuf" else np.asarray(values)
    return pd.DataFrame(cells, index=rows, columns=columns)


def _timestamps(seconds: Any, attributes: Attributes) -> pd.DatetimeIndex:
    zone = str(attributes.get("tzone", [""])[0])
    times = pd.to_datetime(_doubles(seconds), unit="s", utc=True)
    if zone:
        return times.tz_convert(zone).tz_localize(None)
    # Without a zone R meant its own, unknown here; local midnight is the nearest one in UTC.
    return times.tz_localize(None).round("D")


def _periods(years: Any, per_year: int) -> np.ndarray:
    counts = np.rint(_doubles(years) * per_year).astype(int).tolist()
    letter = _PERIOD_LETTERS[per_year]
    return np.array([f"{count // per_year}{letter}{count % per_year + 1}" for count in counts])


def _dated(values: Any, dates: Any) -> pd.DataFrame | pd.Series:
    table = _matrix(values) if np.ndim(values) == 2 else pd.Series(_doubles(values))
    return table if dates is None else table.set_axis(pd.Index(dates, name="date"))


def _ts(values: Any, attributes: Attributes) -> pd.DataFrame | pd.Series:
    start, _, per_year = attributes["tsp"]
    years = start + np.arange(len(values)) / per_year
    if start < 1000 or per_year not in (1, *_PERIOD_LETTERS):  # its times are no calendar's
        return _dated(values, None)
    return _dated(values, years if per_year == 1 else _periods(years, int(per_year)))


def _zoo(values: Any, attributes: Attributes) -> pd.DataFrame | pd.Series:
    index = attributes["index"]
    if "xts" in attributes["class"] and not isinstance(index, pd.DatetimeIndex):
        index = _timestamps(index, {})
    return _dated(values, index)
