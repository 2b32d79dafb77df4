"""What a forest of either kind is grown by, and what it gives back."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from econforest._engine._breiman._draws import RowSampler
from econforest._engine._core import TrainingData, Trees, allocate_trees
from econforest._r import Platform

_BATCH_WORK = 2**25  # rows, columns and levels: a fraction of a second, so Ctrl-C is heard


class TreeRules(NamedTuple):
    """How a tree is grown."""

    mtry: int
    node_size: int
    most_nodes: int
    fused: bool
    measures_purity: bool


class HeldOut(NamedTuple):
    """randomForest's `xtest` and `ytest`. Unknown responses are NaN."""

    X: np.ndarray
    y: np.ndarray


class Measurements(NamedTuple):
    """What was found out about some rows while the trees grew."""

    predictions: np.ndarray
    """Means, with NaN where no tree spoke; or class numbers, with −1."""
    errors: np.ndarray
    """After each tree. Classes have a column for all rows, then one for each class."""
    votes: np.ndarray | None = None


class Importances(NamedTuple):
    """By column. The falls in accuracy have a column for each class, then one for all rows."""

    purity: np.ndarray
    """A regression forest that keeps no trees leaves this NaN."""
    falls: np.ndarray | None
    errors: np.ndarray | None
    local: np.ndarray | None = None
    """The falls by row and column."""


class BreimanGrown(NamedTuple):
    """A forest, and all that was measured on it."""

    trees: Trees | None
    inbag: np.ndarray | None
    out_of_bag: Measurements
    test: Measurements
    importances: Importances
    bias_correction: np.ndarray | None = None
    members: np.ndarray | None = None
    """For each tree, the leaf and then the row of each draw. R's defects can move a row."""


@dataclass(frozen=True)
class BreimanPlan:
    """One forest's data and settings. `vectorised=False` asks for the plain search alone."""

    training: TrainingData
    level_counts: np.ndarray
    """The levels of each unordered factor; 0 for other columns."""
    test: HeldOut
    sampler: RowSampler
    tree_count: int
    mtry: int
    node_size: int
    most_leaves: int
    permutations: int
    """The shuffles of a column for its importance; 0 measures none."""
    platform: Platform
    keep_trees: bool
    keep_inbag: bool
    vectorised: bool
    measures: bool = True
    """False if a regression forest is wanted for its trees and its draws alone."""

    @property
    def sample_size(self) -> int:
        return int(self.sampler.draw_counts.sum())

    @property
    def rules(self) -> TreeRules:
        # One leaf more than can be filled, since even a root of one row is searched.
        most_nodes = 2 * min(self.most_leaves, self.sample_size + 1) - 1
        purity = self.measures and self.keep_trees
        return TreeRules(self.mtry, self.node_size, most_nodes, self.platform.fused, purity)

    def batches(self) -> Iterator[tuple[Trees, np.ndarray]]:
        """Make room for a few trees at a time, and for their counts of each row."""
        training, room = self.training, self.rules.most_nodes
        rows = max(len(training.y), self.sample_size, len(self.test.y))
        step = max(_BATCH_WORK // (rows * (self.mtry + 16) * rows.bit_length()), 1)
        for first in range(0, self.tree_count, step):
            count = min(step, self.tree_count - first)
            trees = allocate_trees(count, count * room, 0, training.partitioned)
            yield trees, np.zeros((count, len(training.y)), np.int32)
