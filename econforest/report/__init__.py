"""Summaries and tables that render as text, HTML, LaTeX and CSV."""

from econforest.report._figures import (
    BLUE,
    GREEN,
    ORANGE,
    VERMILION,
    axes,
    label_dates,
    line_style,
    literal,
    page_figure,
    room,
    wrapped,
)
from econforest.report._grid import PVALUE, STARS_LEGEND, display
from econforest.report._page import Part, Picture, html_page
from econforest.report._summary import Summary, Table

__all__ = ["Summary", "Table"]
