"""polars and Arrow data, which become pandas where they enter."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar, cast

import pandas as pd

Function = TypeVar("Function", bound=Callable[..., Any])

_LIBRARIES = ("polars", "pyarrow")


def takes_tables(function: Function) -> Function:
    """Let a function of pandas data take polars and Arrow data too, alone or in a dict.

    They have no index. A table's only column of dates becomes one. Other data take that of an
    argument with as many rows, and so are matched by position, as arrays are.
    """

    @functools.wraps(function)
    def converting(*arguments: Any, **options: Any) -> Any:
        if not any(map(_is_foreign, _leaves([*arguments, *options.values()]))):
            return function(*arguments, **options)
        call = inspect.signature(function).bind(*arguments, **options)
        for is_new in (False, True):
            # Training rows and new rows may be equally many, and still have other dates.
            names = [name for name in call.arguments if _holds_new_rows(name) == is_new]
            values = _converted([call.arguments[name] for name in names])
            call.arguments.update(zip(names, values, strict=True))
        return function(*call.args, **call.kwargs)

    return cast(Function, converting)


def as_pandas(data: Any) -> Any:
    """Convert polars or Arrow data, and leave the rest as it is."""
    return _to_pandas(data) if _is_foreign(data) else data


def _holds_new_rows(name: str) -> bool:
    return name.endswith(("test", "_new"))


def _leaves(values: Any) -> list[Any]:
    leaves = []
    for value in values:
        if type(value) is dict:
            leaves += _leaves(value.values())
        else:
            leaves += _leaves(value) if type(value) is tuple else [value]
    return leaves


def _is_foreign(value: object) -> bool:
    is_data = hasattr(type(value), "to_pandas") or hasattr(type(value), "collect")
    return is_data and type(value).__module__.partition(".")[0] in _LIBRARIES


def _converted(values: list[Any]) -> list[Any]:
    leaves = _leaves(values)
    twins = {id(leaf): _to_pandas(leaf) for leaf in leaves if _is_foreign(leaf)}
    indexes = [twin.index for twin in twins.values() if not isinstance(twin.index, pd.RangeIndex)]
    indexes += [leaf.index for leaf in leaves if isinstance(leaf, pd.Series | pd.DataFrame)]
    for twin in twins.values():
        if isinstance(twin.index, pd.RangeIndex):
            twin.index = next((each for each in indexes if len(each) == len(twin)), twin.index)

    def swap(value: Any) -> Any:
        if type(value) is dict:
            return {key: swap(part) for key, part in value.items()}
        return tuple(map(swap, value)) if type(value) is tuple else twins.get(id(value), value)

    return list(map(swap, values))


def _to_pandas(data: Any) -> pd.Series | pd.DataFrame:
    is_polars = type(data).__module__.startswith("polars")
    data = data.collect() if hasattr(type(data), "collect") else data
    converted = data.to_pandas(date_as_object=False)
    if isinstance(converted, pd.Series):
        converted = converted.rename(converted.name or None)
        return _with_own_levels(converted) if is_polars else converted
    for name in converted.select_dtypes("category") if is_polars else ():
        converted[name] = _with_own_levels(converted[name])
    dates = converted.select_dtypes(["datetime", "datetimetz"]).columns
    is_unindexed = isinstance(converted.index, pd.RangeIndex)
    return converted.set_index(dates[0]) if len(dates) == 1 and is_unindexed else converted


def _with_own_levels(column: pd.Series) -> pd.Series:
    """Sort a polars Categorical's levels, which it shares with whatever the process saw before."""
    if not isinstance(column.dtype, pd.CategoricalDtype) or column.dtype.ordered:
        return column
    return column.cat.set_categories(sorted(column.dropna().unique()))
