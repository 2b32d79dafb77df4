"""R's random numbers and arithmetic, to the last bit."""

from econforest._r._arithmetic import (
    r_column_means,
    r_log,
    r_mean,
    r_sd,
    r_sum,
    r_var,
    sum_of_squares,
)
from econforest._r._distributions import draw_index
from econforest._r._generators import (
    LECUYER_MARK,
    STATE_WORDS,
    after_draws,
    count_draws,
    draw_place,
    draw_uniform,
    skip_uniforms,
)
from econforest._r._platforms import PLATFORMS, Platform, PlatformName, check_platform
from econforest._r._sort import STACK_SIZE, quicksort, r_order
from econforest._r._stream import (
    LARGEST_SEED,
    RStream,
    Seed,
    StreamWithheld,
    as_stream,
    fresh_seed,
    platform_of,
    set_state,
    state_of,
    unsaved_state,
)
