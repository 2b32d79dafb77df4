"""From a path to cells: unpacking, and telling the format by the content, not the name."""

import bz2
import gzip
import io
import lzma
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from econforest.data._reader import _limits
from econforest.data._reader._cells import Column, Grid, columns_of_frame
from econforest.data._reader._context import ReadContext, unreadable_as
from econforest.data._reader._excel import WORKBOOK_STARTS, read_sheet
from econforest.data._reader._layout import columns_of_grid
from econforest.data._reader._r_objects import read_r_table
from econforest.data._reader._text import read_text

_PACKINGS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh.1AY&SY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_STATA_STARTS = (b"<stata_dta>", *(bytes([v, o, 1]) for v in range(104, 116) for o in (1, 2)))
_STATA_HEADER = re.compile(
    rb"<byteorder>(LSF|MSF)</byteorder><K>(.{2,4}?)</K><N>(.{4,8}?)</N>", re.DOTALL
)
_R_STARTS = (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n", b"X\n\0\0", b"A\n2\n1", b"A\n3\n2")


def read_columns(path: Path, context: ReadContext) -> list[Column]:
    """Read a file of any format into named columns of cells."""
    table = _parse(_unpack(_read_bytes(path)), context)
    if isinstance(table, Grid):
        return columns_of_grid(table, context)
    return columns_of_frame(table)


def _read_bytes(path: Path) -> bytes:
    try:
        _limits.check_file_size(path.stat().st_size)
        with path.open("rb") as file:
            content = file.read(_limits.MAX_FILE_BYTES + 1)  # a pipe states no size
    except OSError as error:
        raise ValueError(f"{error.strerror}. Give the path of a file on this computer.") from error
    _limits.check_file_size(len(content))
    return content


def _unpack(content: bytes) -> bytes:
    for start, open_packed in _PACKINGS.items():
        if re.match(start, content, re.DOTALL):
            with unreadable_as("a compressed file"), open_packed(io.BytesIO(content)) as stream:
                unpacked = stream.read(_limits.MAX_UNPACKED_BYTES + 1)
            _limits.check_unpacked_size(len(unpacked))
            return unpacked
    return content


def _parse(content: bytes, context: ReadContext) -> Grid | pd.DataFrame:
    if content.startswith(WORKBOOK_STARTS):
        return read_sheet(content, context)
    if content.startswith(_R_STARTS):
        return read_r_table(content, context)
    if context.sheet is not None:
        raise ValueError("Only workbooks and R files hold several tables. Leave out sheet=.")
    if content.startswith(b"PAR1\x15"):
        return _read_parquet(content)
    if content.startswith(_STATA_STARTS):
        return _read_stata(content)
    return read_text(content, context)


def _read_parquet(content: bytes) -> pd.DataFrame:
    from pyarrow import parquet

    with unreadable_as("Parquet"):
        file = parquet.ParquetFile(io.BytesIO(content))
    about = file.metadata
    _limits.check_shape(about.num_rows, about.num_columns)
    groups = map(about.row_group, range(about.num_row_groups))
    _limits.check_unpacked_size(sum(group.total_byte_size for group in groups))
    with unreadable_as("Parquet"):
        return pd.read_parquet(io.BytesIO(content), engine="pyarrow")


def _read_stata(content: bytes) -> pd.DataFrame:
    with unreadable_as("Stata"):
        _limits.check_shape(*_stata_shape(content))
        return pd.read_stata(io.BytesIO(content), convert_categoricals=False)


def _stata_shape(content: bytes) -> tuple[int, int]:
    """Read the rows and columns off the header, whose fields have had tags since Stata 13."""
    tagged = _STATA_HEADER.search(content[:200])
    mark, columns, rows = tagged.groups() if tagged else (content[1:2], content[4:6], content[6:10])
    order: Literal["big", "little"] = "big" if mark in (b"MSF", b"\x01") else "little"
    return int.from_bytes(rows, order), int.from_bytes(columns, order)
