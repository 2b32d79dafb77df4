"""What the results of all the tests share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal, TypeVar

import pandas as pd

from econforest._utils import warn
from econforest.exceptions import InferenceWarning
from econforest.report import Summary, Table

Alternative = Literal["two-sided", "less", "greater"]
ALTERNATIVES = ("two-sided", "less", "greater")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(ABC):
    nobs: int
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    _title: ClassVar[str]

    @abstractmethod
    def _settings(self) -> Mapping[str, object]: ...

    @abstractmethod
    def _tables(self) -> Sequence[Table]: ...

    @abstractmethod
    def _interpretation(self) -> str:
        """The null hypothesis, and which direction favours which model."""

    def summary(self) -> Summary:
        """Give the result and every setting used, to print or to convert to HTML, LaTeX or CSV."""
        return Summary(
            self._title,
            {**self._settings(), "Periods": self.nobs},
            self._tables(),
            [self._interpretation(), *self.warnings, *self.notes],
        )

    def __repr__(self) -> str:
        return repr(self.summary())

    def _repr_html_(self) -> str:
        return self.summary().as_html()


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class HypothesisTest(Result):
    statistic: float
    pvalue: float

    def _estimates(self) -> Mapping[str, object]:
        return {}

    def to_frame(self) -> pd.DataFrame:
        """The estimates, the statistic and the p-value, in one row."""
        row = {**self._estimates(), "statistic": self.statistic, "pvalue": self.pvalue}
        return pd.DataFrame([row])

    def _tables(self) -> Sequence[Table]:
        row = self.to_frame().rename(columns=heading)
        return [Table(row, formats={"Statistic": ".4f", "p-value": ".4p"}, index=False)]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BartlettTest(HypothesisTest):
    h: int
    lags: int

    def _method(self, distribution: str) -> dict[str, object]:
        return {"Horizon": self.h, "Bartlett lags": self.lags, "Distribution": distribution}


def heading(column: str) -> str:
    """Turn the name of a `to_frame` column into the heading of a printed one."""
    words = column.replace("_", " ").replace("pvalue", "p-value")
    return words if words == "p-value" else words[0].upper() + words[1:]


def pair_settings(models: tuple[Hashable, Hashable]) -> dict[str, object]:
    return {"First model": models[0], "Second model": models[1]}


def direction(models: tuple[Hashable, Hashable], alternative: Alternative = "two-sided") -> str:
    claim = {"less": f"{models[0]} is better", "greater": f"{models[1]} is better"}
    return (
        f"Alternative: {claim.get(alternative, 'either is better')}. "
        f"Negative values favour {models[0]}, and positive ones {models[1]}."
    )


Warned = TypeVar("Warned", bound=Result)


def warned(result: Warned) -> Warned:
    """Issue the warnings that the result records."""
    for message in result.warnings:
        warn(message, InferenceWarning)
    return result
