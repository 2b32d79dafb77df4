"""Series side by side on one calendar, with their transformation codes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

from econforest._utils import (
    as_pandas,
    check_choice,
    check_finite,
    listed,
    repeats,
    takes_tables,
    warn,
)
from econforest.data._codes import (
    FORMULAS,
    GROWTH_CODES,
    TWICE_DIFFERENCED,
    Codes,
    codes_by_name,
    complete_codes,
    transform_series,
    undefined_levels,
)
from econforest.data._conversion import Rules, convert_levels, own_frequency
from econforest.data._reader import (
    FREQUENCIES,
    code_of,
    find_holidays,
    frequency_of,
    full_calendar,
    match_name,
)
from econforest.exceptions import DataWarning
from econforest.report import Summary, Table


@dataclass(frozen=True, eq=False, repr=False)
class Panel:
    """Series side by side, as `read_panel` returns them.

    Attributes
    ----------
    levels : DataFrame
        The numbers as the file has them, oldest first, on a PeriodIndex that skips no period.
        Business-daily data have daily periods without weekends. A table without dates keeps its
        order, and its rows count from 0.
    codes : Series or None
        Each series' transformation code, or None if neither the file nor the caller gave any.
    labels : DataFrame
        The columns of text that were set aside, on the same rows.
    notes : tuple of str
        All that was set aside, restored or inferred in reading.
    """

    levels: pd.DataFrame
    codes: pd.Series | None = None
    labels: pd.DataFrame = field(default_factory=pd.DataFrame)
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "levels", as_pandas(self.levels))

    def transform(self, codes: Codes | None = None) -> pd.DataFrame:
        """Apply each series' transformation code.

        The codes are McCracken and Ng's (2016): 1 x, 2 Δx, 3 Δ²x, 4 log x, 5 Δlog x, 6 Δ²log x
        and 7 Δ(x[t]/x[t−1] − 1). The bits are those of R's ``log`` and ``diff``, as in
        ``c(NA, diff(log(x)))``. Every row is kept, so the first ones are missing where a
        difference is taken, and so is a difference across a gap. A level that has no logarithm,
        or cannot be divided by, gives missing values and a `DataWarning`.

        Parameters
        ----------
        codes : int, sequence or mapping, optional
            In place of the panel's own: one code for all series, one for each, or some by name.

        Examples
        --------
        >>> panel = Panel(pd.DataFrame({"a": [1.0, 4.0, 9.0, 16.0]}))
        >>> panel.transform(codes=3)["a"].tolist()
        [nan, nan, 2.0, 2.0]
        """
        names = list(self.levels.columns)
        own = {} if self.codes is None else codes_by_name(self.codes, names)
        known = own | ({} if codes is None else codes_by_name(codes, names))
        if not known:
            raise ValueError(
                "This panel has no transformation codes. Give them with codes=, or use .levels "
                "for the series as they stand."
            )
        values = check_finite("The panel", self.levels, allow_missing=True)
        transformed = np.empty_like(values)
        undefined = []
        for position, name in enumerate(names):
            levels, code = values[:, position], known.get(name, 1)
            transformed[:, position] = transform_series(levels, code)
            for row in np.flatnonzero(undefined_levels(levels, code))[:1]:
                undefined.append(
                    f"{name} (code {code}, {levels[row]:g} at {self.levels.index[row]})"
                )
        if undefined:
            warn(
                f"Some levels are zero or negative, so their transformations are missing: "
                f"{listed(undefined)}. Give these series another code, such as 2.",
                DataWarning,
            )
        table = pd.DataFrame(transformed, index=self.levels.index, columns=self.levels.columns)
        if twice := {name: code for name, code in known.items() if code in GROWTH_CODES}:
            table.attrs[TWICE_DIFFERENCED] = twice
        return table

    def to_frequency(self, frequency: str, convert: Rules = "mean") -> "Panel":
        """Bring the levels to a lower frequency. The codes then apply to the new levels.

        A period that is not complete is missing. A series that already has one value a period, as
        a quarterly one in monthly rows, keeps it.

        Parameters
        ----------
        frequency : {"W", "M", "Q", "H", "Y"}
        convert : {"mean", "sum", "last", "first"} or dict
            How a period's values become one; by name, with the mean for the rest.

        Examples
        --------
        >>> months = pd.period_range("2020-01", periods=4, freq="M")
        >>> panel = Panel(pd.DataFrame({"a": [1.0, 2, 6, 9]}, months))
        >>> panel.to_frequency("Q").levels["a"].tolist()
        [3.0, nan]
        """
        if (
            isinstance(self.levels.index, pd.PeriodIndex)
            and code_of(self.levels.index) == frequency
        ):
            return self
        levels = convert_levels(self.levels, frequency, convert)
        rule = convert if isinstance(convert, str) else "chosen rule"
        note = (
            f"Brought {listed(levels.columns, 3)} from {frequency_of(self.levels.index)} to "
            f"{FREQUENCIES[frequency]} values, by the {rule} of each complete period."
        )
        return Panel(levels, self.codes, pd.DataFrame(index=levels.index), (*self.notes, note))

    def summary(self) -> Summary:
        """Describe the calendar, and each series' code, span and gaps."""
        known = self.levels.notna()
        inside = known.cummax() & known[::-1].cummax()[::-1]
        series = pd.DataFrame(
            {
                "first": known.idxmax().astype(str).where(known.any()),
                "last": known[::-1].idxmax().astype(str).where(known.any()),
                "observed": known.sum(),
                "gaps": (inside & ~known).sum(),
            }
        )
        if self.codes is not None:
            series = series.assign(code=self.codes, transformation=self.codes.map(FORMULAS))
        settings = {"Series": self.levels.shape[1], "Rows": self._describe_rows()}
        return Summary("Panel", settings=settings, tables=[Table(series)], notes=self.notes)

    def __repr__(self) -> str:
        head = f"Panel of {self.levels.shape[1]} series; rows: {self._describe_rows()}"
        return "\n".join([head, *self.notes])

    def _describe_rows(self) -> str:
        index = self.levels.index
        if not isinstance(index, pd.PeriodIndex) or index.empty:
            return f"{len(index)}, without dates"
        return f"{len(index)} {frequency_of(index)}, {index[0]} to {index[-1]}"


