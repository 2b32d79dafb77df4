"""The kernel decorator, vectors and sorting networks. It knows nothing of trees."""

from econforest._simd._algebra import add_row, column_products, multiply, residuals
from econforest._simd._bits import (
    WORD,
    WORD_BITS,
    bit_length,
    count_bits,
    high_product,
    keep_out_of_line,
    lowest_bit,
    multiply_add,
    prefetch,
    widen,
)
from econforest._simd._compiling import awaits_compiling
from econforest._simd._kernel import LANES, kernel
from econforest._simd._lanes import (
    Vector,
    add_transposed,
    as_bits,
    convert,
    gather,
    lane,
    lane_numbers,
    largest,
    load,
    maximum,
    minimum,
    padded,
    splat,
    square_root,
    store,
    sum_lanes,
    where,
)
from econforest._simd._references import by_reference, copy, skip
from econforest._simd._sorting_network import (
    BLOCK,
    LONGEST_SORT,
    Network,
    block_network,
    sort_lanes,
)
