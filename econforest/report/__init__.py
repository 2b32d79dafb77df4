"""Summaries and tables that render as text, HTML, LaTeX and CSV."""

from econforest.report._figures import axes, literal
from econforest.report._grid import STARS_LEGEND, display
from econforest.report._page import Picture, html_page
from econforest.report._summary import Summary, Table

__all__ = ["Summary", "Table"]
