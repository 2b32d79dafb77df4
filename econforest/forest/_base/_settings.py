"""From a forest's arguments to the engine's rules, with an error for each mistake."""

import math
from collections.abc import Callable
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator

from econforest._engine import GrowthSettings, Limits, Sampling, cumulate
from econforest._r import LARGEST_SEED, Platform, RStream, Seed, fresh_seed
from econforest._utils import (
    ByLabel,
    Labels,
    TableLike,
    by_column,
    check_choice,
    check_finite,
    check_flag,
    check_integer,
    check_number,
    check_weights,
    column_positions,
    count_workers,
)

UNLIMITED_DEPTH = 2**31 - 1

_IMPORTANCES = ("none", "impurity", "impurity_corrected", "permutation")
_OTHER_IMPORTANCES = {
    "impurity_unbiased": "It is ranger's other name for 'impurity_corrected'.",
    True: "Name the measure, such as 'permutation'.",
    False: "Write 'none'.",
}
_RANGERS_RULES = (
    *("variance", "gini", "maxstat", "beta", "poisson", "hellinger"),
    *("logrank", "C", "C_ignore_ties", "auc", "auc_ignore_ties"),
)
_MTRY_RULES = {"sqrt": math.isqrt, "third": lambda p: math.ceil(p / 3), "all": lambda p: p}


RangerRelease: TypeAlias = Literal["ranger-0.13", "ranger-0.18"]
Mtry: TypeAlias = int | str | Callable[[int], float] | None


def resolve_growth_settings(
    forest: BaseEstimator,
    column_count: int,
    names: Labels | None,
    default_rule: str,
    node_size: object,
    platform: Platform,
) -> GrowthSettings:
    """Check the arguments that govern growth, for data with these columns."""
    count_workers(forest.n_jobs)
    forced = np.empty(0, np.int64)
    if forest.always_split_variables is not None:
        wanted = forest.always_split_variables
        forced = np.unique(column_positions("always_split_variables", wanted, names, column_count))
    mtry = resolve_mtry(forest.mtry, column_count, len(forced))
    depth = (
        0 if forest.max_depth is None else check_integer("max_depth", forest.max_depth, minimum=0)
    )
    limits = Limits(
        min_node_size=min(_check_size("min_node_size", node_size, 5), 2**31),
        min_bucket=min(_check_size("min_bucket", forest.min_bucket, 1), 2**31),
        min_child_share=check_number(
            "min_child_share", forest.min_child_share, minimum=0, maximum=0.5
        ),
        max_depth=min(depth, UNLIMITED_DEPTH) or UNLIMITED_DEPTH,
    )
    rule = default_rule if forest.splitrule is None else forest.splitrule
    refusals = dict.fromkeys(_RANGERS_RULES, f"Choose {default_rule!r} or 'extratrees'.")
    random = check_choice("splitrule", rule, (default_rule, "extratrees"), refusals) != default_rule
    random_splits = check_integer("num_random_splits", forest.num_random_splits, minimum=1)
    if random_splits > 1 and not random:
        raise ValueError("num_random_splits has no effect unless splitrule='extratrees'.")
    importance = check_choice("importance", forest.importance, _IMPORTANCES, _OTHER_IMPORTANCES)
    scaled = check_flag("scale_permutation_importance", forest.scale_permutation_importance)
    if scaled and importance != "permutation":
        raise ValueError("scale_permutation_importance needs importance='permutation'.")
    compat = check_choice("compat", forest.compat, (None, *get_args(RangerRelease)))
    if compat == "ranger-0.13" and limits.min_bucket > 1:
        raise ValueError("ranger 0.13 has no min.bucket, and ignores it. Leave min_bucket out.")
    return GrowthSettings(
        num_trees=check_integer("num_trees", forest.num_trees, minimum=1, maximum=2**31),
        mtry=mtry,
        limits=limits,
        forced=forced,
        select_weights=_select_weights(
            forest.split_select_weights, names, column_count, forced, mtry
        ),
        random_splits=random_splits if random else 0,
        importance=importance,
        scale_importance=scaled,
        compat=compat,
        platform=platform,
    )


def resolve_sampling(
    forest: BaseEstimator, row_count: int, case_weights: np.ndarray | None
) -> Sampling:
    """Check the arguments that govern a tree's rows."""
    replace = check_flag("replace", forest.replace)
    fraction = 1.0 if replace else 0.632
    if forest.sample_fraction is not None:
        _refuse_by_class("sample_fraction", forest.sample_fraction)
        fraction = check_number("sample_fraction", forest.sample_fraction, above=0, maximum=1)
    if case_weights is not None and (case_weights == case_weights[0]).all():
        case_weights = None
    if forest.inbag is not None:
        if case_weights is not None or forest.sample_fraction is not None:
            raise ValueError(
                "inbag fixes the samples: leave out sample_weight and sample_fraction."
            )
        return counted_sampling(_check_inbag(forest.inbag, int(forest.num_trees), row_count))
    size = int(row_count * fraction)
    if size == 0:
        raise ValueError(
            f"Raise sample_fraction: {fraction} of {row_count} sample(s) leaves a tree no rows."
        )
    if case_weights is None:
        return Sampling(size, replace)
    cumulative = cumulate(summable(case_weights))
    # A row whose chance is this small would keep the draws going for ever.
    drawable = np.count_nonzero(np.diff(cumulative, prepend=0) > 1e-9 / row_count)
    if not replace and drawable < size:
        raise ValueError(
            f"Only {drawable} rows have a sample_weight that can be drawn, but each tree takes "
            f"{size} without replacement. Lower sample_fraction or set replace=True."
        )
    return Sampling(size, replace, cumulative)


