"""Compiled trees: what all share, the split searches, and a package for each way of growing."""

from econforest._engine._breiman import (
    BreimanGrown,
    BreimanPlan,
    HeldOut,
    Importances,
    Measurements,
    RowSampler,
    elect_classes,
    grow_breiman_classes,
    grow_breiman_regression,
    plan_rows,
)
from econforest._engine._core import (
    MOST_LEVELS,
    MOST_ROWS,
    WEIGHT_DISTRIBUTIONS,
    Aggregator,
    Average,
    GrowthSettings,
    Limits,
    RankedColumns,
    Sampling,
    Scheme,
    TrainingData,
    Trees,
    VoteCount,
    cumulate,
    draw_block_counts,
    find_leaves,
    leaf_outputs,
    rank_columns,
)
from econforest._engine._explain import (
    Members,
    RowWeights,
    TreeSum,
    find_members,
    shapley_values,
    values_along,
    weigh_by_gls,
    weigh_by_means,
)
from econforest._engine._gls import grow_gls_forest, most_leaves, whitening_filter
from econforest._engine._ranger import (
    ForestBuilder,
    MajorityVote,
    SampleCache,
    compile_forecast,
    is_first_use,
)
