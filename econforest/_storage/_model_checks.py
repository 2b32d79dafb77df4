"""Checks on what a file holds, before compiled code, which checks no index, is given it."""

from typing import Any

import numpy as np

from econforest._engine import Trees
from econforest._r import RStream
from econforest.forest import BaseForest, ClassificationForest
from econforest.linear import FactorModel, LinearModel

_STREAM_WORDS = 624


def check_loaded(loaded: object) -> None:
    """Raise ValueError if using a rebuilt object could read out of bounds or never end."""
    if isinstance(loaded, RStream):
        _check_stream(loaded._state)
    elif isinstance(loaded, BaseForest) and getattr(loaded, "_trees", None) is not None:
        _check_forest(loaded)
    elif isinstance(loaded, LinearModel) and hasattr(loaded, "coef_"):
        _check_slopes(loaded)
    elif isinstance(loaded, FactorModel) and hasattr(loaded, "_weights"):
        _check_factors(loaded)


def _require(condition: Any, fault: str) -> None:
    if not condition:
        raise ValueError(fault)


def _check_array(name: str, array: Any, dtype: type, shape: tuple[int, ...]) -> None:
    fits = isinstance(array, np.ndarray) and array.dtype == dtype and array.shape == shape
    _require(fits and array.flags.c_contiguous, f"{name} has the wrong type or shape")


def _check_stream(state: np.ndarray) -> None:
    _check_array("a stream's state", state, np.int64, (_STREAM_WORDS + 1,))
    in_range = state.min() >= 0 and state.max() < 2**32 and state[-1] <= _STREAM_WORDS
    _require(in_range and state[1:-1].any(), "a stream's state is impossible")


def _check_slopes(model: Any) -> None:
    _require(np.shape(model.coef_) == (model.n_features_in_,), "a slope has no column")


def _check_factors(model: Any) -> None:
    width = model.n_features_in_
    _check_array("the columns' means", model._centres, np.float64, (width,))
    _check_array("the factors' weights", model._weights, np.float64, (width, model.n_factors_))


def _check_forest(forest: Any) -> None:
    trees, width = forest._trees, forest.n_features_in_
    classifies = isinstance(forest, ClassificationForest)
    share_count = forest._share_count if classifies else 0
    _require(isinstance(trees, Trees), "a forest has no trees")
    _require(type(width) is type(share_count) is int, "a forest's counts are not whole numbers")
    _check_layout(trees, width, share_count)
    _check_links(trees, width)
    if classifies and not share_count:
        voted, classes = trees.value[trees.left == 0], np.arange(len(forest._factor_codes))
        _require(np.isin(voted, classes).all(), "a leaf votes for no class")


def _check_layout(trees: Trees, width: int, share_count: int) -> None:
    _check_array("the trees' start", trees.start, np.int64, (len(trees.start),))
    ordered = len(trees.start) > 1 and (trees.start[1:] > trees.start[:-1]).all()
    _require(ordered and trees.start[0] == 0, "the trees do not follow each other")
    nodes = int(trees.start[-1])
    layout: dict[str, tuple[type, tuple[int, ...]]] = {
        "column": (np.int32, (nodes,)),
        "left": (np.int32, (nodes,)),
        "value": (np.float64, (nodes,)),
        "missing_right": (np.bool_, (nodes,)),
        "shares": (np.float64, (nodes, share_count)),
        "partitioned": (np.bool_, (width,)),
    }
    for field, (dtype, shape) in layout.items():
        _check_array(f"the trees' {field}", getattr(trees, field), dtype, shape)
    # NumPy reads any byte but 0 as True; compiled code may add the byte itself to an index.
    _require(trees.missing_right.view(np.uint8).max() <= 1, "a flag is neither true nor false")


def _check_links(trees: Trees, width: int) -> None:
    splits = np.flatnonzero(trees.left)
    tree = np.searchsorted(trees.start, splits, side="right") - 1
    left = trees.start[tree] + trees.left[splits]
    # Children that follow their parent leave no cycle.
    inside = (left > splits) & (left + 1 < trees.start[tree + 1])
    _require(inside.all(), "a node's children lie outside its tree")
    columns = trees.column[splits]
    _require(((columns >= 0) & (columns < width)).all(), "a split is on no column")
