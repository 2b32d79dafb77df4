"""A user's estimators, made ready to be copied, seeded and run at every origin."""

import hashlib
from typing import Any

import numpy as np
from sklearn.base import clone, is_classifier

from econforest._estimator import (
    Window,
    check_part,
    forecast,
    is_ours,
    is_seeded_within,
    takes_streams,
)
from econforest._r import LARGEST_SEED, RStream


def derive_seed(run_seed: int, date: str, h: int) -> int:
    """Make the seed of one origin and horizon. Hashing keeps seeds far apart, as ranger needs."""
    hashed = hashlib.sha256(f"{run_seed} {date} {h}".encode()).digest()
    return 1 + int.from_bytes(hashed[:8], "big") % LARGEST_SEED


class Model:
    """A named estimator. The user's object is never fitted or changed, but for its streams."""

    def __init__(
        self, name: str, estimator: Any, definition: str, run_stream: RStream | None
    ) -> None:
        self.name = name
        check_part(f"The model {name!r}", estimator, "predict")
        self.definition = definition
        self.template = clone(estimator)
        self.template.set_params(**_overrides(self.template, run_stream))
        self.is_classifier = hasattr(estimator, "__sklearn_tags__") and is_classifier(estimator)
        found = self.template.get_params().values()
        self.streams = list(dict.fromkeys(part for part in found if isinstance(part, RStream)))

    def predict(self, estimator: Any, window: Window) -> np.ndarray:
        """Forecast the target or, with a classifier, the probability that it is 1."""
        if not self.is_classifier:
            return forecast(estimator, window)
        if window.y.min() == window.y.max():
            return window.y[:1]
        estimator.fit(window.labelled(window.X), window.y.astype(int))
        return np.asarray(estimator.predict_proba(window.labelled(window.X_new)))[:, 1]


def _overrides(estimator: Any, run_stream: RStream | None) -> dict[str, Any]:
    """Hand out the run's stream, and take over the threads and progress bars, at any depth."""
    parameters = estimator.get_params()
    overrides: dict[str, Any] = {}
    for path, value in parameters.items():
        prefix, _, name = path.rpartition("__")
        holder = parameters.get(prefix, estimator)
        if name == "seed" and value is None:
            if takes_streams(holder) and not is_seeded_within(prefix, parameters):
                overrides[path] = run_stream
        elif name == "progress" and is_ours(holder):
            overrides[path] = False
        elif name == "n_jobs" and is_ours(holder):
            overrides[path] = None  # each copy is given the threads that the run can spare
        elif name == "n_jobs" and (value or not type(holder).__module__.startswith("sklearn.")):
            # Other libraries may add in an order that depends on their threads.
            overrides[path] = 1
    return overrides
