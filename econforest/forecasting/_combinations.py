"""Combinations of a backtest's own forecasts."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from econforest._utils import check_choice, check_integer
from econforest.combination import Covariance, check_hedging, hedge_weights

RULES = ("mean", "median", "hedged")


@dataclass(frozen=True)
class Combination:
    """A forecast that `backtest` makes from those of its models.

    Parameters
    ----------
    rule : {"mean", "median", "hedged"}
        "hedged" applies `hedge_weights` to the errors whose outcome was known at the origin.
    models : sequence of str, optional
        The names of the models to combine; by default, all.
    kappa, covariance, decay
        As in `hedge_weights`.
    min_errors : int, default 24
        Until this many errors are known, "hedged" gives the models equal weights.
    max_errors : int, optional
        Use only the latest so many errors.

    Examples
    --------
    >>> Combination("hedged", ["rf", "ar:12"], kappa=1).rule
    'hedged'
    """

    rule: Literal["mean", "median", "hedged"] = "mean"
    models: Sequence[str] | None = None
    _: KW_ONLY
    kappa: float = 2.0
    covariance: Covariance = "qis"
    decay: float = 0.15
    min_errors: int = 24
    max_errors: int | None = None

    def __post_init__(self) -> None:
        check_choice("rule of combination", self.rule, RULES)
        check_hedging(self.kappa, self.covariance, self.decay)
        check_integer("min_errors", self.min_errors, minimum=2)
        if self.max_errors is not None:
            check_integer("max_errors", self.max_errors, minimum=self.min_errors)

    def _weigh(self, forecasts: pd.DataFrame, actual: pd.Series, wait: int) -> pd.DataFrame:
        """Find each origin's weights. An error is known `wait` origins after its forecast."""
        errors = actual.to_numpy()[:, None] - forecasts.to_numpy()
        scored = np.flatnonzero(~np.isnan(errors).any(axis=1))
        weights = np.full(errors.shape, 1 / errors.shape[1])
        for row in range(len(errors)):
            known = scored[scored <= row - wait][-int(self.max_errors or len(errors)) :]
            if len(known) >= self.min_errors:
                weights[row] = hedge_weights(
                    errors[known], kappa=self.kappa, covariance=self.covariance, decay=self.decay
                )
        return pd.DataFrame(weights, forecasts.index, forecasts.columns)

    def _combine(
        self, forecasts: pd.DataFrame, actual: pd.Series, wait: int
    ) -> tuple[pd.Series, pd.DataFrame | None]:
        members = forecasts[list(self.models or ())]
        if self.rule != "hedged":
            return members.agg(self.rule, axis=1, skipna=False), None
        weights = self._weigh(members, actual, wait)
        return (members * weights).sum(axis=1, skipna=False), weights

    def _describe(self) -> str:
        members = ", ".join(map(str, self.models or ()))
        if self.rule != "hedged":
            return f"the {self.rule} of {members}"
        errors = f"the latest {self.max_errors} errors" if self.max_errors else "the errors"
        decay = f", decay {self.decay:g}" if self.covariance == "ewma" else ""
        return (
            f"{members}, hedged (kappa {self.kappa:g}, covariance {self.covariance}{decay}) on "
            f"{errors} known at the origin, with equal weights until there are {self.min_errors}"
        )


def name_combinations(combinations: Any, models: Sequence[str]) -> dict[str, Combination]:
    """Turn the `combinations` argument into combinations by name, each with its models listed."""
    if isinstance(combinations, Mapping):
        pairs = [(name, _as_combination(item)) for name, item in combinations.items()]
    else:
        items = [combinations] if isinstance(combinations, str | Combination) else combinations
        pairs = [(f"combined:{item.rule}", item) for item in map(_as_combination, items or ())]
    named: dict[str, Combination] = {}
    for name, combination in pairs:
        if name in named or name in models:
            raise ValueError(f"Two models are named {name!r}. Name the combinations in a dict.")
        wanted = models if combination.models is None else combination.models
        members = [wanted] if isinstance(wanted, str) else list(dict.fromkeys(wanted))
        for member in members:
            check_choice(f"model in the combination {name!r}:", member, models)
        if len(members) < 2:
            raise ValueError(f"The combination {name!r} needs two models or more. Add one.")
        named[name] = replace(combination, models=members)
    return named


def _as_combination(item: Any) -> Combination:
    return item if isinstance(item, Combination) else Combination(item)
