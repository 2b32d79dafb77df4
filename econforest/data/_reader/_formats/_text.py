"""Delimited text: its encoding, its separator and its rows."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from econforest.data._reader._base import (
    Grid,
    ReadContext,
    check_shape,
    is_missing,
)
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
_MOST_BROKEN_LINES = 200
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[ \t]*(?=\n)', re.IGNORECASE)
_WEB_PAGE = re.compile(r"\s*<(!doctype|html|head|body|\?xml|!--|meta|script|table)", re.IGNORECASE)
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\x1a]")


def read_text(content: bytes, context: ReadContext) -> Grid:
    """Split a text file into rows of cells."""
    text = _INVISIBLE.sub("", _decode(content, context)).replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        raise ValueError(
            "This is not text, a workbook, Parquet, Stata, or an R or MATLAB file. Save the table "
            "as CSV."
        )
    if _WEB_PAGE.match(text):
        raise ValueError("This is an HTML or XML page, not a table. Download the CSV file itself.")
    if declared := _DECLARED_SEPARATOR.match(text):
        context.separator, text = declared[1], text[declared.end() :]
    else:
        context.separator = _find_separator(text)
    if context.separator == " ":
        text = "\n".join(line.strip() for line in text.split("\n"))
    check_shape(text.count("\n") + text.count(context.separator), 1)
    grid = Grid("line")
    for line, cells in _split(text, context.separator, strict=True):
        check_shape(1, len(cells))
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
    """Give each row with its line. A remark with stray quotation marks stays one cell."""
    if strict and '"' in text and separator not in " \t":
        text = re.sub(rf'" +(?={re.escape(separator)}|\n|\Z)', '"', text)
    lines, start = io.StringIO(text).readlines(), 0
    for _ in range(_MOST_BROKEN_LINES):
        rest, line = islice(lines, start, None), start + 1
        rows = csv.reader(rest, delimiter=separator, skipinitialspace=True, strict=True)
        try:
            for row in rows:
                yield line, [cell.strip() for cell in row]
                line = start + rows.line_num + 1
            return
        except csv.Error as error:
            cells = [cell.strip(' "\n') for cell in lines[line - 1].split(separator)]
            fault = f"Line {line} cannot be split into cells ({error}). Check its quotation marks."
            if strict and sum(map(is_value, cells)) * 2 > len(cells):
                break
            yield line, [lines[line - 1].strip()]
            start = line
    if strict:
        raise ValueError(fault)


def _find_separator(text: str) -> str:
    lines = [line.strip(" ") for line in text[:_SAMPLE_CHARACTERS].split("\n")]
    lines = [line for line in lines if line]
    # Where remarks outnumber the first rows of data, later rows show the separator.
    for first, share in (0, 0.5), (len(lines) // 2, 0.5), (0, 0.05):
        sample = "\n".join(lines[first:][:_SAMPLE_LINES])
        shares = {each: _share_of_values(sample, each, share) for each in _SEPARATORS}
        if max(shares.values()) >= (0 if (first, share) == (0, 0.5) else 0.5):
            return max(shares, key=shares.__getitem__)
    shares = {",": _share_of_values(sample, ",", least=1), " ": _share_of_values(sample, " ")}
    return max(shares, key=shares.__getitem__)


def _share_of_values(sample: str, separator: str, share: float = 0.5, least: int = 2) -> float:
    """Score a separator by the share of cells that it leaves whole; -1 if it splits few rows."""
    if least > 1 and separator not in sample:
        return -1
    rows = [cells for _, cells in _split(sample, separator, strict=False)]
    split = [row for row in rows if len(row) >= least]
    # A separator that only ends the lines would turn "1990,12" into one number.
    if len(split) < max(share * len(rows), 1) or not any(any(row[least - 1 :]) for row in split):
        return -1
    cells = [cell for row in split for cell in row[:20]]
    values = (is_value(cell) and cell[-1] != "," and "\t" not in cell for cell in cells)
    return (sum(map(is_missing, cells)) + sum(values)) / len(cells)
