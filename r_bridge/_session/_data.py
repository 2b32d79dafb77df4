"""Users' tables as R receives them: doubles and factors, with every name left behind."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from econforest._utils import TableLike, VectorLike, check_aligned, check_finite, listed


@dataclass(frozen=True, eq=False)
class Columns:
    """The names of a table's columns, and the levels of those that hold labels."""

    names: pd.Index
    levels: dict[int, pd.CategoricalDtype]
    named: bool
    text: list[int]
    """The positions of the labels that came as text, and not as categories."""

    @classmethod
    def of(cls, X: TableLike) -> "Columns":
        frame = _as_frame("X", X)
        levels = {
            position: column.astype("category").dtype
            for position, (_, column) in enumerate(frame.items())
            if _holds_labels(column)
        }
        text = [place for place in levels if frame.dtypes.iloc[place] != "category"]
        return cls(frame.columns, levels, isinstance(X, pd.DataFrame), text)

    def encode(self, X: TableLike, name: str = "X") -> np.ndarray | pd.DataFrame:
        """Return a matrix of doubles, or a frame of doubles and factors if there are labels."""
        frame = _as_frame(name, X)
        renamed = self.named and isinstance(X, pd.DataFrame) and not X.columns.equals(self.names)
        if renamed or frame.shape[1] != len(self.names):
            raise ValueError(f"{name} must have the columns {listed(self.names)}, in that order.")
        if not self.levels:
            return check_finite(name, frame, allow_missing=True)
        return pd.DataFrame(
            {
                position: _as_factor(name, column, self.levels[position])
                if position in self.levels
                else check_finite(name, column.to_frame(), allow_missing=True).ravel()
                for position, (_, column) in enumerate(frame.items())
            }
        )


def numeric_table(name: str, table: TableLike) -> tuple[np.ndarray, pd.Index]:
    """Return a table as finite doubles, with its columns' names or positions."""
    frame = _as_frame(name, table)
    return check_finite(name, frame), frame.columns


def numeric_vector(name: str, values: VectorLike, **beside: Any) -> np.ndarray:
    """Return a vector as finite doubles, if its rows are those of the data `beside` it."""
    check_aligned(**beside | {name: values})
    doubles = check_finite(name, values)
    if doubles.ndim != 1:
        raise ValueError(f"{name} must be one column; its shape is {doubles.shape}.")
    return doubles


def response(X: TableLike, y: VectorLike, *, classes: bool = False) -> np.ndarray | pd.Categorical:
    """Return y as doubles, or as a factor if asked or if it holds labels."""
    if not classes and (np.ndim(y) != 1 or not _holds_labels(pd.Series(y))):
        return numeric_vector("y", y, X=X)
    check_aligned(X=X, y=y)
    labels = pd.Categorical(y)
    if labels.isna().any():
        raise ValueError(f"y has a missing value at {row_labels(y)[labels.isna()][0]}. Drop it.")
    return labels.remove_unused_categories().as_unordered()


def row_labels(data: Any) -> pd.Index:
    return data.index if isinstance(data, pd.Series | pd.DataFrame) else pd.RangeIndex(len(data))


def _as_frame(name: str, table: TableLike) -> pd.DataFrame:
    if np.ndim(table) != 2:
        raise ValueError(f"{name} must have rows and columns; its shape is {np.shape(table)}.")
    return pd.DataFrame(table)


def _holds_labels(column: pd.Series) -> bool:
    return pd.api.types.infer_dtype(column) in ("categorical", "string")


def _as_factor(name: str, column: pd.Series, levels: pd.CategoricalDtype) -> pd.Categorical:
    codes = levels.categories.get_indexer(column.astype(object))
    unseen = column[(codes < 0) & column.notna()].unique()
    if len(unseen):
        raise ValueError(
            f"Column {column.name!r} of {name} has {listed(unseen)}, which the fit did not see. "
            f"Its levels are {listed(levels.categories)}."
        )
    return pd.Categorical.from_codes(codes, dtype=levels)
