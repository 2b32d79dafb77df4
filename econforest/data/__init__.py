"""Reading, joining and transforming data, and simulating it."""

from econforest.data._codes import FORMULAS, GROWTH_CODES, TWICE_DIFFERENCED
from econforest.data._fred import fetch_fred_md, fetch_fred_qd
from econforest.data._imputation import fill_by_factors, fill_last_value, find_outliers
from econforest.data._panel import Panel, join_panels
from econforest.data._read_panel import read_panel
from econforest.data._reader import match_name
from econforest.data._simulate import simulate_process
from econforest.data._us_macro import load_us_macro
from econforest.data._welch_goyal import is_welch_goyal, read_welch_goyal, welch_goyal_panel

__all__ = [
    "Panel",
    "fetch_fred_md",
    "fetch_fred_qd",
    "join_panels",
    "load_us_macro",
    "read_panel",
    "read_welch_goyal",
    "simulate_process",
]
