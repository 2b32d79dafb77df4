"""Running the models at every origin, on threads or workers, with checkpoints."""

from econforest.forecasting._execution._checkpoint import open_checkpoint
from econforest.forecasting._execution._collector import Failed, Ledger
from econforest.forecasting._execution._models import Model
from econforest.forecasting._execution._schedule import (
    check_executor,
    run_in_threads,
    run_in_turn,
    run_on_executor,
)
from econforest.forecasting._execution._study import Job, Study, check_models
from econforest.forecasting._execution._warnings import Caution, warning_hook

__all__ = [
    "Caution",
    "Failed",
    "Job",
    "Ledger",
    "Model",
    "Study",
    "check_executor",
    "check_models",
    "open_checkpoint",
    "run_in_threads",
    "run_in_turn",
    "run_on_executor",
    "warning_hook",
]
