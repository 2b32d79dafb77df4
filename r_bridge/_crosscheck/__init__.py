"""Making one call both here and in R, and comparing the answers."""

from r_bridge._crosscheck._agreement import (
    EXACT,
    ROUNDING,
    SOLVER,
    Answers,
    Check,
    Crosscheck,
    Tolerance,
    Verdict,
    judge,
    largest_difference,
)
from r_bridge._crosscheck._crosscheck import build_check, crosscheck
from r_bridge._crosscheck._platforms import platforms_of_r
