"""Growing a forest in batches of trees, on threads, with sums taken in tree order."""

import math
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from econforest._engine._core import (
    COPY_BITS,
    GENERATOR_SIZE,
    Aggregator,
    GrowthSettings,
    RankedColumns,
    Samples,
    Sampling,
    TrainingData,
    Trees,
    add_squares,
    allocate_trees,
    draw_samples,
    find_leaves,
    join_trees,
    samples_from_counts,
    standard_errors,
    tree_generators,
    trim_trees,
    without_rows,
)
from econforest._engine._ranger._importance import accuracy_losses
from econforest._engine._ranger._nearby import plan_nearby
from econforest._engine._ranger._single_row import follow_row
from econforest._engine._ranger._splitter import Splitter
from econforest._engine._ranger._splitter_setup import make_splitter, most_nodes
from econforest._engine._ranger._tree_builder import grow_trees
from econforest._utils import count_workers, map_threads

_BATCH_WORK = 2**26  # rows, candidates and levels: a fraction of a second, so Ctrl-C is heard
_GROUP_ROWS = 3 * 2**16  # keeps the samples of trees that grow side by side in the cache
_FOLLOWED_ROWS = 2**16  # and the copies of them that one row is followed through
_SHARED_ROWS = 2**21

SampleCache = dict[range, tuple[object, Samples]]
"""For each batch of trees, the samples last drawn on some rows and the settings that drew them."""


class Grown(NamedTuple):
    """What `grow_forest` was asked to keep."""

    trees: Trees | None
    importance: np.ndarray | None
    inbag: np.ndarray | None


class _LeafShares(NamedTuple):
    """The training rows in one leaf of each tree, and their shares of it."""

    rows: np.ndarray
    shares: np.ndarray


class _BatchPlan(NamedTuple):
    trees: range
    row_weights: np.ndarray | None


class _Batch(NamedTuple):
    trees: Trees
    inbag: np.ndarray
    leaves: np.ndarray | None
    importance_terms: np.ndarray


