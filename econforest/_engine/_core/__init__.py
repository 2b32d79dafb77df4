"""What every way of growing shares: ranks, samples, nodes, trees and their predictions."""

from econforest._engine._core._aggregation import Aggregator, Average, VoteCount
from econforest._engine._core._block_bootstrap import Scheme, draw_block_counts
from econforest._engine._core._candidates import (
    Candidates,
    draw_candidates,
    fill_last_vector,
    pass_over_candidates,
    plan_candidates,
)
from econforest._engine._core._generator import (
    GENERATOR_SIZE,
    ROOT_PATH,
    cumulate,
    draw_below,
    draw_fraction,
    is_keyed,
    left_path,
    move_to_node,
    shuffle,
    tree_generators,
)
from econforest._engine._core._inputs import GrowthSettings, Limits, Sampling, TrainingData
from econforest._engine._core._node import (
    NO_RANK,
    Cut,
    Node,
    NodeRows,
    Split,
    allocate_node_rows,
    is_constant,
    load_list,
    load_rows,
    mark_cut,
    midpoint,
    partition,
    threshold_of,
)
from econforest._engine._core._permutation import (
    Permuter,
    add_squares,
    allocate_permuter,
    distribute_rows,
    leaf_error,
    list_splits,
    permute_column,
    splits_on,
    standard_errors,
)
from econforest._engine._core._ranks import RankedColumns, rank_columns
from econforest._engine._core._row_weights import WEIGHT_DISTRIBUTIONS
from econforest._engine._core._sampling import (
    COPY_BITS,
    COPY_MASK,
    MOST_ROWS,
    Samples,
    draw_samples,
    samples_from_counts,
    without_rows,
)
from econforest._engine._core._trees import (
    IN_BAG,
    MOST_LEVELS,
    Trees,
    allocate_trees,
    find_leaves,
    join_trees,
    leaf_outputs,
    send_down,
    sends_right,
    store_node,
    trim_trees,
)
