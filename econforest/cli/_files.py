"""From the files and options of a command line to one table."""

from argparse import Namespace
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from econforest._utils import parse_period
from econforest.cli._parser import READING
from econforest.data import (
    Panel,
    Vintages,
    at_frequency,
    at_target_frequency,
    join_panels,
    match_name,
    read_panel,
    read_vintages,
    with_welch_goyal,
)

_WITH_SHEETS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".rdata", ".rda", ".zip", ".mat")


def read_files(options: Namespace, target: str | None = None, **defaults: Any) -> list[Panel]:
    """Read the files, and bring them to the frequency that was asked for, or to the target's."""
    panels = [
        read_panel(file, skip_holidays=True, **own)
        for file, own in zip(options.files, _reading_arguments(options, defaults), strict=True)
    ]
    if target is not None:
        panels = [with_welch_goyal(each, target) for each in panels]
    rules = options.convert
    if "=" in rules:
        rules = _split_pairs("convert", rules.split(","))
    if options.to_frequency is not None:
        return at_frequency(panels, options.to_frequency, rules)
    return panels if target is None else at_target_frequency(panels, target, rules)


def read_vintage_files(options: Namespace) -> Vintages:
    """Find the vintages, with the options that choose their series."""
    if options.files[1:] or options.to_frequency:
        raise ValueError("Vintages come from one folder, archive or table, at their own frequency.")
    if options.end is not None:
        raise ValueError("Each vintage has its own end. Give --last-target in place of --end.")
    (reading,) = _reading_arguments(options, {"skip_holidays": True})
    return read_vintages(
        options.files[0],
        rename=_split_pairs("rename", options.rename or []),
        predictors=options.predictors,
        exclude=options.exclude or (),
        start=options.start,
        **reading,
    )


def _split_pairs(option: str, texts: Iterable[str]) -> dict[str, str]:
    pairs = [text.rpartition("=") for text in texts]
    if lone := [value for name, _, value in pairs if not name]:
        raise ValueError(f"--{option} takes pairs that are joined by =; got {lone[0]!r}.")
    return {name.strip(): value.strip() for name, _, value in pairs}


def _reading_arguments(options: Namespace, defaults: dict[str, Any]) -> list[dict[str, Any]]:
    """Give each file its share of the reading options."""
    defaults = defaults | {"date_column": False} if options.no_dates else defaults
    defaults = defaults | {"reshape": False} if options.no_reshape else defaults
    arguments = [defaults.copy() for _ in options.files]
    for name in READING:
        for own, text in zip(arguments, _one_for_each(name, options), strict=True):
            if text != "auto":
                own[name] = _parse_reading(name, text)
    return arguments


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
            f"--{name.replace('_', '-')} is given {len(texts)} times for {len(files)} "
            f"file{'s' * (len(files) != 1)}. Give it once, or once for each."
        )
    takers = [name != "sheet" or Path(file).suffix.lower() in _WITH_SHEETS for file in files]
    return [texts[0] if takes or not any(takers) else "auto" for takes in takers]


def _parse_reading(name: str, text: str) -> Any:
    if name in ("labels", "missing"):
        return text.split(",")
    if name in ("codes", "header_line", "block") and text.isdecimal():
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
