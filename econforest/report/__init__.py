"""Summaries and tables that render as text, HTML, LaTeX and CSV."""

from econforest.report._figures import axes as axes
from econforest.report._figures import literal as literal
from econforest.report._grid import STARS_LEGEND as STARS_LEGEND
from econforest.report._grid import display as display
from econforest.report._page import Picture as Picture
from econforest.report._page import html_page as html_page
from econforest.report._summary import Summary, Table

__all__ = ["Summary", "Table"]
