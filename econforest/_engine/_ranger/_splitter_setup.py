"""Choosing the split searches that a forest's data and rules call for."""

import numpy as np

from econforest._engine._core import (
    GENERATOR_SIZE,
    Candidates,
    GrowthSettings,
    Limits,
    RankedColumns,
    Sampling,
    TrainingData,
    plan_candidates,
)
from econforest._engine._ranger._splitter import Splitter
from econforest._engine._ranger._workspace import Sizes, workspace_for
from econforest._engine._splits import (
    FEWEST_FOR_LANES,
    MOST_CLASSES,
    allocate_gini_search,
    allocate_plain_search,
    plan_sweep,
)

_SMALLEST_FILTERED = 11  # the filter cannot break the many ties of smaller nodes
_SMALLEST_IN_TURN = 32  # below this, it saves less on so few columns than it costs


def make_splitter(
    training: TrainingData,
    columns: RankedColumns,
    rules: GrowthSettings,
    sampling: Sampling,
    tree_count: int,
    needs_gains: bool,
    vectorised: bool,
) -> Splitter:
    """Choose the quickest searches that apply, or the plain one, for the calling thread."""
    size, levels, classes = sampling.size, columns.most_levels, training.class_weights
    column_count, row_count = columns.by_column.shape
    has_shadows = column_count > training.X.shape[1]
    candidates = _candidates(rules, training.X.shape[1], has_shadows)
    weighted = sampling.row_weights is not None
    nodes = most_nodes(size, rules.limits)
    needs = Sizes(max(row_count, size), levels, column_count, candidates.total, tree_count, nodes)
    workspace = workspace_for(needs, weighted)
    forgets = rules.compat is not None and classes is not None and rules.limits.min_bucket > 1
    # Squared counts are exact, so only class weights can make a fused Gini score differ.
    fuses_score = rules.platform.fused and classes is not None and (classes != 1).any()
    has_other_rule = rules.random_splits or training.has_missing or training.partitioned.any()
    unusual = forgets or fuses_score or has_other_rule

    screen = sweep = exact = gini = plain = None
    # With two classes, the Gini score orders the cuts as the variance of 0 and 1 does.
    if vectorised and not (unusual or weighted) and (classes is None or len(classes) == 2):
        screen = workspace.screen
        sweep = plan_sweep(workspace.sweep, row_count, size, column_count, candidates.total)
    if vectorised and not unusual and classes is not None and len(classes) <= MOST_CLASSES:
        gini = allocate_gini_search(size, levels, len(classes))
    if vectorised and not unusual and classes is None:
        exact = workspace.exact
    else:
        partitioned = np.tile(training.partitioned, 1 + has_shadows)
        plain = allocate_plain_search(
            size,
            classes,
            rules.random_splits,
            partitioned,
            training.has_missing,
            rules.compat is None and classes is None,
            forgets,
            rules.platform.fused,
        )
    fills_lanes = candidates.total >= FEWEST_FOR_LANES
    return Splitter(
        columns=columns,
        y=training.y,
        limits=rules.limits,
        needs_gains=needs_gains,
        smallest_filtered=_SMALLEST_FILTERED if fills_lanes or plain else _SMALLEST_IN_TURN,
        candidates=candidates,
        work=workspace.work,
        groups=workspace.groups,
        screen=screen,
        sweep=sweep,
        exact=exact,
        gini=gini,
        plain=plain,
        queues=workspace.queues,
        spare_generator=np.empty(GENERATOR_SIZE, np.uint64),
    )


def most_nodes(size: int, limits: Limits) -> int:
    """Bound the number of nodes of a tree."""
    return min(2 * size, 2 ** min(limits.max_depth + 1, 40))


def _candidates(rules: GrowthSettings, column_count: int, has_shadows: bool) -> Candidates:
    forced, weights = rules.forced, rules.select_weights
    if not has_shadows:
        return plan_candidates(column_count, rules.mtry, forced, weights)
    # ranger 0.18 forces the shadows of the first columns, whichever were asked for.
    shadowed = np.arange(len(forced)) if rules.compat else forced
    forced = np.append(forced, shadowed + column_count)
    weights = None if weights is None else np.tile(weights, 2)
    return plan_candidates(2 * column_count, rules.mtry, forced, weights)
