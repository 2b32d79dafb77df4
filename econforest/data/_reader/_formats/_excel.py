"""Worksheets, from Excel's and OpenDocument's workbooks."""

import functools
import io
import re
import zipfile
from collections.abc import Callable, Iterator

from econforest.data._reader._base import (
    Grid,
    ReadContext,
    as_cell,
    check_shape,
    check_unpacked_size,
    is_number_like,
    unreadable_as,
)
from econforest.data._reader._layout import count_dated_cells, has_header

ZIP_START = b"PK\x03\x04"
WORKBOOK_STARTS = (ZIP_START, b"\xd0\xcf\x11\xe0")
WORKBOOK_MEMBERS = {"[Content_Types].xml", "content.xml"}
_PROSE_SHEET = re.compile(
    r"read.?me.*|notes?|info(rmation)?|about|contents|cover|descriptions?|meta.?data|legend",
    re.IGNORECASE,
)
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d{1,9})"[^<>/]*>')
_ERROR_TYPE = re.compile(rb'(<c [^<>]*t=")e"')
_UNCOMPUTED = re.compile(rb'<c (r="\w+")(?: s="\d+")?><f>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>')


def read_sheet(content: bytes, context: ReadContext) -> Grid:
    """Read the sheet that was asked for, or else the first that holds a table and is no read-me."""
    from python_calamine import CalamineWorkbook

    if content.startswith(ZIP_START):
        content = _prepared(content)
    with unreadable_as("a workbook"):
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))

    @functools.lru_cache(2)
    def read(name: str) -> Grid:
        with unreadable_as("a workbook"):
            rows = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
        grid = Grid("row")
        for line, row in enumerate(rows, start=1):
            grid.add(line, [as_cell(value) for value in row])
        return grid

    names = workbook.sheet_names
    prose_last = sorted(names, key=lambda name: _PROSE_SHEET.fullmatch(name.strip()) is not None)
    chosen = context.choose_table("sheet", names, _candidates(prose_last, read))
    context.source = f"sheet {chosen!r}"
    return read(chosen)


def _candidates(names: list[str], read: Callable[[str], Grid]) -> Iterator[str]:
    """A dated sheet goes before an earlier undated one that lacks names or is much smaller."""
    undated: list[str] = []
    size = 0
    for name in names:
        if len(names) == 1 or (cells := count_dated_cells(read(name))) > 2 * size:
            yield name
        elif cells or (size and _PROSE_SHEET.fullmatch(name.strip())):
            break
        elif _holds_numbers(grid := read(name)):
            is_table = not size and has_header(grid)
            undated.insert(0 if is_table else len(undated), name)
            size = size or is_table * sum(map(len, grid.rows))
    yield from undated


def _holds_numbers(grid: Grid) -> bool:
    return sum(any(map(is_number_like, row)) for row in grid.rows) * 2 >= max(len(grid.rows), 1)


def _prepared(content: bytes) -> bytes:
    """Check the sheets' sizes, and turn the faults that would load as empty cells into text."""
    with unreadable_as("a workbook"), zipfile.ZipFile(io.BytesIO(content)) as archive:
        sizes = {member.filename: member.file_size for member in archive.infolist()}
    check_unpacked_size(sum(sizes.values()))
    prepared = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as archive, zipfile.ZipFile(prepared, "w") as copy:
        for name, size in sizes.items():
            with unreadable_as("a workbook"), archive.open(name) as stream:
                member = stream.read(size + 1)
            if "worksheets/" in name and name.endswith(".xml"):
                check_shape(*_extent(member))
                member = _ERROR_TYPE.sub(rb'\1str"', member)
                member = _UNCOMPUTED.sub(rb'<c \1 t="str"><v>=\2</v></c>', member)
            copy.writestr(name, member)
    return prepared.getvalue()


def _extent(sheet: bytes) -> tuple[int, int]:
    # A sheet is loaded as a full rectangle, so one stray cell far away would exhaust the memory.
    rows, letters = 0, set()
    for cell in _FILLED_CELL.finditer(sheet):
        rows = max(rows, int(cell[2]))
        letters.add(cell[1])
    return rows, max(map(_column_number, letters), default=0)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
