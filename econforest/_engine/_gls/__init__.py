"""Forests grown by generalised least squares, for autoregressive errors."""

from econforest._engine._gls._forest_builder import grow_gls_forest, whitening_filter
from econforest._engine._gls._tree_builder import most_leaves
