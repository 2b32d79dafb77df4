"""Growing as R's randomForest does: every draw from R's own stream, one after another."""

from econforest._engine._breiman._class_forest import elect_classes, grow_breiman_classes
from econforest._engine._breiman._draws import RowSampler, plan_rows
from econforest._engine._breiman._plan import (
    BreimanGrown,
    BreimanPlan,
    HeldOut,
    Importances,
    Measurements,
)
from econforest._engine._breiman._regression_forest import grow_breiman_regression
