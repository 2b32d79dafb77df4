"""Data, estimators and a plain loop over origins, for the tests of backtests."""

import math
import multiprocessing
import os
import statistics
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.base import BaseEstimator, RegressorMixin


def simulate(rows=48, columns=4, seed=0):
    """Monthly predictors, and a series that follows the first two with a month's delay."""
    generator = np.random.default_rng(seed)
    months = pd.period_range("2000-01", periods=rows, freq="M")
    X = pd.DataFrame(generator.normal(size=(rows, columns)), months, list("abcdefghij")[:columns])
    signal = (X["a"] - 0.5 * X["b"]).shift(fill_value=0.0)
    return X, (signal + 0.3 * generator.normal(size=rows)).rename("growth")


def windows(X, y, h, size, *, rolling=False, target="sum", x_lags=0, y_lags=0):
    """Yield each origin's training rows, targets and new row, built apart from the package."""
    blocks = [X, *(X.shift(k).add_suffix(f"_lag{k}") for k in range(1, x_lags + 1))]
    design = pd.concat([*blocks, *(y.shift(k).rename(f"y_lag{k}") for k in range(y_lags))], axis=1)
    aggregate = {"sum": math.fsum, "mean": statistics.mean, "point": lambda path: path[-1]}[target]
    for t in range(size - 1, len(y)):
        first = max(t - size + 1 if rolling else 0, x_lags, y_lags - 1)
        rows = range(first, t - h + 1)
        targets = [aggregate(y.iloc[row + 1 : row + h + 1].tolist()) for row in rows]
        yield design.iloc[rows], np.array(targets), design.iloc[[t]]


def assert_same(first, second):
    assert first.horizons == second.horizons
    for h in first.horizons:
        pd.testing.assert_frame_equal(first.forecasts(h), second.forecasts(h), check_exact=True)
        pd.testing.assert_series_equal(first.actual(h), second.actual(h), check_exact=True)


def start_forked(function):
    if not hasattr(os, "fork"):
        pytest.skip("this system cannot fork")
    process = multiprocessing.get_context("fork").Process(target=function)
    process.start()
    return process


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)


def count_lines(path):
    return Path(path).read_bytes().count(b"\n") if Path(path).exists() else 0


class Spy(RegressorMixin, BaseEstimator):
    """Logs all that it is given, and forecasts a number that depends on all of it."""

    log = []  # noqa: RUF012  (shared by the clones on purpose)

    def __init__(self, shift=0.0, fail_at=None, pause=0.0, random_state=None, n_jobs=-1):
        self.shift = shift
        self.fail_at = fail_at
        self.pause = pause
        self.random_state = random_state
        self.n_jobs = n_jobs

    def fit(self, X, y):
        if len(y) == self.fail_at:
            raise ZeroDivisionError("the window is cursed")
        time.sleep(self.pause)
        self.X_, self.y_ = X, y
        return self

    def predict(self, X):
        self.X_new_ = X
        self.log.append(self)
        noise = np.random.default_rng(self.random_state).normal()
        seen = np.mean(np.asarray(self.X_)) + np.mean(self.y_) + np.mean(np.asarray(X))
        return np.array([seen + noise + self.shift])
