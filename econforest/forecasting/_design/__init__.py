"""What is known at each origin: the sample, its dates and gaps, and its windows."""

from econforest.forecasting._design._columns import Places
from econforest.forecasting._design._origin import KnownAtOrigin
from econforest.forecasting._design._plan import Plan
from econforest.forecasting._design._real_time import RealTimePlan, Release
from econforest.forecasting._design._settings import LATER_SETTINGS, Settings
from econforest.forecasting._design._targets import DESCRIPTIONS, OF_LEVELS
from econforest.forecasting._design._timeline import read_timeline
from econforest.forecasting._design._windows import OWN_LAGS, Design
