"""How much of a series goes to the track record, and how much to each fit."""

from dataclasses import dataclass
from typing import Self

from econforest._utils import as_list, check_integer

# By the rows in a year.
_RECORDS = {12: 120, 4: 60, 1: 20}
_WINDOWS = {12: 360, 4: 160, 1: 100}
_HORIZONS = {12: (1, 12), 4: (1, 4), 1: (1, 2)}
_FEWEST_ROWS = 12


@dataclass(frozen=True)
class Schedule:
    """The rows are those from the target's first value to its last."""

    horizons: tuple[int, ...]
    record: int
    """The outcomes to score, which are the last rows."""
    first_window: int
    """The rows up to the earliest origin."""
    window_size: int
    lags: int

    @classmethod
    def choose(
        cls,
        rows: int,
        per_year: int | None,
        horizons: object,
        record: int | None,
        window_size: int | None,
    ) -> Self:
        """Fill in what the user left open. Other frequencies get the numbers of monthly data."""
        year = per_year if per_year in _HORIZONS else 12
        asked = _HORIZONS[year] if horizons is None else as_list(horizons)
        steps = sorted({check_integer("Each of the horizons", h, minimum=1) for h in asked})
        if not steps:
            raise ValueError("horizons is empty. Give one or more, or leave it out.")
        if record is None:
            record = max(min(_RECORDS[year], rows // 3), 1)
        record = check_integer("record", record, minimum=1)
        before = rows - record - steps[-1] + 1
        size = min(before, _WINDOWS[year]) if window_size is None else window_size
        size = check_integer("window_size", size)
        if size > before or size - steps[-1] < _FEWEST_ROWS:
            raise ValueError(
                f"The target's {rows} rows are too few for a horizon of {steps[-1]}, a record of "
                f"{record} forecasts, and a window of {max(size, steps[-1] + _FEWEST_ROWS)} rows "
                "before them. Lower these, or give a longer series."
            )
        return cls(tuple(steps), record, before, size, max(min(year, (size - steps[-1]) // 6), 1))
