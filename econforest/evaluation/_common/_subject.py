"""What is forecast, in words for sentences and axes."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

import pandas as pd

from econforest.evaluation._common._calendar import as_periods

_NOUNS = {"M": "month", "Q": "quarter", "Y": "year", "W": "week", "D": "day"}


@dataclass(frozen=True)
class Subject:
    """A series, the quantity that is made of it, and that quantity's unit. Any may be unknown."""

    series: str = ""
    quantity: str = ""
    """In which "h periods" stands for the horizon."""
    unit: str = ""
    title: str = ""
    """What the series' name stands for."""

    @property
    def heading(self) -> str:
        return ": ".join(filter(None, [self.series, self.title]))

    @property
    def unit_name(self) -> str:
        return self.unit or f"units of {self.series or 'the outcome'}"

    def over(self, h: int, dates: pd.Index) -> str:
        """Name the quantity at one horizon."""
        span = count_periods(h, dates)
        text, noun = self.quantity, count_periods(1, dates).removeprefix("1 ")
        if h <= 1:
            text = re.sub(r"^\w+ of the next", "value in the next", text)
        if h == 0:
            return re.sub(
                r"(over |in )?(the next )?h periods( ahead)?", f"in the current {noun}", text
            )
        return text.replace("next h periods", f"next {span.removeprefix('1 ')}").replace(
            "h periods", span
        )


def count_periods(count: int, dates: pd.Index) -> str:
    """Write a number of periods, as in "12 months"."""
    periods = as_periods(dates[:50])
    noun = "period" if periods is None else _NOUNS.get(periods.freqstr[0], "period")
    return f"{count} {noun}{'s' * (count != 1)}"


def telling_format(outcomes: pd.Series) -> str:
    """Choose the decimals that give the outcomes' spread two digits: more would be noise."""
    spread = outcomes.std() if outcomes.count() > 1 else 0
    if not 1e-7 < spread < 1e12:
        return ".4g"
    return f"z,.{max(1 - math.floor(math.log10(spread)), int(spread < 100))}f"
