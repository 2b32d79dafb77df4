"""Series side by side on one calendar, with their transformation codes."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from econforest._utils import (
    as_pandas,
    check_finite,
    listed,
    warn,
)
from econforest.data._codes import (
    FORMULAS,
    GROWTH_CODES,
    TWICE_DIFFERENCED,
    Codes,
    codes_by_name,
    transform_series,
    undefined_levels,
)
from econforest.data._conversion import Rules, convert_levels
from econforest.data._reader import (
    FREQUENCIES,
    code_of,
    frequency_of,
)
from econforest.exceptions import DataWarning
from econforest.report import Summary, Table


@dataclass(frozen=True, eq=False, repr=False)
class Panel:
    """A table of time series with their transformation codes, as `read_panel` returns it.

    Attributes
    ----------
    levels : DataFrame
        The untransformed series, one in each column, oldest row first, on a PeriodIndex that skips
        no period. Business-daily data have daily periods without weekends. A table without dates
        keeps its order, and its rows count from 0.
    codes : Series or None
        Each series' transformation code, or None if neither the file nor the caller gave any.
    labels : DataFrame
        The columns of text that were set aside, on the same rows.
    notes : tuple of str
        Messages about everything that was set aside, restored or inferred in reading the file.
    """

    levels: pd.DataFrame
    codes: pd.Series | None = None
    labels: pd.DataFrame = field(default_factory=pd.DataFrame)
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "levels", as_pandas(self.levels))

    def transform(self, codes: Codes | None = None) -> pd.DataFrame:
        """Apply each series' transformation code.

        The codes are McCracken and Ng's (2016): 1 x, 2 Δx, 3 Δ²x, 4 log x, 5 Δlog x, 6 Δ²log x and
        7 Δ(x[t]/x[t−1] − 1). The results equal those of R's ``log`` and ``diff`` to the last bit,
        as in ``c(NA, diff(log(x)))``. Every row is kept, so the first ones are missing where a
        difference is taken, and so is a difference across a gap. A level that is zero or negative
        under a logarithm, or zero as a divisor, gives missing values and a `DataWarning`.

        Parameters
        ----------
        codes : int, sequence or mapping, optional
            Codes to use in place of the panel's own: one code for all series, one for each, or a
            dict with codes for some series by name.

        Returns
        -------
        DataFrame
            The transformed series, with the rows and columns of `levels`.

        Examples
        --------
        >>> panel = Panel(pd.DataFrame({"a": [1.0, 4.0, 9.0, 16.0]}))
        >>> panel.transform(codes=3)["a"].tolist()
        [nan, nan, 2.0, 2.0]
        """
        return _transform(self, codes, _warn_of_data)

    def to_frequency(self, frequency: str, convert: Rules = "mean") -> "Panel":
        """Convert the levels to a lower frequency. The codes then apply to the new levels.

        A period that is not complete is missing. A series that already has one value a period, such
        as a quarterly series in monthly rows, keeps that value.

        Parameters
        ----------
        frequency : {"W", "M", "Q", "H", "Y"}
            The new frequency: weekly, monthly, quarterly, half-yearly or annual.
        convert : {"mean", "sum", "last", "first"} or dict
            How the values within a period are aggregated. A dict gives rules by the names of
            series, and the other series take the mean.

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


def _warn_of_data(message: str) -> None:
    warn(message, DataWarning)


def _transform(panel: Panel, codes: Codes | None, complain: Callable[[str], None]) -> pd.DataFrame:
    names = list(panel.levels.columns)
    own = {} if panel.codes is None else codes_by_name(panel.codes, names)
    known = own | ({} if codes is None else codes_by_name(codes, names))
    if not known:
        raise ValueError(
            "This panel has no transformation codes. Give them with codes=, or use .levels "
            "for the series as they stand."
        )
    values = check_finite("The panel", panel.levels, allow_missing=True)
    transformed = np.empty_like(values)
    undefined = []
    for position, name in enumerate(names):
        levels, code = values[:, position], known.get(name, 1)
        transformed[:, position] = transform_series(levels, code)
        for row in np.flatnonzero(undefined_levels(levels, code))[:1]:
            undefined.append(f"{name} (code {code}, {levels[row]:g} at {panel.levels.index[row]})")
    if undefined:
        complain(
            f"Some levels are zero or negative, so their transformations are missing: "
            f"{listed(undefined)}. Give these series another code, such as 2."
        )
    table = pd.DataFrame(transformed, index=panel.levels.index, columns=panel.levels.columns)
    if twice := {name: code for name, code in known.items() if code in GROWTH_CODES}:
        table.attrs[TWICE_DIFFERENCED] = twice
    return table


def apply_codes(panel: Panel, complain: Callable[[str], None] = _warn_of_data) -> Panel:
    """Apply a panel's codes, if it has any, and cut the first rows that this empties."""
    if panel.codes is None:
        return panel
    series = _transform(panel, None, complain)
    # A series that starts with the file, and is differenced, would otherwise seem to have a gap.
    from_start = panel.levels.iloc[:3].notna().all()
    lost = int(series.iloc[:2].loc[:, from_start].isna().any(axis=1).sum())
    return Panel(series.iloc[lost:], None, panel.labels.iloc[lost:], panel.notes)
