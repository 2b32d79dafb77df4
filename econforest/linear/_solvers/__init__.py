"""Paths of penalised regressions, solved in the orders of glmnet and ncvreg."""

from econforest.linear._solvers._coordinate_descent import CLIPPED, MINIMAX
from econforest.linear._solvers._criteria import (
    CRITERIA,
    criteria_of_ic_glmnet,
    information_criteria,
)
from econforest.linear._solvers._paths import (
    Grid,
    Path,
    Point,
    Problem,
    glmnet_points,
    ncvreg_points,
)