@dataclass(frozen=True)
class ForestBuilder:
    """One forest's data and settings. `vectorised=False` asks for the plain search alone."""

    training: TrainingData
    rules: GrowthSettings
    sampling: Sampling
    seed: int
    n_jobs: int | None
    vectorised: bool = True

    def grow(self, out_of_bag: Aggregator | None, keep_trees: bool, keep_inbag: bool) -> Grown:
        """Grow the forest, adding each tree's out-of-bag leaves to `out_of_bag`."""
        batch_size, needs_gains = self._batch_size(_GROUP_ROWS), "impurity" in self.rules.importance
        own_splitter = self._splitters(self._columns(), batch_size, needs_gains)
        importance = _Importance(self.rules, self.training.X.shape[1])
        kept_trees, kept_inbag = [], []

        def grow_batch(batch_plan: _BatchPlan) -> _Batch:
            return self._grow_batch(batch_plan, own_splitter(), out_of_bag is not None, keep_trees)

        for batch in map_threads(grow_batch, self._batch_plans(batch_size), self._workers()):
            if out_of_bag is not None and batch.leaves is not None:
                out_of_bag.add(batch.trees, batch.leaves)
            importance.add(batch)
            if keep_trees:
                kept_trees.append(batch.trees)
            if keep_inbag:
                kept_inbag.append(batch.inbag)
        return Grown(
            join_trees(kept_trees) if keep_trees else None,
            importance.result(),
            np.concatenate(kept_inbag) if keep_inbag else None,
        )

    def predict_one(
        self, row: np.ndarray, cache: SampleCache, weighs_rows: bool
    ) -> tuple[float, np.ndarray | None]:
        """Give a regression forest's prediction for one row, without keeping a tree.

        If asked, give the weights of the training rows in it too.
        """
        workers, batch_size = self._workers(), self._batch_size(_SHARED_ROWS)
        group_size = _even_step(batch_size, self._batch_size(_FOLLOWED_ROWS))
        own_splitter = self._splitters(self.training.columns, group_size, needs_gains=False)
        row_count, tree_count = len(self.training.y), self.rules.num_trees

        def follow(batch_plan: _BatchPlan) -> tuple[np.ndarray, _LeafShares | None]:
            samples, row_weights = self._shared_samples(batch_plan, cache), batch_plan.row_weights
            scratch = Samples._make(np.empty_like(field[:group_size]) for field in samples)
            predictions = np.empty(len(batch_plan.trees))
            in_leaf = np.zeros((len(predictions) * weighs_rows, row_count), np.int8)
            follow_row(own_splitter(), samples, row_weights, row, scratch, predictions, in_leaf)
            return predictions, _leaf_shares(in_leaf, samples, row_weights) if weighs_rows else None

        found = map_threads(follow, self._batch_plans(batch_size), workers)
        predictions, leaves = zip(*found, strict=True)
        mean = np.concatenate([[0.0], *predictions]).cumsum()[-1] / tree_count
        if not weighs_rows:
            return mean, None
        rows, shares = map(np.concatenate, zip(*leaves, strict=True))
        return mean, np.bincount(rows, shares * (1 / tree_count), row_count)

    def row_weights(self) -> Iterator[tuple[range, np.ndarray]]:
        """Draw the trees' samples alone, and give the weight of each row in each tree."""
        # The caller adds batch by batch, so the batches must not depend on the threads.
        for batch_plan in self._batch_plans(replace(self, n_jobs=1)._batch_size(_SHARED_ROWS)):
            counts, weights = self._samples(batch_plan).inbag, batch_plan.row_weights
            yield batch_plan.trees, counts if weights is None else counts * weights

    @property
    def _rows(self) -> int:
        return max(len(self.training.y), self.sampling.size)

    @property
    def _level_work(self) -> int:
        """Roughly the steps that one level of a tree takes."""
        return self._rows * (self.rules.mtry + len(self.rules.forced) + 4)

    def _workers(self) -> int:
        """Count the threads that are worth starting."""
        worthwhile = math.ceil(self.rules.num_trees * self._level_work / 2**16)
        return min(count_workers(self.n_jobs), worthwhile)

    def _batch_size(self, most_rows: int) -> int:
        """Choose the number of trees for one call of a kernel, so that each thread gets as many."""
        work = self._level_work * min(self.rules.limits.max_depth, self._rows.bit_length())
        most = max(min(_BATCH_WORK // work, most_rows // (self._rows + GENERATOR_SIZE)), 1)
        return _even_step(math.ceil(self.rules.num_trees / self._workers()), most)

    def _batch_plans(self, batch_size: int) -> Iterator[_BatchPlan]:
        total, weigh = self.rules.num_trees, self.sampling.row_weights
        for first in range(0, total, batch_size):
            trees = range(first, min(first + batch_size, total))
            yield _BatchPlan(trees, weigh(trees) if weigh else None)

    def _generators(self, trees: range) -> np.ndarray:
        return tree_generators(self.seed, trees, self.rules.platform)

    def _columns(self) -> RankedColumns:
        if self.rules.importance != "impurity_corrected":
            return self.training.columns
        count = len(self.training.y)
        shuffled = draw_samples(self._generators(range(1)), count, count, False, None)
        return self.training.columns.with_shadows(shuffled.items[0, :count] >> COPY_BITS)

    def _samples(self, batch_plan: _BatchPlan) -> Samples:
        plan, generators = self.sampling, self._generators(batch_plan.trees)
        if plan.inbag is not None:
            return samples_from_counts(
                generators, plan.inbag[batch_plan.trees.start : batch_plan.trees.stop]
            )
        samples = draw_samples(
            generators, len(self.training.y), plan.size, plan.replace, plan.cumulative_weights
        )
        return (
            samples
            if batch_plan.row_weights is None
            else without_rows(samples, batch_plan.row_weights == 0)
        )

    def _shared_samples(self, batch_plan: _BatchPlan, latest: SampleCache) -> Samples:
        """Draw the bootstraps once for all of a window's forests that have the same seed."""
        plan, rows = self.sampling, len(self.training.y) + GENERATOR_SIZE
        if plan.inbag is not None or plan.row_weights or self.rules.num_trees * rows > _SHARED_ROWS:
            return self._samples(batch_plan)
        # Only the latest seed is kept, so that many forests with their own cost no memory.
        key = self.seed, plan.size, plan.replace, self.rules.platform
        if batch_plan.trees not in latest or latest[batch_plan.trees][0] != key:
            latest[batch_plan.trees] = key, self._samples(batch_plan)
        return latest[batch_plan.trees][1]

    def _splitters(
        self, columns: RankedColumns, group_size: int, needs_gains: bool
    ) -> Callable[[], Splitter]:
        """Make a function that gives each thread its own splitter, for all its batches."""
        this_thread = threading.local()

        def own_splitter() -> Splitter:
            if not hasattr(this_thread, "splitter"):
                this_thread.splitter = make_splitter(
                    self.training,
                    columns,
                    self.rules,
                    self.sampling,
                    group_size,
                    needs_gains,
                    self.vectorised,
                )
            return this_thread.splitter

        return own_splitter

    def _grow_batch(
        self, batch_plan: _BatchPlan, splitter: Splitter, needs_leaves: bool, kept: bool
    ) -> _Batch:
        training, importance, samples = (
            self.training,
            self.rules.importance,
            self._samples(batch_plan),
        )
        count, room = len(batch_plan.trees), most_nodes(self.sampling.size, self.rules.limits)
        trees = allocate_trees(count, count * room, training.share_count, training.partitioned)
        trees.start[:] = np.arange(count + 1) * room
        terms = np.zeros(count * room if splitter.needs_gains else 0)
        nearby = plan_nearby(splitter, self.sampling.size) if self.vectorised else None
        grow_trees(splitter, nearby, samples, batch_plan.row_weights, trees, terms)
        trees = trim_trees(trees, release=kept)
        terms = terms[: len(trees.column)]
        if importance == "impurity_corrected":
            is_shadow, trees.column[:] = np.divmod(trees.column, training.X.shape[1])
            terms *= 1 - 2 * is_shadow
        if not needs_leaves:
            return _Batch(trees, samples.inbag, None, terms)
        leaves = find_leaves(trees, training.X, samples.inbag, training.has_missing)
        if importance == "permutation":
            terms = accuracy_losses(trees, samples, leaves, training, self.sampling, self.rules)
        return _Batch(trees, samples.inbag, leaves, terms)


def _leaf_shares(
    in_leaf: np.ndarray, samples: Samples, row_weights: np.ndarray | None
) -> _LeafShares:
    trees, rows = in_leaf.nonzero()
    sizes = samples.inbag[trees, rows] * (1.0 if row_weights is None else row_weights[trees, rows])
    return _LeafShares(rows, sizes / np.bincount(trees, sizes)[trees])


def _even_step(total: int, most: int) -> int:
    """Cut a total into the fewest steps of at most this length, as evenly as can be."""
    return math.ceil(total / math.ceil(total / most))


class _Importance:
    """Running sums of the importance terms, in the order of ranger on one thread."""

    def __init__(self, rules: GrowthSettings, column_count: int) -> None:
        self._rules = rules
        self._sums, self._squares = np.zeros(column_count), np.zeros(column_count)

    def add(self, batch: _Batch) -> None:
        terms = batch.importance_terms
        if self._rules.importance == "permutation":
            self._sums = np.vstack([self._sums, terms]).cumsum(axis=0)[-1]
            if self._rules.scale_importance:
                add_squares(self._squares, terms, self._rules.platform.fused)
        elif self._rules.importance != "none":
            np.add.at(self._sums, batch.trees.column, terms)

    def result(self) -> np.ndarray | None:
        if self._rules.importance == "none":
            return None
        count = self._rules.num_trees
        means = self._sums / count
        if not self._rules.scale_importance:
            return means
        errors = standard_errors(means, self._squares, count, self._rules.platform.fused)
        with np.errstate(divide="ignore", invalid="ignore"):
            scaled = means / errors
        return np.where(self._squares != 0, scaled, means)
