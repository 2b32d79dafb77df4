"""The cross-validated regression tree that VSURF fits to a curve, with rpart's numbers.

Sums are taken in order with `cumsum`, since rounding decides between equal cuts.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from econforest._estimator import random_folds
from econforest._r import RStream

_FOLDS = 10
_DEEPEST = 30


@dataclass
class _Node:
    mean: float
    risk: float
    """The sum of squared deviations from the mean."""
    remaining_risk: float
    """What is left of it after the node's splits."""
    splits: int = 0
    complexity: float = 0.0
    """The price of a split at which this node becomes a leaf."""
    cut: float = 0.0
    children: tuple["_Node", ...] = ()


class PrunedCurve(NamedTuple):
    """The best tree's fitted values, and rpart's table of complexities and their errors."""

    fitted: np.ndarray
    complexities: np.ndarray
    errors: np.ndarray


def fit_curve(values: np.ndarray, stream: RStream) -> PrunedCurve:
    """Fit a step function to values against their position, pruned by cross-validation."""
    positions = np.arange(len(values))
    folds = random_folds(np.zeros(len(values)), _FOLDS, stream)
    root = _grow(positions, values)
    if not root.children:
        return PrunedCurve(np.full(len(values), root.mean), np.zeros(1), np.zeros(1))
    branches = [_descend(root, position) for position in positions.tolist()]
    table = np.unique(np.concatenate([complexities for complexities, _ in branches]))[::-1]
    probes = np.append(10 * table[0], np.sqrt(table[:-1] * table[1:]))
    errors, size = np.zeros(len(table)), len(values)
    for fold in range(1, _FOLDS + 1):
        training = positions[folds != fold]
        probes, size = probes * (len(training) / size), len(training)
        tree = _grow(training, values[training])
        for position in positions[folds == fold]:
            errors += np.square(values[position] - _predict(*_descend(tree, position), probes))
    scale = 1 / root.risk
    table, errors = table * scale, errors * scale
    best = table[errors.argmin()]
    fitted = [_predict(complexities * scale, means, best) for complexities, means in branches]
    return PrunedCurve(np.array(fitted), table, errors)


def _grow(positions: np.ndarray, values: np.ndarray, depth: int = 0) -> _Node:
    count = len(values)
    mean = np.cumsum(values)[-1] / count
    risk = np.cumsum(np.square(values - mean))[-1]
    if count == 1 or risk == 0 or depth == _DEEPEST:
        return _Node(mean, risk, risk)
    squares, sizes = np.square(np.cumsum(values - mean)[:-1]), np.arange(1, count)
    left = 1 + np.argmax(squares / sizes + squares / (count - sizes))
    children = tuple(
        _grow(positions[side], values[side], depth + 1) for side in (slice(left), slice(left, None))
    )
    remaining_risk, splits, complexity = _weigh(risk, children)
    if complexity <= 0:
        return _Node(mean, risk, risk)
    cut = (positions[left - 1] + positions[left]) / 2
    return _Node(mean, risk, remaining_risk, splits, complexity, cut, children)


def _weigh(risk: float, children: tuple[_Node, ...]) -> tuple[float, int, float]:
    """Find a split's gain for each split below it, counting weaker children as leaves.

    This is not the textbook's weakest-link pruning, which would reconsider all descendants.
    """
    weaker, stronger = sorted(children, key=lambda child: child.complexity)
    options = [
        (weaker.remaining_risk + stronger.remaining_risk, weaker.splits + stronger.splits + 1),
        (weaker.risk + stronger.remaining_risk, stronger.splits + 1),
        (weaker.risk + stronger.risk, 1),
    ]
    limits = weaker.complexity, stronger.complexity, np.inf
    return next(
        (remaining, splits, (risk - remaining) / splits)
        for (remaining, splits), limit in zip(options, limits, strict=True)
        if (risk - remaining) / splits <= limit
    )


def _descend(node: _Node, position: int) -> tuple[np.ndarray, np.ndarray]:
    """List the complexities, each capped by those above it, and the means on the way to a leaf."""
    branch = [node]
    while node.children:
        node = node.children[int(position >= node.cut)]
        branch.append(node)
    complexities = np.minimum.accumulate([node.complexity for node in branch])
    return complexities, np.array([node.mean for node in branch])


def _predict(complexities: np.ndarray, means: np.ndarray, prices: np.ndarray) -> np.ndarray:
    """Stop, for each price, at the first node whose complexity does not exceed it."""
    return means[np.searchsorted(-complexities, -prices)]
