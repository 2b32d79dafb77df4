"""Ranking a window's columns by a path of penalised fits."""

from collections.abc import Iterator

import numpy as np

from econforest._estimator import Ranking, descending, nonzero_sizes
from econforest._utils import warn
from econforest.exceptions import ConvergenceWarning
from econforest.linear._solvers import Point, Problem


def rank_lazily(problem: Problem, points: Iterator[Point], kept: np.ndarray, name: str) -> Ranking:
    """Take the largest slopes of the first point with enough, solving no further than that."""
    usable = np.flatnonzero(problem.usable)
    counted = ~np.isin(usable, kept) if len(kept) else slice(None)
    positions = usable[counted]
    path: list[np.ndarray] = []
    sizes: list[int] = []

    def take(count: int | None) -> np.ndarray:
        wanted = len(positions) if count is None else count
        while max(sizes, default=0) < wanted and (point := next(points, None)):
            if not point.converged:
                message = f"The {name} path ran out of iterations."
                warn(message, ConvergenceWarning)
            if point.kept:
                path.append(point.slopes[counted])
                sizes.append(int(np.count_nonzero(path[-1])))
        slopes = path[_first_with(wanted, np.array(sizes))]
        return positions[descending(nonzero_sizes(slopes))[:wanted]]

    return take


def rank_by_support(
    whole_path: np.ndarray, chosen: np.ndarray, scores: np.ndarray | None, kept: np.ndarray
) -> Ranking:
    """Keep whole supports of a tuned path: the `chosen` slopes, or the best of the size asked."""
    counted = ~np.isin(np.arange(len(chosen)), kept)
    path = whole_path * counted
    sizes = np.count_nonzero(path, axis=1)

    def slopes(count: int | None) -> np.ndarray:
        if count is None:
            return chosen * counted
        exact = np.flatnonzero(sizes == count)
        if not len(exact):
            return path[_first_with(count, sizes)]
        return path[exact[0 if scores is None else np.argsort(scores[exact], kind="stable")[0]]]

    return lambda count: descending(nonzero_sizes(slopes(count)))


def _first_with(count: int, sizes: np.ndarray) -> int:
    """Find the first point with at least so many slopes, or else the last of the fullest."""
    enough = np.flatnonzero(sizes >= count)
    return enough[0] if len(enough) else np.flatnonzero(sizes == sizes.max())[-1]
