"""One computation done here and in R, and the verdict on their answers."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from econforest._r import PlatformName
from econforest.report import Summary, Table
from r_bridge._session import Script

Answers = Mapping[str, np.ndarray]

_FALSE_ALARMS = 0.001


class Tolerance(NamedTuple):
    """The most that `largest_difference` may be, and why."""

    limit: float
    reason: str


EXACT = Tolerance(0, "the same draws and the same arithmetic give the same bits")
CHOICE = Tolerance(0, "sets, ranks and counts must be the same")
ROUNDING = Tolerance(1e-10, "the formula is the same, but its sums are added in another order")
SWEEPS = Tolerance(1e-8, "the same sweeps are made, and their rounding errors add up along a path")
SOLVER = Tolerance(1e-5, "R's solver stops at this tolerance, and ours goes on to the optimum")


class Quantity(NamedTuple):
    name: str
    label: str
    """What the summary calls it, which may hold a user's words. R sees only `name`."""
    ours: Callable[[Any], Any]
    """Reads the quantity from our fitted estimator or result."""
    theirs: str
    tolerance: Tolerance
    averages: bool
    """Whether its mean over seeds can be compared where the draws differ."""


@dataclass
class Check:
    """Our call, R's call, and the quantities that both then give, in the same order."""

    compute: Callable[..., Any]
    script: Script = field(default_factory=Script)
    quantities: list[Quantity] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    platforms: set[PlatformName] = field(default_factory=set)
    """Those that the call names."""
    takes_platform: bool = False
    borrowed: dict[str, str] = field(default_factory=dict)
    """R's expression for each argument of `compute`, such as resamples that we cannot draw."""

    def expect(
        self,
        name: str,
        ours: Callable[[Any], Any],
        theirs: str,
        tolerance: Tolerance,
        *,
        averages: bool = False,
        label: str = "",
    ) -> None:
        label = label or name.replace("_", " ")
        self.quantities.append(Quantity(name, label, ours, theirs, tolerance, averages))

    def close(self) -> None:
        """End the script. A stream must be left where R leaves its own."""
        if stream := self.script.stream:
            self.expect("next_uniform", lambda _: stream.runif(1), "runif(1)", EXACT)
        compared = {quantity.name: quantity.theirs for quantity in self.quantities}
        self.script.finish(**self.borrowed, **compared)

    def our_answers(self, **borrowed: np.ndarray) -> Answers:
        result = self.compute(**borrowed)
        return {each.name: np.asarray(each.ours(result), dtype=float) for each in self.quantities}


class Verdict(NamedTuple):
    quantity: str
    values: int
    difference: float
    tolerance: Tolerance

    @property
    def agrees(self) -> bool:
        return self.difference <= self.tolerance.limit


@dataclass(frozen=True, eq=False, repr=False)
class Crosscheck:
    """How econforest's answers compare with R's.

    Attributes
    ----------
    agrees : bool
        Whether every quantity is within its tolerance.
    r_code : str
        The code that R ran. Its data are `x`, `y` and the like.
    versions : dict
        Of R and of the packages that ran.
    """

    r_code: str
    versions: Mapping[str, str]
    _verdicts: Sequence[Verdict]
    _notes: Sequence[str]

    @property
    def agrees(self) -> bool:
        return all(verdict.agrees for verdict in self._verdicts)

    def to_frame(self) -> pd.DataFrame:
        """List each quantity with its size, largest difference, tolerance and verdict."""
        rows = {
            each.quantity: (each.values, each.difference, each.tolerance.limit, each.agrees)
            for each in self._verdicts
        }
        columns = ["values", "difference", "tolerance", "agrees"]
        return pd.DataFrame(rows.values(), pd.Index(list(rows), name="quantity"), columns)

    def summary(self) -> Summary:
        """Summarise the verdicts, the versions and the reason for each tolerance."""
        frame = self.to_frame()
        frame["verdict"] = np.where(frame.pop("agrees"), "agrees", "DIFFERS")
        tolerances = dict.fromkeys(verdict.tolerance for verdict in self._verdicts)
        return Summary(
            f"Cross-check: econforest {'agrees' if self.agrees else 'DISAGREES'} with R",
            self.versions,
            [Table(frame, formats={"difference": ".2g", "tolerance": ".2g"})],
            [*self._notes, *(f"Tolerance {limit:.2g}: {reason}." for limit, reason in tolerances)],
        )

    def __repr__(self) -> str:
        return repr(self.summary())


def largest_difference(ours: np.ndarray, theirs: np.ndarray) -> float:
    """Return the largest gap over R's largest absolute value; infinity if they are not alike."""
    ours, theirs = np.squeeze(ours), np.squeeze(theirs)
    if ours.shape != theirs.shape:
        return math.inf
    finite = np.isfinite(ours) & np.isfinite(theirs)
    if not np.array_equal(ours[~finite], theirs[~finite], equal_nan=True):
        return math.inf
    gap = np.abs(ours[finite] - theirs[finite]).max(initial=0)
    return float(gap / (np.abs(theirs[finite]).max(initial=0) or 1))


def judge(quantities: Sequence[Quantity], ours: Answers, theirs: Answers) -> list[Verdict]:
    """Compare two runs that made the same draws."""
    return [
        Verdict(label, theirs[name].size, largest_difference(ours[name], theirs[name]), tolerance)
        for name, label, _, _, tolerance, _ in quantities
    ]


def judge_means(
    quantities: Sequence[Quantity], ours: Sequence[Answers], theirs: Sequence[Answers]
) -> list[Verdict]:
    """Compare equally many independent runs of each side, by the largest t statistic."""
    names = {quantity.name: quantity.label for quantity in quantities if quantity.averages}
    count = sum(theirs[0][name].size for name in names)
    limit = float(stats.t.isf(_FALSE_ALARMS / 2 / count, len(theirs) - 1))
    tolerance = Tolerance(
        limit, f"chance alone exceeds it in at most {_FALSE_ALARMS:.1%} of checks"
    )
    verdicts = []
    for name, label in names.items():
        here, there = (np.array([run[name].ravel() for run in runs]) for runs in (ours, theirs))
        verdicts.append(Verdict(label, there.shape[1], _largest_t(here, there), tolerance))
    return verdicts


def _largest_t(ours: np.ndarray, theirs: np.ndarray) -> float:
    if ours.shape != theirs.shape or not np.array_equal(np.isnan(ours), np.isnan(theirs)):
        return math.inf
    ours, theirs = np.nan_to_num(ours), np.nan_to_num(theirs)
    error = np.sqrt((ours.var(axis=0, ddof=1) + theirs.var(axis=0, ddof=1)) / len(ours))
    # What no seed changes has no standard error, and may differ by rounding.
    floor = ROUNDING.limit * (np.abs(theirs).max() or 1)
    return float(np.max(np.abs(ours.mean(axis=0) - theirs.mean(axis=0)) / np.maximum(error, floor)))
