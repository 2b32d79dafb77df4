"""Running the models at every origin, on threads or workers, with checkpoints."""

from econforest.forecasting._execution._checkpoint import open_checkpoint
from econforest.forecasting._execution._collector import Collector, ModelFailed
from econforest.forecasting._execution._findings import Extras, Findings
from econforest.forecasting._execution._models import NamedModel
from econforest.forecasting._execution._refits import Refits, TrainingData
from econforest.forecasting._execution._schedule import (
    Workers,
    check_executor,
    run_in_threads,
    run_on_executor,
)
from econforest.forecasting._execution._study import Job, Study
from econforest.forecasting._execution._turns import run_in_turn
from econforest.forecasting._execution._warnings import CaughtWarning, warning_hook
