"""Finding the vintages in a folder, in an archive or in one table."""

import os
import re
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from inspect import signature
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import pandas as pd

from econforest._utils import as_list, check_choice, check_integer, listed, parse_period
from econforest.data._codes import codes_by_name
from econforest.data._fred_names import SUCCESSORS, vintage_in
from econforest.data._panel import Panel
from econforest.data._read_panel import naming, parse_panel, read_panel
from econforest.data._reader import (
    ReadContext,
    as_periods,
    check_shape,
    full_calendar,
    infer_frequency,
    match_name,
    read_at_most,
    unreadable_as,
)
from econforest.data._vintages import Choices, Vintages

Readers = dict[str, Callable[[], Panel]]
Triangles = dict[str, pd.DataFrame]
"""For each series, its dates down and its vintages across."""

_BY_DAY = re.compile(r"(.*?)[_ ]?([12]\d{3})-?(0\d|1[012])-?([0-3]\d)")
_BY_PERIOD = re.compile(r"(.*?)[_ ]?((?:19|20)?\d\d)(Q[1-4]|M\d\d?)", re.IGNORECASE)
_VALID_FROM, _VALID_TO = (re.compile(f"real.?time.?{side}", re.I) for side in ("start", "end"))


def read_vintages(
    path: str | os.PathLike[str],
    *,
    codes: int | Mapping[str, int] | None = None,
    rename: Mapping[str, str] | None = None,
    predictors: Iterable[str] | None = None,
    exclude: Iterable[str] = (),
    start: str | None = None,
    **reading: Any,
) -> Vintages:
    """Find the vintages of a data set, for a `backtest` on real-time data.

    Parameters
    ----------
    path : str or path
        A folder or zip archive of files that are named by their month, such as ``2019-01.csv``;
        or one table of ALFRED's or of the Philadelphia Fed's real-time data set.
    codes : int or dict, optional
        Transformation codes for all series or for some, which override each vintage's own.
    rename : dict, optional
        A mapping from the old name to the new name of each series that was renamed between
        vintages. FRED-MD's renamings are built in.
    predictors, exclude : sequence of str, optional
        The series that a backtest may use as predictors, or may not. By default it uses all.
    start : str, optional
        The first date of each vintage that a backtest uses, such as ``"1960-01"``.
    **reading
        Further arguments of `read_panel`, for every file.

    Returns
    -------
    Vintages
        A mapping from the date of each vintage to its `Panel`.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "gdp.csv")
    ...     _ = path.write_text("DATE,GDP20Q2,GDP20Q3\\n2020:Q1,5.0,5.1\\n2020:Q2,,4.6\\n")
    ...     vintages = read_vintages(path)
    >>> vintages
    2 vintages, 2020Q2 to 2020Q3
    >>> vintages["2020Q2"].levels["GDP"].tolist()
    [5.0]
    """
    for name in reading:
        check_choice("argument", name, list(signature(read_panel).parameters))
    notes: list[str] = []
    with naming(path, ReadContext()) as file:
        files = _files_by_vintage(file, notes)
    readers: Readers = {
        vintage: partial(_read_file, file.absolute(), name, reading)
        for vintage, name in files.items()
    }
    readers = readers or _readers_of_table(path, reading, notes)
    if not isinstance(rename, Mapping | None) or not isinstance(codes, int | Mapping | None):
        raise ValueError("Give rename as a dict, and codes as one code or a dictionary by name.")
    renamed = SUCCESSORS | dict(rename or {})
    found = Vintages(readers, Choices(renamed), notes)
    # Reading both ends shows a fault early, and gives the names to check against.
    names = list(dict.fromkeys(n for end in (max, min) for n in found[end(found)].levels))

    def known(noun: str, name: str) -> str:
        return match_name(noun, name if name in names else renamed.get(name, name), names)

    for new in (rename or {}).values():
        known("new name in rename:", new)
    if isinstance(codes, Mapping):
        codes = codes_by_name({known("series in codes:", n): c for n, c in codes.items()}, names)
    elif codes is not None:
        check_integer("codes", codes, minimum=1, maximum=7)
    choices = Choices(
        renamed,
        codes or {},
        None if predictors is None else [*{known("predictor", n): 0 for n in as_list(predictors)}],
        [known("series to exclude:", name) for name in as_list(exclude)],
        _check_start(start),
    )
    return Vintages(readers, choices, notes)


def holds_vintages(path: str | os.PathLike[str]) -> bool:
    """Tell whether a path is a folder, or an archive of files that are named by their months."""
    with naming(path, ReadContext()) as file:
        return file.is_dir() or bool(_files_by_vintage(file, []))


def _check_start(start: object) -> str | None:
    try:
        return None if start is None else str(parse_period(str(start)))
    except ValueError:
        raise ValueError(f"Cannot read the start {start!r}. Write it like 1960-01.") from None


def _files_by_vintage(path: Path, notes: list[str]) -> dict[str, str]:
    """Name each vintage's file within a folder or archive. A revised file replaces the first."""
    if path.is_dir():
        names = [each.relative_to(path).as_posix() for each in path.rglob("*") if each.is_file()]
    elif path.is_file() and zipfile.is_zipfile(path):  # a pipe can be opened only once
        with unreadable_as("a zip archive"), zipfile.ZipFile(path) as archive:
            names = [each.filename for each in archive.infolist() if not each.is_dir()]
    else:
        return {}
    names = sorted(name for name in names if not re.search(r"(^|/)(\.|__MACOSX|~\$)", name))
    by_vintage = defaultdict(list)
    for name in names:
        if vintage := vintage_in(PurePosixPath(name).name):
            by_vintage[vintage].append(name)
    if not path.is_dir() and len(by_vintage) < 2:
        return {}  # a workbook, or one table in an archive
    if not by_vintage:
        raise ValueError("No file in the folder is named by its month, as 2019-01.csv is.")
    files = {}
    for vintage, rivals in by_vintage.items():
        best = [name for name in rivals if "-rev" in PurePosixPath(name).name.casefold()] or rivals
        if best[1:]:
            raise ValueError(f"{listed(best)} are all of {vintage}. Keep one file for each month.")
        files[vintage] = best[0]
    if others := sorted(set(names) - set(files.values())):
        notes.append(f"Passed over {listed(others)}, as revised since or not named by a month.")
    return files


