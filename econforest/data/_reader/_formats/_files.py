"""From a path to cells: unpacking, and telling the format by the content, not the name."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from econforest.data._reader._base import (
    Column,
    Grid,
    ReadContext,
    check_file_size,
    check_shape,
    check_unpacked_size,
    columns_of_frame,
    read_at_most,
    unreadable_as,
)
from econforest.data._reader._formats._excel import (
    WORKBOOK_MEMBERS,
    WORKBOOK_STARTS,
    ZIP_START,
    read_sheet,
)
from econforest.data._reader._formats._matlab import read_matlab
from econforest.data._reader._formats._r_objects import read_r_table
from econforest.data._reader._formats._text import read_text
from econforest.data._reader._layout import columns_of_grid

_PACKINGS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh.1AY&SY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_ABOUT_DATA = re.compile(r"meta.?data|read.?me|licen[cs]e|__MACOSX", re.IGNORECASE)
_STATA_STARTS = (b"<stata_dta>", *(bytes([v, o, 1]) for v in range(104, 116) for o in (1, 2)))
_STATA_HEADER = re.compile(
    rb"<byteorder>(LSF|MSF)</byteorder><K>(.{2,4}?)</K><N>(.{4,8}?)</N>", re.DOTALL
)
_R_STARTS = (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n", b"X\n\0\0", b"A\n2\n1", b"A\n3\n2")


def read_columns(content: bytes, context: ReadContext) -> list[Column]:
    """Read a file of any format into named columns of cells."""
    table = _parse(_unpack(content, context), context)
    if isinstance(table, Grid):
        return columns_of_grid(table, context)
    return columns_of_frame(table)


def read_bytes(path: Path) -> bytes:
    """Read a file that is within the limit."""
    try:
        check_file_size(path.stat().st_size)
        with path.open("rb") as file:
            return read_at_most(file, unpacked=False)  # a pipe states no size
    except OSError as error:
        raise ValueError(f"{error.strerror}. Give the path of a file on this computer.") from error


def _unpack(content: bytes, context: ReadContext) -> bytes:
    if content.startswith(ZIP_START):
        return _member(content, context)
    for start, open_packed in _PACKINGS.items():
        if re.match(start, content, re.DOTALL):
            with unreadable_as("a compressed file"), open_packed(io.BytesIO(content)) as stream:
                return read_at_most(stream, unpacked=True)
    return content


def _member(content: bytes, context: ReadContext) -> bytes:
    """Take the file that was asked for from a zip archive, or else its largest."""
    with unreadable_as("a zip archive or a workbook"):
        archive = zipfile.ZipFile(io.BytesIO(content))
    sizes = {each.filename: each.file_size for each in archive.infolist() if not each.is_dir()}
    if not WORKBOOK_MEMBERS.isdisjoint(sizes):
        return content
    data_first = sorted(sizes, key=lambda name: (bool(_ABOUT_DATA.search(name)), -sizes[name]))
    name = context.choose_table("file", list(sizes), iter(data_first))
    context.source, context.sheet = f"the archive's {name!r}", None
    with unreadable_as("a zip archive"), archive.open(name) as stream:
        return read_at_most(stream, unpacked=True)


def _parse(content: bytes, context: ReadContext) -> Grid | pd.DataFrame:
    if content.startswith(WORKBOOK_STARTS):
        return read_sheet(content, context)
    if content.startswith(_R_STARTS):
        return read_r_table(content, context)
    if content.startswith(b"MATLAB "):
        return read_matlab(content, context)
    if context.sheet is not None:
        raise ValueError(
            "Only workbooks, archives, R and MATLAB files hold several tables. Leave out sheet=."
        )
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
    check_shape(about.num_rows, about.num_columns)
    groups = map(about.row_group, range(about.num_row_groups))
    check_unpacked_size(sum(group.total_byte_size for group in groups))
    with unreadable_as("Parquet"):
        return pd.read_parquet(io.BytesIO(content), engine="pyarrow")


def _read_stata(content: bytes) -> pd.DataFrame:
    with unreadable_as("Stata"):
        check_shape(*_stata_shape(content))
        return pd.read_stata(io.BytesIO(content), convert_categoricals=False)


def _stata_shape(content: bytes) -> tuple[int, int]:
    """Read the rows and columns off the header, whose fields have had tags since Stata 13."""
    tagged = _STATA_HEADER.search(content[:200])
    mark, columns, rows = tagged.groups() if tagged else (content[1:2], content[4:6], content[6:10])
    order: Literal["big", "little"] = "big" if mark in (b"MSF", b"\x01") else "little"
    return int.from_bytes(rows, order), int.from_bytes(columns, order)
