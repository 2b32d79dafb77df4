"""From the leaves that rows reach to the forest's answer: a mean, class shares or votes."""

import numpy as np

from econforest._engine._core._trees import IN_BAG, Trees
from econforest._simd import by_reference, kernel, skip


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


class VoteCount:
    """Running counts of the trees' classes, and when each class got its first vote."""

    def __init__(self, row_count: int, class_count: int) -> None:
        self._votes = np.zeros((row_count, class_count), np.int64)
        self._first_vote = np.zeros_like(self._votes)
        self._trees_seen = 0

    def add(self, trees: Trees, leaves: np.ndarray) -> None:
        _add_votes(
            trees.start, trees.value, leaves, self._trees_seen, self._votes, self._first_vote
        )
        self._trees_seen += len(leaves)

    def result(self) -> np.ndarray:
        """The votes, as rows by classes."""
        return self._votes


Aggregator = Average | VoteCount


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
