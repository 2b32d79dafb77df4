"""Combinations of a backtest's own forecasts."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Literal, TypeAlias, cast, get_args

import numpy as np
import pandas as pd

from econforest._utils import check_choice, check_integer
from econforest.combination import Covariance, check_hedging, hedge_weights

Rule = Literal["mean", "median", "hedged"]


@dataclass(frozen=True)
class Combination:
    """A combination of the models' forecasts, for the `combinations` argument of `backtest`.

    Parameters
    ----------
    rule : {"mean", "median", "hedged"}
        How the forecasts are combined. "hedged" takes its weights from `hedge_weights`, applied to
        the past errors that were known at the origin.
    models : sequence of str, optional
        The names of the models to combine; by default, all.
    kappa, covariance, decay
        The settings of "hedged", which are described in `hedge_weights`.
    min_errors : int, default 24
        Until this many errors are known, "hedged" gives the models equal weights.
    max_errors : int, optional
        The largest number of errors that "hedged" uses, taking the latest. By default it uses all.

    Examples
    --------
    >>> Combination("hedged", ["rf", "ar:12"], kappa=1).rule
    'hedged'
    """

    rule: Rule = "mean"
    models: Sequence[str] | None = None
    _: KW_ONLY
    kappa: float = 2.0
    covariance: Covariance = "qis"
    decay: float = 0.15
    min_errors: int = 24
    max_errors: int | None = None

    def __post_init__(self) -> None:
        check_choice("rule of combination", self.rule, get_args(Rule))
        check_hedging(self.kappa, self.covariance, self.decay)
        check_integer("min_errors", self.min_errors, minimum=2)
        if self.max_errors is not None:
            check_integer("max_errors", self.max_errors, minimum=self.min_errors)


Combinations: TypeAlias = Mapping[str, Combination | str] | Iterable[Combination | str]


def combine(
    combination: Combination, forecasts: pd.DataFrame, actual: pd.Series, wait: int
) -> tuple[pd.Series, pd.DataFrame | None]:
    """Return the combined forecasts, and the weights behind them if they are hedged."""
    members = forecasts[list(combination.models or ())]
    if combination.rule != "hedged":
        return members.agg(combination.rule, axis=1, skipna=False), None
    weights = _hedged_weights(combination, members, actual, wait)
    return (members * weights).sum(axis=1, skipna=False), weights


def member_weights(
    combination: Combination, forecasts: pd.DataFrame, hedged: pd.DataFrame | None
) -> pd.DataFrame:
    """Give the weight of each model at each date. A median weighs the middle one or two."""
    if hedged is not None:
        return hedged
    members = forecasts[list(combination.models or ())]
    from_middle = (members.rank(axis=1, method="first") - (members.shape[1] + 1) / 2).abs()
    counted = (from_middle < 1) | (combination.rule == "mean")
    return counted.div(counted.sum(axis=1), axis=0)


def describe_combination(combination: Combination) -> str:
    """Say what the combination is, for the summary's notes."""
    members = ", ".join(map(str, combination.models or ()))
    if combination.rule != "hedged":
        return f"the {combination.rule} of {members}"
    errors = (
        f"the latest {combination.max_errors} errors" if combination.max_errors else "the errors"
    )
    decay = f", decay {combination.decay:g}" if combination.covariance == "ewma" else ""
    return (
        f"{members}, hedged (kappa {combination.kappa:g}, covariance "
        f"{combination.covariance}{decay}) on {errors} known at the origin, with equal weights "
        f"until there are {combination.min_errors}"
    )


def _hedged_weights(
    combination: Combination, forecasts: pd.DataFrame, actual: pd.Series, wait: int
) -> pd.DataFrame:
    """Find each origin's weights. An error is known `wait` origins after its forecast."""
    errors = actual.to_numpy()[:, None] - forecasts.to_numpy()
    scored = np.flatnonzero(~np.isnan(errors).any(axis=1))
    weights = np.full(errors.shape, 1 / errors.shape[1])
    for row in range(len(errors)):
        known = scored[scored <= row - wait][-int(combination.max_errors or len(errors)) :]
        if len(known) >= combination.min_errors:
            weights[row] = hedge_weights(
                errors[known],
                kappa=combination.kappa,
                covariance=combination.covariance,
                decay=combination.decay,
            )
    return pd.DataFrame(weights, forecasts.index, forecasts.columns)


def name_combinations(combinations: Combinations, models: Sequence[str]) -> dict[str, Combination]:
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


def _as_combination(item: Combination | str) -> Combination:
    return item if isinstance(item, Combination) else Combination(cast(Rule, item))
