"""R's random numbers and arithmetic, to the last bit."""

from econforest._r._arithmetic import r_log, r_mean, r_sd, r_sum
from econforest._r._stream import (
    LARGEST_SEED,
    RStream,
    Seed,
    as_stream,
    draw_index,
    draw_uniform,
    fresh_seed,
    state_of,
)