@takes_tables
def join_panels(
    *panels: Panel | pd.DataFrame | pd.Series,
    how: Literal["inner", "outer"] = "inner",
    frequency: str | None = None,
    convert: Rules = "mean",
) -> Panel:
    """Set panels side by side, matching their rows by date.

    A week that ends on another day than those of the first panel joins the week that it ends in.
    A period that all of them skip comes back as missing, unless it is a holiday among trading days.

    Parameters
    ----------
    *panels : Panel, DataFrame or Series
        Each has dates, and no two share a series' name. If some have transformation codes, the
        series of the others get code 1, and so stay as they are.
    how : {"inner", "outer"}
        Keep the span that all panels cover, or the span that any covers.
    frequency, convert : optional
        For panels that differ in frequency: the one to bring them to, as `Panel.to_frequency` does.

    Examples
    --------
    >>> months = pd.period_range("2020-01", periods=4, freq="M")
    >>> early, late = pd.Series(1.0, months[:3], name="a"), pd.Series(2.0, months[1:], name="b")
    >>> join_panels(early, late)
    Panel of 2 series; rows: 2 monthly, 2020-02 to 2020-03
    Kept the dates that all panels cover, 2020-02 to 2020-03, of 2020-01 to 2020-04.
    """
    check_choice("how", how, ["inner", "outer"])
    if not panels:
        raise ValueError("join_panels needs at least one panel.")
    parts = [_dated_panel(panel, number) for number, panel in enumerate(panels, start=1)]
    if frequency is not None:
        parts = at_frequency(parts, frequency, convert)
    parts = [_on_weeks_of(parts[0], part) for part in parts]
    _check_joinable(parts)
    notes = [note for part in parts for note in part.notes]
    index = _joint_calendar([part.levels.index for part in parts], how, notes)
    levels = pd.concat([part.levels.reindex(index) for part in parts], axis=1)
    labels = pd.concat([part.labels.reindex(index) for part in parts], axis=1)
    known = {n: code for part in parts if part.codes is not None for n, code in part.codes.items()}
    return Panel(levels, complete_codes(known, levels.columns, notes), labels, tuple(notes))


def apply_codes(panel: Panel) -> Panel:
    """Apply a panel's codes, if it has any, and cut the first rows that this empties."""
    if panel.codes is None:
        return panel
    series = panel.transform()
    # A series that starts with the file, and is differenced, would otherwise seem to have a gap.
    from_start = panel.levels.iloc[:3].notna().all()
    lost = int(series.iloc[:2].loc[:, from_start].isna().any(axis=1).sum())
    return Panel(series.iloc[lost:], None, panel.labels.iloc[lost:], panel.notes)


