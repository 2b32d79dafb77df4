"""Ranking a window's columns by a path of penalised fits."""

import functools
from collections.abc import Callable, Iterator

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
    whole_path: np.ndarray, scores_up_to: Callable[[int], np.ndarray | None], kept: np.ndarray
) -> Ranking:
    """Keep whole supports of a path: of those with the size asked, the one that scores least."""
    path = whole_path * ~np.isin(np.arange(whole_path.shape[1]), kept)
    sizes = np.count_nonzero(path, axis=1)

    @functools.cache
    def take(count: int | None) -> np.ndarray:
        wanted = path.shape[1] if count is None else count
        exact = np.flatnonzero(sizes == wanted)
        point = _first_with(wanted, sizes) if not len(exact) else exact[0]
        if len(exact) > 1 and (scores := scores_up_to(exact[-1])) is not None:
            point = exact[np.argsort(scores[exact], kind="stable")[0]]
        return descending(nonzero_sizes(path[point]))

    return take


def _first_with(count: int, sizes: np.ndarray) -> int:
    """Find the first point with at least so many slopes, or else the last of the fullest."""
    enough = np.flatnonzero(sizes >= count)
    return enough[0] if len(enough) else np.flatnonzero(sizes == sizes.max())[-1]
