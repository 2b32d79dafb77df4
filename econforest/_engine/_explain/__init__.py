"""What a forest's prediction rests on: its columns' Shapley values, and its rows' weights."""

from econforest._engine._explain._shapley import TreeSum, shapley_values, values_along
from econforest._engine._explain._weights import (
    Members,
    RowWeights,
    find_members,
    weigh_by_gls,
    weigh_by_means,
)
