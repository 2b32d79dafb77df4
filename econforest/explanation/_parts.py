"""Looking inside fitted models. Like scikit-learn's own hooks, the methods are not for users.

``__econforest_inner__()`` gives the fitted learner of a model that only hands on some columns, and
their positions, and ``__econforest_learner__()`` the unfitted one.
``__econforest_trees__()`` gives a forest's `TreeSum`.
``__econforest_weighs__(as_distribution)`` tells whether its `observation_weights` can serve, and
``__econforest_label__(rows)`` names their columns.
"""

import numpy as np
from sklearn.base import BaseEstimator


def has_hook(model: BaseEstimator, name: str) -> bool:
    """Tell whether a hook speaks for the model: a user's subclass may predict otherwise."""
    methods = (getattr(type(model), each, None) for each in ("predict", "predict_proba"))
    return hasattr(model, f"__econforest_{name}__") and all(
        method.__module__.startswith("econforest.") for method in methods if method is not None
    )


def innermost(model: BaseEstimator, width: int) -> tuple[BaseEstimator, np.ndarray]:
    """Find the learner that makes a model's predictions, and the columns that it gets."""
    positions = np.arange(width)
    while has_hook(model, "inner") and (inner := model.__econforest_inner__()) is not None:
        model, positions = inner[0], positions[inner[1]]
    return model, positions
