"""Forests grown as ranger grows them: breadth first, with a generator for each tree."""

from econforest._engine._ranger._first_use import compile_forecast, is_first_use
from econforest._engine._ranger._forest_builder import ForestBuilder, SampleCache
from econforest._engine._ranger._votes import MajorityVote