def _read_file(holder: Path, name: str, reading: dict[str, Any]) -> Panel:
    if holder.is_dir() or not holder.exists():
        return read_panel(holder / name, **reading)
    with (
        naming(holder / name, context := ReadContext(**reading)),
        unreadable_as("a zip archive"),
        zipfile.ZipFile(holder) as archive,
        archive.open(name) as stream,
    ):
        content = read_at_most(stream, unpacked=True)
    return parse_panel(content, holder / name, context, None)


def _readers_of_table(
    path: str | os.PathLike[str], reading: dict[str, Any], notes: list[str]
) -> Readers:
    as_it_stands: dict[str, Any] = reading | {"date_column": False, "reshape": False}
    undated = read_panel(path, **as_it_stands)
    is_long = any(map(_VALID_FROM.search, undated.labels))
    table = undated if is_long else read_panel(path, **reading)
    with naming(path, ReadContext()):
        triangles = _of_spells(table) if is_long else _of_columns(table.levels, notes)
    dates = {vintage for triangle in triangles.values() for vintage in triangle}
    return {vintage: partial(_cut_vintage, triangles, vintage) for vintage in dates}


def _cut_vintage(triangles: Triangles, vintage: str) -> Panel:
    """Take each series as it was last published by then."""
    counts = {name: each.columns.searchsorted(vintage, "right") for name, each in triangles.items()}
    levels = pd.DataFrame({n: triangles[n].iloc[:, k - 1] for n, k in counts.items() if k})
    return Panel(levels.loc[levels.first_valid_index() : levels.last_valid_index()])


def _of_columns(levels: pd.DataFrame, notes: list[str]) -> Triangles:
    columns: dict[str, dict[str, pd.Series]] = defaultdict(dict)
    for heading, values in levels.dropna(axis=1, how="all").items():
        name, vintage = _split_heading(heading, values.last_valid_index())
        columns[name or "value"][vintage] = values
    triangles = {name: pd.DataFrame(each).sort_index(axis=1) for name, each in columns.items()}
    for name, triangle in triangles.items():
        filled = triangle.ffill(axis=1)
        repeats_a_value = (triangle == filled.shift(axis=1)).any(axis=None)
        if not repeats_a_value and not filled.equals(triangle):
            triangles[name] = filled
            notes.append(f"{name} lists only new and revised values, so the others carry over.")
    return triangles


def _split_heading(heading: str, last: object) -> tuple[str, str]:
    if found := _BY_DAY.fullmatch(heading):
        return found[1], "-".join(found.groups()[1:])
    if not (found := _BY_PERIOD.fullmatch(heading)) or not isinstance(last, pd.Period):
        raise ValueError(
            f"The column {heading!r} names no vintage, as GDPC1_20190228 and ROUTPUT19Q1 do. Give "
            "a dated table of such columns, or a folder with one file for each vintage."
        )
    year, part = int(found[2]), found[3].upper()
    year += 100 * round((last.year - year) / 100) if year < 100 else 0
    return found[1], f"{year}{part}" if part[0] == "Q" else f"{year}-{int(part[1:]):02}"


def _of_spells(table: Panel) -> Triangles:
    """Read rows that each hold a date, a value, and the days between which it was the latest."""
    labels, levels = table.labels, table.levels
    levels = levels.drop(columns=list(filter(_VALID_TO.search, levels)))  # all its cells are empty
    first = next(filter(_VALID_FROM.search, labels))
    last = next(filter(_VALID_TO.search, labels), None)
    others = [name for name in labels if name not in (first, last)]
    if len(others) != 1:
        raise ValueError(f"Beside {first!r} there must be one column of dates, and no other text.")
    try:
        days, starts = (labels[name].to_numpy("datetime64[D]") for name in (others[0], first))
        ends = labels[last].str.extract(r"(\d.{9})")[0] if last else pd.Series([None] * len(days))
        stops = ends.fillna("9999-12-31").to_numpy("datetime64[D]")
    except ValueError as error:
        raise ValueError(f"The dates must be written like 2019-01-31 ({error}).") from None
    if np.isnat(days).any() or np.isnat(starts).any():
        raise ValueError(f"Every row needs a date in {others[0]!r} and in {first!r}.")
    periods, vintages = as_periods(days, infer_frequency(days) or "D"), np.unique(starts)
    calendar = full_calendar(periods).rename("date")
    check_shape(len(calendar) * levels.shape[1], len(vintages))
    cells = np.full((levels.shape[1], len(calendar), len(vintages)), np.nan)
    rows, values = calendar.get_indexer(periods), levels.to_numpy()
    for spell in np.argsort(starts, kind="stable"):
        valid = (vintages >= starts[spell]) & (vintages <= stops[spell])
        cells[:, rows[spell], valid] = values[spell, :, np.newaxis]
    return {
        name: pd.DataFrame(each, calendar, vintages.astype(str))
        for name, each in zip(levels, cells, strict=True)
    }
