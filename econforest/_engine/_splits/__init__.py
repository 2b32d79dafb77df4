"""The searches for the best split of a node: plain, exact in vectors, and filtered."""

from econforest._engine._splits._exact import (
    ExactSearch,
    allocate_exact_search,
    search_across_lanes,
    search_each_column,
)
from econforest._engine._splits._filter import (
    FEWEST_FOR_LANES,
    Filter,
    allocate_filter,
    narrow_candidates,
)
from econforest._engine._splits._gini import (
    MOST_CLASSES,
    GiniSearch,
    allocate_gini_search,
    search_classes,
)
from econforest._engine._splits._grouping import Groups, allocate_groups
from econforest._engine._splits._keys import (
    KEY_COPY_BITS,
    LEAST_RESPONSE_BITS,
    key_layout,
    unpack_keys,
)
from econforest._engine._splits._plain import (
    PlainSearch,
    allocate_plain_search,
    load_channels,
    mark_split,
    search_plainly,
    side_score,
)
from econforest._engine._splits._scores import (
    LARGEST_NODE,
    UNDECIDED,
    Scoring,
    error_margin,
    is_moderate,
    round_lanes,
    score_terms,
)
from econforest._engine._splits._sweep import (
    Sweep,
    allocate_sweep,
    enter_node,
    load_responses,
    plan_sweep,
    survivors_of,
    sweep_columns,
)
