"""Delimited text: its encoding, its separator and its rows."""

import codecs
import csv
import io
import re
from collections.abc import Iterator

from econforest.data._reader import _limits
from econforest.data._reader._cells import Grid, is_missing
from econforest.data._reader._context import ReadContext
from econforest.data._reader._layout import is_value

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_SEPARATORS = "\t;|,"
_SAMPLE_CHARACTERS = 2**18
_SAMPLE_LINES = 200
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[ \t]*(?=\n)', re.IGNORECASE)
_WEB_PAGE = re.compile(r"\s*<(!doctype|html|head|body|\?xml|!--|meta|script|table)", re.IGNORECASE)
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\x1a]")


def read_text(content: bytes, context: ReadContext) -> Grid:
    """Split a text file into rows of cells."""
    text = _INVISIBLE.sub("", _decode(content, context)).replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        raise ValueError(
            "This is not text, a workbook, Parquet, Stata or an R file. Save the table as CSV."
        )
    if _WEB_PAGE.match(text):
        raise ValueError("This is an HTML or XML page, not a table. Download the CSV file itself.")
    if declared := _DECLARED_SEPARATOR.match(text):
        context.separator, text = declared[1], text[declared.end() :]
    else:
        context.separator = _find_separator(text)
    if context.separator == " ":
        text = "\n".join(line.strip() for line in text.split("\n"))
    _limits.check_shape(text.count("\n") + text.count(context.separator), 1)
    grid = Grid("line")
    for line, cells in _split(text, context.separator, strict=True):
        _limits.check_shape(1, len(cells))
        grid.add(line, [*cells])
    return grid


def _decode(content: bytes, context: ReadContext) -> str:
    encoding = context.encoding or _evident_encoding(content)
    try:
        return content.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"Unknown encoding {encoding!r}. Try 'cp1252' or 'utf-8'.") from None
    except UnicodeDecodeError as error:
        if encoding:
            line = content[: error.start].decode(encoding, "replace").count("\n") + 1
            raise ValueError(f"Line {line} is not {encoding} text. Give encoding=.") from None
    context.notes.append("The text is not UTF-8; read it as Windows-1252 (encoding= sets another).")
    return content.decode("cp1252", errors="replace")


def _evident_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # Digits and Latin letters in UTF-16 have a zero in every second byte.
    even, odd = content[:400:2], content[1:400:2]
    if odd.count(0) * 2 > len(odd) and not even.count(0):
        return "utf-16-le"
    if even.count(0) * 2 > len(even) and not odd.count(0):
        return "utf-16-be"
    return None


def _split(text: str, separator: str, *, strict: bool) -> Iterator[tuple[int, list[str]]]:
    if strict and '"' in text and separator not in " \t":
        text = re.sub(rf'" +(?={re.escape(separator)}|\n|\Z)', '"', text)
    rows = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)
    line = 1
    try:
        for row in rows:
            yield line, [cell.strip() for cell in row]
            line = rows.line_num + 1
    except csv.Error as error:
        if strict:
            raise ValueError(
                f"Line {line} cannot be split into cells ({error}). Check its quotation marks."
            ) from None


def _find_separator(text: str) -> str:
    lines = [line.strip(" ") for line in text[:_SAMPLE_CHARACTERS].split("\n")]
    sample = "\n".join([line for line in lines if line][:_SAMPLE_LINES])
    shares = {separator: _share_of_values(sample, separator) for separator in _SEPARATORS}
    if max(shares.values()) < 0:
        shares = {",": _share_of_values(sample, ",", least=1), " ": _share_of_values(sample, " ")}
    return max(shares, key=shares.__getitem__)


def _share_of_values(sample: str, separator: str, least: int = 2) -> float:
    """Score a separator by the share of cells that it leaves whole; -1 if it splits few rows."""
    rows = [cells for _, cells in _split(sample, separator, strict=False)]
    split = [row for row in rows if len(row) >= least]
    if not split or len(split) * 2 < len(rows):
        return -1
    cells = [cell for row in split for cell in row[:20]]
    return sum(is_missing(cell) or is_value(cell) for cell in cells) / len(cells)
