"""Reading, joining and transforming data, and simulating it."""

from econforest.data._catalogue import group_of, title_of, with_title
from econforest.data._codes import FORMULAS, GROWTH_CODES, TWICE_DIFFERENCED, persistence
from econforest.data._fred import fetch_fred_md, fetch_fred_qd
from econforest.data._imputation import fill_by_factors, fill_last_value, find_outliers
from econforest.data._joining import at_frequency, at_target_frequency, join_panels
from econforest.data._panel import Panel, apply_codes
from econforest.data._read_panel import read_panel
from econforest.data._read_vintages import holds_vintages, read_vintages
from econforest.data._reader import match_name
from econforest.data._simulate import simulate_process
from econforest.data._us_macro import load_us_macro
from econforest.data._vintages import Published, Vintages, as_published
from econforest.data._welch_goyal import (
    EXPECTED_SIGNS,
    read_welch_goyal,
    with_welch_goyal,
)

__all__ = [
    "Panel",
    "Vintages",
    "fetch_fred_md",
    "fetch_fred_qd",
    "join_panels",
    "load_us_macro",
    "read_panel",
    "read_vintages",
    "read_welch_goyal",
    "simulate_process",
]
