"""A classification forest. Its votes are counted after each tree, because ties among them draw."""

from typing import NamedTuple

import numpy as np

from econforest._engine._breiman._class_tree import (
    ClassGrower,
    allocate_class_grower,
    grow_class_tree,
    load_sample,
)
from econforest._engine._breiman._draws import Contest, RowSampler, draw_rows, offer
from econforest._engine._breiman._importance import (
    Falls,
    add_accuracy_falls,
    allocate_falls,
    list_out_of_bag,
    mean_falls,
)
from econforest._engine._breiman._plan import BreimanGrown, BreimanPlan, Measurements
from econforest._engine._core import IN_BAG, Trees, join_trees, send_down, trim_trees
from econforest._r import RStream, state_of
from econforest._simd import by_reference, keep_out_of_line, kernel

_MOST_PURE_SAMPLES = 31
_MOST_STUMPS = 10_000  # R would try for ever
_GROWN, _ONE_CLASS, _NO_SPLIT = range(3)
_FAILURES = {
    _ONE_CLASS: f"{_MOST_PURE_SAMPLES} samples in a row held one class only. Raise sampsize, or "
    "give it for each class.",
    _NO_SPLIT: f"None of {_MOST_STUMPS} samples in a row could be split, because the predictors "
    "hardly vary in them. Raise mtry or sampsize, or drop the constant columns.",
}


class _Ballot(NamedTuple):
    """Some rows, their votes by class, and each one's winner so far."""

    X: np.ndarray
    y: np.ndarray
    row_count: int
    class_count: int
    cutoffs: np.ndarray
    plain: bool
    votes: np.ndarray
    winners: np.ndarray
    leaves: np.ndarray
    moving: np.ndarray
    class_sizes: np.ndarray


def grow_breiman_classes(plan: BreimanPlan, stream: RStream, cutoffs: np.ndarray) -> BreimanGrown:
    """Grow the forest, and leave the stream where R does."""
    training, class_count = plan.training, len(cutoffs)
    grower = allocate_class_grower(plan, np.asarray(training.class_weights))
    falls = allocate_falls(plan, training.y, class_count, False)
    plain = not training.partitioned.any()
    ballots = (
        _open_ballot(training.X, training.y, cutoffs, plain),
        _open_ballot(plan.test.X, plan.test.y, cutoffs, plain),
    )
    kept_trees, kept_inbag, errors = [], [], []
    for room, inbag in plan.batches():
        # Each tree has a row for the training rows, then one for the test rows.
        errors.append(np.zeros((2 * len(inbag), class_count + 1)))
        outcome = _grow_batch(
            grower, plan.sampler, falls, *ballots, room, inbag, errors[-1], state_of(stream)
        )
        if outcome != _GROWN:
            raise ValueError(_FAILURES[outcome])
        if plan.keep_trees:
            kept_trees.append(trim_trees(room))
        if plan.keep_inbag:
            kept_inbag.append(inbag)
    out_of_bag, test = (
        Measurements(ballot.winners, np.concatenate(errors)[place::2], ballot.votes)
        for place, ballot in enumerate(ballots)
    )
    return BreimanGrown(
        join_trees(kept_trees) if plan.keep_trees else None,
        np.concatenate(kept_inbag) if plan.keep_inbag else None,
        out_of_bag,
        test,
        mean_falls(falls, grower.purity, plan.tree_count),
    )


@kernel
def elect_classes(votes: np.ndarray, cutoffs: np.ndarray, state: np.ndarray) -> np.ndarray:
    """Choose each row's class from its votes, drawing from `state` as R's ``predict`` does."""
    winners = np.empty(len(votes), np.int64)
    for row in range(len(votes)):
        tally, stream = by_reference(votes)[row], by_reference(state)
        winners[row] = _elect(tally, by_reference(cutoffs), len(cutoffs), stream)
    return winners


