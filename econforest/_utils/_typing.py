"""The types of the inputs that many functions take."""

import os
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

Label: TypeAlias = Hashable
"""The name of a column, a model or a class, or a date."""
Labels: TypeAlias = pd.Index | np.ndarray | Sequence[Label]
VectorLike: TypeAlias = pd.Series | np.ndarray | Sequence[Any]
"""One value for each row."""
TableLike: TypeAlias = pd.DataFrame | np.ndarray | Sequence[Sequence[float]]
"""Rows by columns."""
FilePath: TypeAlias = str | os.PathLike[str]
ColumnChoice: TypeAlias = Label | Labels
"""One or more columns, by name or by position."""
ByLabel: TypeAlias = VectorLike | Mapping[Any, float]
"""A number for each column or class, in their order or by name."""
