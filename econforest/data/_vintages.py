"""A data set as it was published at different times."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from econforest._utils import listed, parse_period
from econforest.data._panel import Panel, apply_codes


class Published(NamedTuple):
    """One vintage as a study sees it: from the target's first value to its last."""

    X: pd.DataFrame
    y: pd.Series
    code: int
    """The transformation code that was applied to `y`."""
    complaints: list[str]


@dataclass(frozen=True)
class Choices:
    """What a user has said about the series of all the vintages. A vintage may lack any of them."""

    renamed: Mapping[str, str]
    codes: Mapping[str, int] | int = field(default_factory=dict)
    predictors: Sequence[str] | None = None
    excluded: Sequence[str] = ()
    start: str | None = None


class Vintages(Mapping[str, Panel]):
    """The vintages that `read_vintages` found: a mapping from their dates to panels, oldest first.

    Call `read_vintages` to create this object. ``vintages["2019-01"]`` gives one vintage as a
    `Panel`. Its file is read each time, and is not kept in memory.

    Attributes
    ----------
    notes : tuple of str
        Messages about what was skipped or inferred in finding the vintages.
    """

    # A mapping's own comparison would read every file.
    __eq__, __hash__ = object.__eq__, object.__hash__

    def __init__(
        self, readers: Mapping[str, Callable[[], Panel]], choices: Choices, notes: Sequence[str]
    ) -> None:
        self._readers, self._choices = dict(sorted(readers.items())), choices
        self.notes = tuple(notes)

    def __getitem__(self, vintage: str) -> Panel:
        if str(vintage) not in self._readers:
            raise KeyError(f"There is no vintage {vintage!r} among the {self._describe()}.")
        panel = self._readers[str(vintage)]()
        if not isinstance(panel.levels.index, pd.PeriodIndex):
            raise ValueError(f"The vintage {vintage} has no dates. Name them with date_column=.")
        return _with_choices(panel, self._choices)

    def __contains__(self, vintage: object) -> bool:
        return str(vintage) in self._readers

    def __iter__(self) -> Iterator[str]:
        return iter(self._readers)

    def __len__(self) -> int:
        return len(self._readers)

    def __repr__(self) -> str:
        return "\n".join([self._describe(), *self.notes])

    def _describe(self) -> str:
        dates = list(self)
        return f"{len(dates)} vintage{'s' * (len(dates) > 1)}, {dates[0]} to {dates[-1]}"

    def _published(self, vintage: str, target: str, of_levels: bool) -> Published | None:
        panel, choices, complaints = self[vintage], self._choices, list[str]()
        known = {name.casefold(): name for name in panel.levels} | {n: n for n in panel.levels}
        spellings = target, choices.renamed.get(target, target), target.casefold()
        name = next((known[each] for each in spellings if each in known), None)
        if name is None:
            return None
        table = apply_codes(panel, complaints.append).levels
        if choices.start is not None:
            first = parse_period(choices.start).asfreq(table.index.freq, "start")
            table = table.loc[first:]
        y = (panel.levels if of_levels else table)[name].loc[table.index]
        observed = np.flatnonzero(y.notna())
        if len(observed) < 2:
            return None
        rows = slice(observed[0], observed[-1] + 1)
        wanted = table.columns if choices.predictors is None else choices.predictors
        names = [each for each in wanted if each in table and each not in choices.excluded]
        code = 1 if of_levels or panel.codes is None else int(panel.codes[name])
        return Published(table[names].iloc[rows], y.iloc[rows], code, complaints)


def as_published(
    vintages: Vintages, vintage: str, target: str, of_levels: bool
) -> Published | None:
    """Transform a vintage by its own codes; None if it lacks the target."""
    return vintages._published(vintage, target, of_levels)


def _with_choices(panel: Panel, choices: Choices) -> Panel:
    old, renamed = panel.levels.columns, dict[str, str]()
    for name in old:
        if (new := choices.renamed.get(name, name)) not in old and new not in renamed.values():
            renamed[name] = new
    levels = panel.levels.rename(columns=renamed)
    codes = None if panel.codes is None else panel.codes.rename(renamed)
    given = choices.codes
    given = given if isinstance(given, Mapping) else dict.fromkeys(levels, given)
    if given:
        own = {} if codes is None else codes.to_dict()
        codes = pd.Series({name: given.get(name, own.get(name, 1)) for name in levels}, name="code")
    notes = [f"Renamed {listed(renamed)} to {listed(renamed.values())}."] * bool(renamed)
    return Panel(levels, codes, panel.labels, (*panel.notes, *notes))