def _open_ballot(X: np.ndarray, y: np.ndarray, cutoffs: np.ndarray, plain: bool) -> _Ballot:
    return _Ballot(
        X=X,
        y=y,
        row_count=len(X),
        class_count=len(cutoffs),
        cutoffs=cutoffs,
        plain=plain,
        votes=np.zeros((len(X), len(cutoffs)), np.int64),
        winners=np.full(len(X), -1, np.int64),
        leaves=np.empty(len(X), np.int32),
        moving=np.empty(len(X) + 1, np.int32),
        class_sizes=np.empty(len(cutoffs) + 1, np.int64),
    )


@kernel(allocates=False)
def _grow_batch(
    whole_grower: ClassGrower,
    sampler: RowSampler,
    all_falls: Falls,
    training_ballot: _Ballot,
    test_ballot: _Ballot,
    all_trees: Trees,
    inbag: np.ndarray,
    errors: np.ndarray,
    state: np.ndarray,
) -> int:
    grower, falls = by_reference(whole_grower), by_reference(all_falls)
    training, test = by_reference(training_ballot), by_reference(test_ballot)
    trees, stream = by_reference(all_trees), by_reference(state)
    for tree in range(len(inbag)):
        counts = by_reference(inbag)[tree]
        outcome = _grow_tree(grower, by_reference(sampler), trees, tree, counts, stream)
        if outcome != _GROWN:
            return outcome
        for row in range(test.row_count):
            test.leaves[row] = 0
        _vote(test, trees, tree, by_reference(errors)[2 * tree + 1], stream)
        for row in range(training.row_count):
            training.leaves[row] = IN_BAG if counts[row] else 0
        _vote(training, trees, tree, by_reference(errors)[2 * tree], stream)
        if falls.permutations:
            count = list_out_of_bag(falls.permuter, counts, training.row_count)
            add_accuracy_falls(falls, trees, tree, count, stream)
    return _GROWN


@kernel(allocates=False, inner=True)
def _grow_tree(
    grower: ClassGrower,
    sampler: RowSampler,
    trees: Trees,
    tree: int,
    inbag: np.ndarray,
    stream: np.ndarray,
) -> int:
    """Sample until a tree has a split."""
    stumps = pure_samples = 0
    while stumps < _MOST_STUMPS and pure_samples < _MOST_PURE_SAMPLES:
        is_mixed = load_sample(grower, draw_rows(sampler, grower.drawn_rows, stream), inbag)
        if not (is_mixed or sampler.stratified):
            pure_samples += 1
        elif grow_class_tree(grower, trees, tree, stream) > 1:
            return _GROWN
        else:
            stumps, pure_samples = stumps + 1, 0
    return _ONE_CLASS if pure_samples else _NO_SPLIT


@kernel(allocates=False, inner=True)
def _vote(ballot: _Ballot, trees: Trees, tree: int, errors: np.ndarray, stream: np.ndarray) -> None:
    """Add a tree's votes, choose every winner afresh, and find the shares that are wrong."""
    keep_out_of_line()
    leaves, sizes = ballot.leaves, ballot.class_sizes
    send_down(trees, tree, ballot.X, ballot.row_count, leaves, ballot.moving, ballot.plain)
    for group in range(ballot.class_count + 1):
        sizes[group] = 0
    for row in range(ballot.row_count):
        if leaves[row] != IN_BAG:
            ballot.votes[row][int(trees.value[trees.start[tree] + leaves[row]])] += 1
        ballot.winners[row] = _elect(ballot.votes[row], ballot.cutoffs, ballot.class_count, stream)
        if ballot.winners[row] >= 0 and not np.isnan(ballot.y[row]):
            for group in 0, int(ballot.y[row]) + 1:
                sizes[group] += 1
                errors[group] += ballot.winners[row] != ballot.y[row]
    for group in range(ballot.class_count + 1):
        errors[group] /= sizes[group]


@kernel(allocates=False, inner=True)
def _elect(votes: np.ndarray, cutoffs: np.ndarray, class_count: int, stream: np.ndarray) -> int:
    """Hold a contest of the shares of votes, each over its cutoff; −1 if there are no votes."""
    contest, winner, total = Contest(0.0, 1), -1, 0
    for number in range(class_count):
        total += votes[number]
    for number in range(class_count if total else 0):
        contest, leads = offer(contest, votes[number] / total / cutoffs[number], stream, False)
        winner = number if leads else winner
    return winner
