"""One call from a file to a forecast that can be passed on, with every choice made and stated."""

from econforest.briefing._briefing import Briefing
from econforest.briefing._forecast import forecast

__all__ = ["Briefing", "forecast"]
