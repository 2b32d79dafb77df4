"""VSURF: its estimator, its three steps, and the forests that they grow."""

from econforest.selection._vsurf._estimator import VSURF
from econforest.selection._vsurf._inputs import choose_forest
