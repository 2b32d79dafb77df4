"""The kernel that takes longest to compile, for another process to start on early."""

import numpy as np

from econforest._engine._core import (
    GrowthSettings,
    Limits,
    RankedColumns,
    Samples,
    Sampling,
    TrainingData,
)
from econforest._engine._ranger._single_row import follow_row
from econforest._engine._ranger._splitter_setup import make_splitter
from econforest._r import PLATFORMS
from econforest._simd import awaits_compiling


def is_first_use() -> bool:
    """Tell whether no backtest of a forest has been compiled on this machine."""
    return awaits_compiling(follow_row)


def compile_forecast(*_: object) -> None:
    """Leave that kernel in the cache, by following a row through no trees."""
    ranks, counts = np.zeros((1, 1), np.int16), np.zeros(1, np.int64)
    columns = RankedColumns(ranks, ranks, np.zeros(1), counts, counts + 1, 1)
    training = TrainingData(np.zeros((1, 1)), columns, np.zeros(1), np.zeros(1, bool))
    rules = GrowthSettings(
        num_trees=1,
        mtry=1,
        limits=Limits(1, 1, 0.0, 1),
        forced=counts[:0],
        select_weights=None,
        random_splits=0,
        importance="none",
        scale_importance=False,
        compat=None,
        platform=PLATFORMS["linux"],
    )
    splitter = make_splitter(training, columns, rules, Sampling(1), 1, False, True)
    rows = np.zeros((1, 1), np.int32)
    room = Samples(rows.astype(np.uint64), rows, counts, rows)
    none = room._replace(sizes=counts[:0])
    follow_row(splitter, none, None, training.y, room, training.y, rows.astype(np.int8))
