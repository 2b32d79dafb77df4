"""What a run finds out about each forecast beyond its value, for intervals and explanations."""

import base64
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

import numpy as np

from econforest._estimator import Fit, Look, placement_of
from econforest._utils import check_choice, check_integer
from econforest.evaluation import check_levels
from econforest.explanation import ORDERS, attribute, weigh_rows
from econforest.forecasting._design import OWN_LAGS, Places


@dataclass
class Extras:
    """The arguments of `backtest` that bear these names, checked. None changes a forecast."""

    quantiles: Iterable[float] | None = None
    intervals: str = "forest"
    explain: bool | str = False
    n_orders: int = ORDERS

    def __post_init__(self) -> None:
        self.quantiles = None if self.quantiles is None else check_levels(self.quantiles)
        check_choice("source of intervals", self.intervals, ("forest", "errors", "conformal"))
        if self.quantiles is None and self.intervals != "forest":
            raise ValueError(f"intervals={self.intervals!r} needs quantiles, such as 0.1 and 0.9.")
        check_choice("value of explain", self.explain, (False, True, "latest"))
        self.n_orders = check_integer("n_orders", self.n_orders, minimum=1)

    @property
    def levels(self) -> tuple[float, ...]:
        return tuple(self.quantiles or ())

    @property
    def needs_weights(self) -> bool:
        return bool(self.quantiles) and self.intervals == "forest"


class Wanted(NamedTuple):
    """What is to be found out about one forecast."""

    weights: bool = False
    orders: int = 0
    """For its Shapley values; 0 if it is not to be explained."""

    @property
    def look(self) -> Look:
        return "fit" if self.orders else "weights" if self.weights else None


@dataclass(frozen=True)
class Findings:
    """The part that was not looked for, or that the model does not have, is None."""

    orders: int = 0
    rows: np.ndarray | None = None
    """The target dates, as rows of the sample, that have a weight."""
    weights: np.ndarray | None = None
    targets: np.ndarray | None = None
    """At those dates, as the origin knew them."""
    is_distribution: bool = False
    baseline: float | None = None
    series: np.ndarray | None = None
    """The numbers of the series that have a contribution."""
    contributions: np.ndarray | None = None
    squares: np.ndarray | None = None
    """As in `Attribution`."""

    def serve(self, wanted: Wanted) -> bool:
        return wanted.orders in (0, self.orders)

    def placed(self, places: Places) -> "Findings":
        """Turn the positions in one origin's design into those of the whole study."""
        rows = None if self.rows is None else self.rows + places.first_row
        series = None if self.series is None else places.series[self.series]
        return replace(self, rows=rows, series=series)

    def as_record(self) -> dict[str, Any]:
        """Write the findings as JSON can hold them, with every bit."""
        parts = {name: part for name, part in vars(self).items() if part is not None}
        arrays = {name: parts[name].astype(kind) for name, kind in _ARRAYS.items() if name in parts}
        return parts | {name: base64.b64encode(each).decode() for name, each in arrays.items()}

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Findings":
        parts = {each.name: record[each.name] for each in fields(cls) if each.name in record}
        for name in _ARRAYS.keys() & parts.keys():
            parts[name] = np.frombuffer(base64.b64decode(parts[name]), _ARRAYS[name])
        return cls(**parts)


_ARRAYS = {
    "rows": "<i4",
    "weights": "<f8",
    "targets": "<f8",
    "series": "<i4",
    "contributions": "<f8",
    "squares": "<f8",
}


def examine(fit: Fit | None, wanted: Wanted, seed: int) -> Findings:
    """Look into the fit behind a forecast."""
    if fit is None or fit.window is None or (placement := placement_of(fit.window)) is None:
        return Findings(wanted.orders)
    window, weights = fit.window, fit.weights
    if weights is None:
        weights = weigh_rows(fit.model, window.labelled(window.X_new), as_distribution=True)
    found: dict[str, Any] = {"is_distribution": weights is not None}
    if weights is None and wanted.orders:
        weights = weigh_rows(fit.model, window.labelled(window.X_new), as_distribution=False)
    if weights is not None:
        of_rows = {"rows": placement.target_rows, "weights": weights, "targets": window.y}
        found |= {name: values[weights != 0] for name, values in of_rows.items()}
    if wanted.orders and not window.X.shape[1]:
        found["baseline"] = float(fit.value)
    elif wanted.orders:
        shared = attribute(
            fit.model, window.X_new[0], window.X, window.columns, wanted.orders, seed
        )
        series, places = np.unique(placement.series, return_inverse=True)
        found |= {
            "baseline": float(shared.baseline),
            "series": series,
            "contributions": np.bincount(places, shared.values),
            "squares": np.bincount(places, shared.squares),
        }
    return Findings(wanted.orders, **found)


def credit_own_past(value: float, baseline: float, wanted: Wanted) -> Findings:
    """Explain a forecast that rests on y's history alone."""
    rest = np.array([value - baseline])
    return Findings(
        wanted.orders,
        baseline=baseline,
        series=np.array([OWN_LAGS]),
        contributions=rest,
        squares=rest**2,
    )
