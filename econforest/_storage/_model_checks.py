"""Checks on what a file holds, before compiled code, which checks no index, is given it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from econforest._engine import MOST_LEVELS, Trees
from econforest._r import LECUYER_MARK, STATE_WORDS, RStream

State = Mapping[str, Any]
"""An object's attributes, as the file names them."""


def check_stream(state: State) -> None:
    """Refuse words from which a stream would draw out of bounds, or never end."""
    words = state["_state"]
    _check_array("a stream's state", words, np.int64, (STATE_WORDS + 1,))
    is_twister = state.get("kind", RStream.kind) == RStream.kind
    placed = words[-1] <= STATE_WORDS if is_twister else words[-1] == LECUYER_MARK
    in_range = words.min() >= 0 and words.max() < 2**32 and placed
    parts = (words[1:-1],) if is_twister else (words[:3], words[3:6])
    _require(in_range and all(part.any() for part in parts), "a stream's state is impossible")


def check_linear_model(state: State) -> None:
    """Refuse slopes or factors that do not match the columns."""
    if "coef_" in state:
        _require(np.shape(state["coef_"]) == (state["n_features_in_"],), "a slope has no column")
    elif "_weights" in state:
        width, count = state["n_features_in_"], state["n_factors_"]
        _check_array("the columns' means", state["_centres"], np.float64, (width,))
        _check_array("the factors' weights", state["_weights"], np.float64, (width, count))


def check_forest(state: State, classifies: bool = False) -> None:
    """Refuse trees that would send a row out of bounds, or round in a circle."""
    if state.get("_trees") is None:
        return
    trees, width = state["_trees"], state["n_features_in_"]
    share_count = state["_share_count"] if classifies else 0
    _require(isinstance(trees, Trees), "a forest has no trees")
    _require(type(width) is type(share_count) is int, "a forest's counts are not whole numbers")
    _check_layout(trees, width, share_count)
    _check_links(trees, width)
    if state.get("_training") is not None:
        _check_training(state["_training"], trees, state["_levels"])
    if classifies and not share_count:
        voted, classes = trees.value[trees.left == 0], np.arange(len(state["_factor_codes"]))
        _require(np.isin(voted, classes).all(), "a leaf votes for no class")


def check_classification_forest(state: State) -> None:
    """Refuse, besides, votes for classes that the forest lacks."""
    check_forest(state, classifies=True)


def check_breiman_classes(state: State) -> None:
    """Refuse, besides, cutoffs that are not one for each class."""
    if state.get("_trees") is not None:
        check_forest({**state, "_share_count": 0}, classifies=True)
        _check_array("the cutoffs", state["_cutoffs"], np.float64, (len(state["_factor_codes"]),))
        _require(isinstance(state["_stream"], RStream), "a forest has no stream for its votes")


def _require(condition: object, fault: str) -> None:
    if not condition:
        raise ValueError(fault)


def _check_array(name: str, array: np.ndarray, dtype: type, shape: tuple[int, ...]) -> None:
    fits = isinstance(array, np.ndarray) and array.dtype == dtype and array.shape == shape
    _require(fits and array.flags.c_contiguous, f"{name} has the wrong type or shape")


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


def _check_training(training: State, trees: Trees, levels: Mapping[int, list]) -> None:
    X, count = training["X"], len(training["y"])
    _check_array("the training data", X, np.float64, (count, len(trees.partitioned)))
    for name in ("y", "case_weights"):
        if name == "y" or training[name] is not None:
            _check_array(f"the training data's {name}", training[name], np.float64, (count,))
            _require(count and np.isfinite(training[name]).all(), f"{name} is not finite")
    weights = training["case_weights"]
    _require(weights is None or (weights.min() >= 0 and weights.any()), "no row has a weight")
    for column in np.flatnonzero(trees.partitioned).tolist():
        codes = 1 + np.arange(min(len(levels[column]), MOST_LEVELS))
        _require(np.isin(X[:, column], codes).all(), "a training row has no level")


def _check_links(trees: Trees, width: int) -> None:
    splits = np.flatnonzero(trees.left)
    tree = np.searchsorted(trees.start, splits, side="right") - 1
    left = trees.start[tree] + trees.left[splits]
    # Children that follow their parent leave no cycle.
    inside = (left > splits) & (left + 1 < trees.start[tree + 1])
    _require(inside.all(), "a node's children lie outside its tree")
    columns = trees.column[splits]
    _require(((columns >= 0) & (columns < width)).all(), "a split is on no column")
