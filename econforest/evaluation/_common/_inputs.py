"""Checked inputs of the tests."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from econforest._utils import TableLike, VectorLike, check_aligned, check_finite, listed, repeats
from econforest.evaluation._common._calendar import Calendar

# Numbers this close, relative to their size, differ only by rounding.
ROUNDING = 1e-13
FEWEST_PERIODS = 3


class UndefinedTestError(ValueError):
    """The inputs are valid, but the test's statistic does not exist for them.

    For example, two models have identical losses, or the sample is too short.
    """


def require_periods(count: int, needed: int, what: str) -> None:
    if count < needed:
        raise UndefinedTestError(
            f"{what} needs at least {needed} periods, and the sample has {count}."
        )


def read_series(
    calendar: pd.Index | None, **named: VectorLike
) -> tuple[list[np.ndarray], Calendar]:
    """Return the arguments as finite vectors, and the calendar that they share."""
    vectors = []
    for name, data in named.items():
        if np.ndim(data) == 0 or np.shape(data)[1:] not in ((), (1,)):
            raise ValueError(
                f"{name} must hold one value for each period; its shape is {np.shape(data)}."
            )
        model = getattr(data, "name", None)
        label = name if model is None else f"{name} ({listed([model])})"
        vectors.append(check_finite(label, data).ravel())
    dates = check_aligned(**named)
    return vectors, Calendar.of(
        pd.RangeIndex(len(vectors[0])) if dates is None else dates, calendar
    )


def as_table(name: str, data: TableLike | dict[Any, VectorLike]) -> pd.DataFrame:
    """Return one row for each period and one column for each model, with distinct names."""
    if not isinstance(data, dict) and np.ndim(data) != 2:
        raise ValueError(
            f"{name} must have one row for each period and one column for each model; its shape "
            f"is {np.shape(data)}. One row of averages does not show how the models vary."
        )
    if isinstance(data, dict):
        check_aligned(**{f"{name}[{model!r}]": column for model, column in data.items()})
    table = pd.DataFrame(data)
    if repeated := repeats(table.columns):
        raise ValueError(
            f"{name} has more than one column named {listed(repeated)}. Rename or drop one."
        )
    return table


def model_names(
    first: VectorLike, second: VectorLike, defaults: tuple[str, str] = ("forecast 1", "forecast 2")
) -> tuple[Hashable, Hashable]:
    names = getattr(first, "name", None), getattr(second, "name", None)
    return defaults if None in names or names[0] == names[1] else names


@dataclass(frozen=True, eq=False)
class Differential:
    """The first model's loss less the second's, period by period."""

    values: np.ndarray
    calendar: Calendar
    models: tuple[Hashable, Hashable]

    @classmethod
    def between(
        cls,
        first: np.ndarray,
        second: np.ndarray,
        calendar: Calendar,
        models: tuple[Hashable, Hashable],
        *,
        allow_constant: bool = False,
    ) -> Differential:
        require_periods(len(first), FEWEST_PERIODS, "A comparison")
        values = first - second
        rounding = ROUNDING * np.maximum(np.abs(first), np.abs(second))
        pair = " and ".join(listed([model]) for model in models)
        if (np.abs(values) <= rounding).all():
            raise UndefinedTestError(
                f"The losses of {pair} are identical in every period, so there is nothing to "
                "test. Compare forecasts that differ."
            )
        if not allow_constant and (values - rounding).max() <= (values + rounding).min():
            raise UndefinedTestError(
                f"The losses of {pair} differ by the constant {values.mean():.6g}, which has no "
                f"variance to test against: {listed([models[int(values[0] > 0)]])} always wins."
            )
        return cls(values, calendar, models)

    @classmethod
    def of_losses(
        cls,
        loss1: VectorLike,
        loss2: VectorLike,
        calendar: pd.Index | None,
        *,
        allow_constant: bool = False,
    ) -> Differential:
        (first, second), dates = read_series(calendar, loss1=loss1, loss2=loss2)
        models = model_names(loss1, loss2)
        return cls.between(first, second, dates, models, allow_constant=allow_constant)