def at_frequency(panels: list[Panel], frequency: str, convert: Rules) -> list[Panel]:
    """Bring several panels to one frequency, each with its share of the rules."""
    return [each.to_frequency(frequency, _rules_for(each, convert, panels)) for each in panels]


def at_target_frequency(panels: list[Panel], target: str, convert: Rules = "mean") -> list[Panel]:
    """Bring the panels to the frequency of a target's values, if none of them has a lower one."""
    columns = (item for each in panels for item in each.levels.items())
    series = next((x for name, x in columns if str(name).casefold() == target.casefold()), None)
    order, indexes = list(FREQUENCIES), [each.levels.index for each in panels]
    if series is None or (own := own_frequency(series)) not in order:
        return panels
    codes = {code_of(index) if isinstance(index, pd.PeriodIndex) else "" for index in indexes}
    is_lowest = codes <= set(order[: order.index(own) + 1])
    return at_frequency(panels, own, convert) if is_lowest else panels


def _dated_panel(data: Panel | pd.DataFrame | pd.Series, number: int) -> Panel:
    if not isinstance(data, Panel | pd.DataFrame | pd.Series):
        raise ValueError(
            f"Panel {number} is a {type(data).__name__}. Give each Panel, DataFrame or Series as "
            "an argument of its own, and read files with read_panel first."
        )
    panel = data if isinstance(data, Panel) else Panel(pd.DataFrame(data))
    index = panel.levels.index
    if not isinstance(index, pd.PeriodIndex) or index.empty or index.hasnans:
        raise ValueError(
            f"Panel {number} is not dated by periods, so it cannot be joined by date. Read it "
            "with date_column=, or give it a PeriodIndex, as with .to_period('M')."
        )
    if repeated := repeats(index):
        raise ValueError(f"Panel {number} repeats {repeated[0]}. Keep one row.")
    return panel


def _rules_for(panel: Panel, rules: Rules, panels: list[Panel]) -> Rules:
    if not isinstance(rules, Mapping):
        return rules
    names = [name for each in panels for name in each.levels]
    named = {match_name("series in convert:", name, names): rule for name, rule in rules.items()}
    return {name: rule for name, rule in named.items() if name in panel.levels}


def _on_weeks_of(first: Panel, panel: Panel) -> Panel:
    wanted, own = first.levels.index, panel.levels.index
    if wanted.freq == own.freq or {code_of(wanted), code_of(own)} != {"W"}:
        return panel
    weeks = own.asfreq(wanted.freq, "end")
    note = (
        f"The weeks of {listed(panel.levels.columns, 3)} ({own.freqstr}) joined the weeks "
        f"({wanted.freqstr}) in which they end."
    )
    labels = panel.labels.reindex(own).set_axis(weeks)
    return Panel(panel.levels.set_axis(weeks), panel.codes, labels, (*panel.notes, note))


def _check_joinable(parts: list[Panel]) -> None:
    frequencies = [part.levels.index.freqstr for part in parts]
    if len(set(frequencies)) > 1:
        codes = {code_of(part.levels.index) for part in parts}
        lowest = [code for code in FREQUENCIES if code in codes][-1:]
        remedy = "Give them one."
        if len(codes) > 1 and lowest:
            remedy = f"To join them, pass frequency={lowest[0]!r}."
        raise ValueError(f"The panels differ in frequency: {listed(frequencies)}. {remedy}")
    names = pd.Index([name for part in parts for name in part.levels.columns])
    if repeated := repeats(names):
        raise ValueError(
            f"More than one panel has {listed(repeated)}. Rename or drop the repeated series."
        )


def _joint_calendar(indexes: list[pd.PeriodIndex], how: str, notes: list[str]) -> pd.PeriodIndex:
    dates = indexes[0].append(indexes[1:])
    whole = full_calendar(dates).rename("date")
    whole = whole[~find_holidays(whole, whole.isin(dates))]
    start, end = max(index.min() for index in indexes), min(index.max() for index in indexes)
    if start > end:
        spans = "; ".join(f"{index.min()} to {index.max()}" for index in indexes)
        raise ValueError(f"The panels have no date in common: {spans}. Check their dates.")
    if how == "outer" or (start, end) == (whole[0], whole[-1]):
        return whole
    notes.append(
        f"Kept the dates that all panels cover, {start} to {end}, of {whole[0]} to {whole[-1]}."
    )
    return whole[(whole >= start) & (whole <= end)]
