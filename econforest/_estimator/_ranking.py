"""What `Targeted` asks of a selector that can rank a window's columns without a whole fit."""

from collections.abc import Callable
from typing import NamedTuple, Protocol, TypeAlias, runtime_checkable

import numpy as np

from econforest._estimator._window import Window

Ranking: TypeAlias = Callable[[int | None], np.ndarray]
"""Gives the best so many positions, best first; for None, the selector's own choice."""


class RankingRequest(NamedTuple):
    """Which columns are to be ranked, and how."""

    kept: np.ndarray
    """The positions that the learner always gets. They take no rank."""
    rule: str = "largest"
    own_choice: bool = False
    """Whether the selector decides how many to keep."""

    @property
    def needs_tuning(self) -> bool:
        """Whether a penalised regression must choose its penalty, and so may draw folds."""
        return self.own_choice or self.rule != "largest"

    def ranking_from(self, order: np.ndarray) -> Ranking:
        """Make a ranking of positions that stand best first."""
        ranked = order[~np.isin(order, self.kept)]
        return lambda count: ranked[:count]


@runtime_checkable
class ColumnRanker(Protocol):
    """A selector with a fast path. Like scikit-learn's own hooks, the method is not for users."""

    def __econforest_rank__(self, window: Window, request: RankingRequest) -> Ranking: ...


def nonzero_sizes(values: np.ndarray) -> np.ndarray:
    """Score by absolute value, and leave the zeros unranked."""
    return np.where(values != 0, np.abs(values), np.nan)


def descending(scores: np.ndarray) -> np.ndarray:
    """Order the positions by falling score, with ties in column order and without NaN."""
    return np.argsort(-scores, kind="stable")[: np.count_nonzero(~np.isnan(scores))]
