"""What a forest is grown from, and by which rules."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from econforest._engine._core._ranks import RankedColumns
from econforest._r import Platform


class Limits(NamedTuple):
    """When a node stays a leaf, and how small its children may be."""

    min_node_size: int
    min_bucket: int
    min_child_share: float
    max_depth: int


@dataclass(frozen=True)
class GrowthSettings:
    """How each tree is grown, and what is measured on it."""

    num_trees: int
    mtry: int
    limits: Limits
    forced: np.ndarray
    select_weights: np.ndarray | None
    random_splits: int
    importance: str
    scale_importance: bool
    compat: str | None
    """The release of ranger whose defects are copied."""
    platform: Platform


@dataclass(frozen=True)
class Sampling:
    """How each tree gets its rows: drawn, or counted out by `inbag` (trees by rows)."""

    size: int
    replace: bool = True
    cumulative_weights: np.ndarray | None = None
    inbag: np.ndarray | None = None
    row_weights: Callable[[range], np.ndarray] | None = None
    """Gives these trees' weights. It is called for one batch after another, on one thread."""

    @property
    def shuffles_all_rows(self) -> bool:
        """Whether the rows left out stand behind the sample, in shuffled order."""
        return not self.replace and self.cumulative_weights is None and self.inbag is None


@dataclass(frozen=True)
class TrainingData:
    """The data. With `class_weights`, `y` numbers the classes from 0."""

    X: np.ndarray
    columns: RankedColumns
    y: np.ndarray
    partitioned: np.ndarray
    has_missing: bool = False
    class_weights: np.ndarray | None = None
    share_count: int = 0