def summable(weights: np.ndarray) -> np.ndarray:
    """Scale down weights whose sum could overflow. Others keep their bits, and so R's draws."""
    return weights / (weights.max() if weights.max() > 1e290 else 1)


def counted_sampling(inbag: np.ndarray) -> Sampling:
    """Sample each row as often as `inbag` (trees by rows) says."""
    return Sampling(int(inbag.sum(axis=1).max()), inbag=inbag)


def check_forest_seed(seed: Seed) -> int | RStream:
    """Settle a forest's `seed=`: ranger's integer, or a stream to take it from."""
    if seed is None:
        return fresh_seed()
    if isinstance(seed, RStream):
        return seed
    return check_integer("seed", seed, minimum=-LARGEST_SEED, maximum=2**32 - 1)


def ranger_seed(seed: int | RStream) -> int:
    """Give the seed of ranger's generators, taking one uniform if `seed` is a stream."""
    if isinstance(seed, RStream):
        return int(LARGEST_SEED * seed.runif(1)[0]) or 1
    # ranger takes 0 for "unseeded"; a Python user means a seed like any other.
    return seed % 2**32 if seed else ranger_seed(RStream(0))


def side_stream(seed: int | RStream) -> RStream:
    """Give the stream for the draws that R would make outside ranger."""
    if isinstance(seed, RStream):
        return seed
    return RStream(seed if seed <= LARGEST_SEED else seed - 2**31)


def resolve_mtry(mtry: Mtry, column_count: int, forced_count: int = 0) -> int:
    """Turn a number, a rule or a function into the number of columns to draw."""
    if mtry is None or isinstance(mtry, str):
        rule = check_choice("mtry", "sqrt" if mtry is None else mtry, _MTRY_RULES)
        count = _MTRY_RULES[rule](column_count)
        count = max(min(count, column_count - forced_count), 1)
    elif callable(mtry):
        count = int(check_number(f"mtry({column_count})", mtry(column_count), minimum=1))
    else:
        if isinstance(mtry, float) and 0 < mtry < 1:
            raise ValueError(
                f"mtry is a count of columns, not a share; got {mtry}. Give a number from 1, "
                "or 'sqrt', 'third' or 'all'."
            )
        count = int(check_number("mtry", mtry, minimum=1))  # ranger cuts off a fraction too
    if count + forced_count > column_count:
        besides = f", {forced_count} of them in always_split_variables" if forced_count else ""
        raise ValueError(
            f"mtry={count} is too many: X has {column_count} column(s){besides}. "
            "Lower mtry, or use mtry='third' or 'all'."
        )
    return count


def _check_size(name: str, size: Any, default: int) -> int:
    _refuse_by_class(name, size)
    return default if size is None else check_integer(name, size, minimum=1)


def _refuse_by_class(name: str, value: Any) -> None:
    if pd.api.types.is_list_like(value):
        raise ValueError(f"A {name} for each class is not offered. Give one number.")


def _select_weights(
    given: ByLabel | None, names: Labels | None, column_count: int, forced: np.ndarray, mtry: int
) -> np.ndarray | None:
    if given is None:
        return None
    name = "split_select_weights"
    if np.ndim(np.asarray(given, dtype=object)) > 1:
        raise ValueError(f"{name} for each tree are not offered. Give one for each column.")
    weights = check_weights(name, by_column(name, given, names, column_count), column_count).copy()
    weights[forced] = 0
    drawable = np.count_nonzero(weights > 1e-9 * weights.sum())
    if drawable < mtry:
        raise ValueError(
            f"{name} lets {drawable} column(s) be drawn, fewer than mtry={mtry}. "
            "Lower mtry or give more columns a weight."
        )
    return weights


def _check_inbag(inbag: TableLike, num_trees: int, row_count: int) -> np.ndarray:
    counts = check_finite("inbag", inbag)
    if counts.shape != (num_trees, row_count):
        raise ValueError(
            f"inbag must hold a count for each of {num_trees} trees (num_trees) and {row_count} "
            f"rows, as trees by rows; its shape is {counts.shape}."
        )
    if (counts < 0).any() or (counts % 1).any() or counts.sum(axis=1).max() >= 2**30:
        raise ValueError("inbag must hold whole numbers from 0 up, with sums below 2**30.")
    if not counts.any(axis=1).all():
        raise ValueError(f"inbag gives tree {counts.any(axis=1).argmin()} no rows.")
    return counts.astype(np.int32)
