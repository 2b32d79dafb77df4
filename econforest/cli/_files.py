"""From the files and options of a command line to one table."""

from argparse import Namespace
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from econforest._utils import parse_period
from econforest.cli._parser import READING
from econforest.data import (
    Panel,
    join_panels,
    match_name,
    read_panel,
    with_welch_goyal,
)

_WITH_SHEETS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".rdata", ".rda")


def read_files(options: Namespace, **defaults: Any) -> list[Panel]:
    """Read each file with its share of the reading options."""
    files = options.files
    if options.no_dates:
        defaults["date_column"] = False
    arguments = [defaults.copy() for _ in files]
    for name in READING:
        for own, text in zip(arguments, _one_for_each(name, options), strict=True):
            if text != "auto":
                own[name] = _parse_reading(name, text)
    return [
        read_panel(file, skip_holidays=True, **own)
        for file, own in zip(files, arguments, strict=True)
    ]


def transform(panel: Panel, target: str) -> Panel:
    """Apply a panel's codes, or build Welch and Goyal's series, and cut the rows this empties."""
    if panel.codes is None:
        return replace(with_welch_goyal(panel, target), codes=None)
    series = panel.transform()
    # A series that starts with the file, and is differenced, would otherwise seem to have a gap.
    from_start = panel.levels.iloc[:3].notna().all()
    lost = int(series.iloc[:2].loc[:, from_start].isna().any(axis=1).sum())
    return Panel(series.iloc[lost:], None, panel.labels.iloc[lost:], panel.notes)


def join(panels: Sequence[Panel]) -> Panel:
    """Set the panels side by side. One alone need not have dates."""
    return panels[0] if len(panels) == 1 else join_panels(*panels)


def find_series(name: str, panels: Sequence[Panel]) -> pd.Series:
    """Take a series from the first panel that has it."""
    return next(panel.levels[name] for panel in panels if name in panel.levels)


def cut_sample(y: pd.Series, start: str | None, end: str | None, delay: int) -> pd.Series:
    """Keep the rows asked for, by default from the target's first observation to its last."""
    dates, target = y.index, y.name
    observed = np.flatnonzero(y.notna())
    if not len(observed):
        raise ValueError(f"The target {target!r} has no values. Choose another.")
    first, last = dates[observed[0]], dates[min(observed[-1] + delay, len(dates) - 1)]
    if start is not None:
        first = max(first, _parse_date("start", start, dates))
    if end is not None and (asked := _parse_date("end", end, dates)) <= dates[-1]:
        last = asked
    if first > last:
        raise ValueError(
            f"--start and --end leave no rows: {target} runs from {dates[observed[0]]} to "
            f"{dates[observed[-1]]}."
        )
    return y.loc[first:last]


def match_names(noun: str, wanted: Iterable[str], panel: Panel) -> list[str]:
    """Find series by name, in any letter case, and without repeats."""
    known = list(panel.levels.columns)
    return list(dict.fromkeys(match_name(noun, name, known) for name in wanted))


def parse_pairs(option: str, texts: Iterable[str]) -> dict[str, int]:
    """Read NAME=N pairs."""
    pairs = {}
    for text in texts:
        name, _, number = text.rpartition("=")
        if not name or not number.strip().isdecimal():
            raise ValueError(f"--{option} takes NAME=N, with a whole number N; got {text!r}.")
        pairs[name.strip()] = int(number)
    return pairs


def _one_for_each(name: str, options: Namespace) -> list[str]:
    texts, files = getattr(options, name) or ["auto"], options.files
    if len(texts) == len(files):
        return texts
    if len(texts) > 1:
        raise ValueError(
            f"--{name.replace('_', '-')} is given {len(texts)} times for {len(files)} file(s). "
            "Give it once, or once for each."
        )
    takers = [name != "sheet" or Path(file).suffix.lower() in _WITH_SHEETS for file in files]
    return [texts[0] if takes or not any(takers) else "auto" for takes in takers]


def _parse_reading(name: str, text: str) -> Any:
    if name in ("labels", "missing"):
        return text.split(",")
    if name in ("codes", "header_line") and text.isdecimal():
        return int(text)
    if name == "codes" and "=" in text and not Path(text).exists():
        return parse_pairs("codes", text.split(","))
    return text


def _parse_date(side: str, text: str, dates: pd.Index) -> pd.Period | int:
    """Read a date at any frequency: the year 2018, as an end, is its last month."""
    try:
        if not isinstance(dates, pd.PeriodIndex):
            return int(text)
        date = parse_period(text)
        return date.asfreq(dates.freq, how=side)
    except ValueError:
        raise ValueError(f"Cannot read --{side} {text}. Write it like {dates[0]}.") from None
