"""Call the R packages that econforest reproduces, and check it against them on your own data.

Importing this package needs neither R nor rpy2; ``python -m r_bridge`` says what is installed.
"""

from r_bridge._crosscheck import Crosscheck, crosscheck
from r_bridge._packages import (
    cv_glmnet,
    cv_ncvreg,
    dm_test,
    est_mcs,
    fluctuation_test,
    glmnet,
    mcs_procedure,
    ncvreg,
    ranger,
    vsurf,
)
from r_bridge._regressors import GlmnetRegressor, RangerRegressor
from r_bridge.exceptions import RError, RUnavailableError, RWarning

__all__ = [
    "Crosscheck",
    "GlmnetRegressor",
    "RError",
    "RUnavailableError",
    "RWarning",
    "RangerRegressor",
    "crosscheck",
    "cv_glmnet",
    "cv_ncvreg",
    "dm_test",
    "est_mcs",
    "fluctuation_test",
    "glmnet",
    "mcs_procedure",
    "ncvreg",
    "ranger",
    "vsurf",
]
