"""From the leaves that rows reach to the forest's answer: a mean, class shares or a vote."""

import numpy as np

from econforest._engine._core._generator import draw_below, tree_generators
from econforest._engine._core._trees import IN_BAG, Trees
from econforest._simd import by_reference, kernel, skip

# ranger keeps votes in a hash table of 13 buckets. These are the buckets of factor codes 1 to 13.
_BUCKETS = (8, 12, 2, 2, 12, 7, 9, 6, 4, 6, 12, 12, 3)


class Average:
    """Running sums over trees, in their order, of the leaves' values or class shares."""

    def __init__(self, row_count: int, share_count: int = 0) -> None:
        self._totals = np.zeros((row_count, max(share_count, 1)))
        self._counts = np.zeros(row_count, np.int64)

    def add(self, trees: Trees, leaves: np.ndarray) -> None:
        outputs = trees.shares if trees.shares.shape[1] else trees.value[:, np.newaxis]
        _add_outputs(trees.start, outputs, leaves, self._totals, self._counts)

    def result(self) -> np.ndarray:
        """The means, one row for each row; NaN where no tree spoke."""
        with np.errstate(invalid="ignore"):
            return self._totals / self._counts[:, np.newaxis]


class Vote:
    """Running counts of the trees' classes, with ranger's way of breaking ties."""

    def __init__(self, row_count: int, factor_codes: np.ndarray, seed: int) -> None:
        self._votes = np.zeros((row_count, len(factor_codes)), np.int64)
        self._first_vote = np.zeros_like(self._votes)
        self._factor_codes, self._seed, self._trees_seen = factor_codes, seed, 0

    def add(self, trees: Trees, leaves: np.ndarray) -> None:
        _add_votes(
            trees.start, trees.value, leaves, self._trees_seen, self._votes, self._first_vote
        )
        self._trees_seen += len(leaves)

    def result(self) -> np.ndarray:
        """The winning class numbers, as one column; NaN where no tree spoke."""
        most = self._votes.max(axis=1, keepdims=True)
        winners = np.where(most > 0, self._votes.argmax(axis=1, keepdims=True), np.nan)
        leading = (self._votes == most) & (most > 0)
        for row in np.flatnonzero(leading.sum(axis=1) > 1).tolist():
            tied = [number for number in self._table_order(row) if leading[row, number]]
            winners[row] = tied[_first_draw(tree_generators(self._seed, range(1)), len(tied))]
        return winners

    def _table_order(self, row: int) -> list[int]:
        """A class enters at its first vote: before the first of its bucket, or at the front."""
        voted = np.flatnonzero(self._votes[row])
        order: list[int] = []
        buckets: list[int] = []
        for number in voted[np.argsort(self._first_vote[row, voted])]:
            bucket = _BUCKETS[self._factor_codes[number] % len(_BUCKETS)]
            place = buckets.index(bucket) if bucket in buckets else 0
            order.insert(place, number)
            buckets.insert(place, bucket)
        return order


@kernel(allocates=False)
def _add_outputs(
    start: np.ndarray,
    outputs: np.ndarray,
    leaves: np.ndarray,
    totals: np.ndarray,
    counts: np.ndarray,
) -> None:
    row_count, width = totals.shape
    sums, spoken = by_reference(totals)[0], by_reference(counts)
    for tree in range(len(leaves)):
        reached = by_reference(leaves)[tree]
        for channel in range(width):
            values = skip(by_reference(outputs)[start[tree]], channel)
            for row in range(row_count):
                sums[row * width + channel] += values[max(reached[row], 0) * width] * (
                    reached[row] != IN_BAG
                )
        for row in range(row_count):
            spoken[row] += reached[row] != IN_BAG


@kernel(allocates=False)
def _add_votes(
    start: np.ndarray,
    classes: np.ndarray,
    leaves: np.ndarray,
    trees_before: int,
    votes: np.ndarray,
    first_vote: np.ndarray,
) -> None:
    for tree in range(len(leaves)):
        for row in range(len(votes)):
            if leaves[tree, row] != IN_BAG:
                number = int(classes[start[tree] + leaves[tree, row]])
                if not votes[row, number]:
                    first_vote[row, number] = trees_before + tree
                votes[row, number] += 1


@kernel(allocates=False)
def _first_draw(generators: np.ndarray, count: int) -> int:
    return draw_below(by_reference(generators)[0], count)
