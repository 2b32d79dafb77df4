"""One function for each R function that econforest reproduces."""

from r_bridge._packages._forecast_tests import (
    SURVIVORS,
    dm_test,
    est_mcs,
    fluctuation_test,
    mcs_procedure,
    write_dm_test,
    write_fluctuation_test,
    write_mcs,
)
from r_bridge._packages._penalized import (
    GLMNET,
    NCVREG,
    Package,
    PathFit,
    cv_glmnet,
    cv_ncvreg,
    glmnet,
    ncvreg,
)
from r_bridge._packages._random_forest import count_text_as_numbers, grow_random_forest
from r_bridge._packages._ranger import (
    RangerOptions,
    VSURFOptions,
    bind_training_data,
    grow_ranger,
    predict_ranger,
    r_mtry,
    ranger,
    select_by_vsurf,
    vsurf,
)
