"""An origin around a bare window, to hold a fast path to `fit` and `predict`."""

import numpy as np

from econforest import Origin


def origin_of(window):
    return Origin(
        horizon=1, seed=1, n_jobs=1, platform="linux", _data=None, _load_window=lambda: window
    )


def forecast(model, window):
    return np.array([model.forecast_at(origin_of(window)).value])
