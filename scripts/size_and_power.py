"""Measure how often each forecast test rejects at the 5% level, and print the table of the docs.

Errors are standard normal: independent at h = 1, and moving sums of 12 shocks at h = 12, as the
errors of overlapping forecasts are. For power, one forecast is made 20% worse.
"""

import argparse
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

import econforest as ef
from econforest.exceptions import InferenceWarning

LEVEL = 0.05
MODELS = 5
RESAMPLES = 500


@dataclass(frozen=True)
class Sample:
    """Independent series, one a column, and the size of the departure from the null."""

    series: np.ndarray
    h: int
    effect: float
    seed: int

    @classmethod
    def draw(cls, periods: int, h: int, effect: float, seed: int) -> "Sample":
        shocks = np.random.default_rng(seed).standard_normal((periods + h - 1, MODELS))
        sums = np.lib.stride_tricks.sliding_window_view(shocks, h, axis=0).sum(axis=2)
        return cls(sums / np.sqrt(h), h, effect, seed)

    @property
    def errors(self) -> np.ndarray:
        """The first model is the worse one."""
        return self.series * np.where(np.arange(MODELS) == 0, 1 + self.effect, 1)

    @property
    def steady_losses(self) -> np.ndarray:
        return self.errors[:, :2].T ** 2

    @property
    def reversing_losses(self) -> np.ndarray:
        """The first model is worse in the first half, and the second in the second."""
        early = np.arange(len(self.series)) < len(self.series) / 2
        return (self.series[:, :2].T * (1 + self.effect * np.array([early, ~early]))) ** 2


def diebold_mariano(sample: Sample, **options: Any) -> float:
    return ef.dm_test(*sample.errors[:, :2].T, h=sample.h, **options).pvalue


def diebold_mariano_with_gaps(sample: Sample) -> float:
    errors = pd.DataFrame(sample.errors)
    kept = errors[errors.index % 24 < 12]
    return ef.dm_test(kept[0], kept[1], h=sample.h).pvalue


def confidence_set(sample: Sample, **options: Any) -> float:
    """Under the null, dropping any model is an error; otherwise the worse one should go."""
    pvalues = ef.mcs(
        sample.errors**2, h=sample.h, alpha=LEVEL, B=RESAMPLES, seed=sample.seed, **options
    ).pvalues
    return pvalues[0] if sample.effect else pvalues.min()


def fluctuation(sample: Sample, **options: Any) -> float:
    return ef.fluctuation_test(*sample.reversing_losses, h=sample.h, **options).pvalue


def verdict(sample: Sample) -> float:
    """A summary names a leader if any of its three tests rejects."""
    losses, h = sample.reversing_losses, sample.h
    on_average = ef.dm_test(*np.sqrt(losses), h=h)
    return min(fluctuation(sample), ef.reversal_test(*losses, h=h).pvalue, on_average.pvalue)


def clark_west(sample: Sample) -> float:
    noise, predictor = sample.series[:, :2].T
    actual = noise + sample.effect * predictor
    return ef.clark_west_test(actual, 0.2 * predictor, 0 * predictor, h=sample.h).pvalue


def mincer_zarnowitz(sample: Sample, **options: Any) -> float:
    noise, signal = sample.series[:, :2].T
    forecast = (1 + sample.effect) * signal
    return ef.mincer_zarnowitz_test(signal + noise, forecast, h=sample.h, **options).pvalue


def coverage(sample: Sample) -> float:
    """The 80% interval of a standard normal, for outcomes that may be more spread out."""
    bound = np.full(len(sample.series), special.ndtri(0.9))
    return ef.coverage_test(sample.errors[:, 0], -bound, bound, h=sample.h).pvalue


TESTS: dict[str, Callable[[Sample], float]] = {
    "Diebold-Mariano": diebold_mariano,
    '… `varestimator="bartlett"`': lambda s: diebold_mariano(s, varestimator="bartlett"),
    "… on every other year": diebold_mariano_with_gaps,
    "Model confidence set": confidence_set,
    '… `statistic="range"`': lambda s: confidence_set(s, statistic="range"),
    '… `bootstrap="moving"`': lambda s: confidence_set(s, bootstrap="moving"),
    '… `bootstrap="stationary"`': lambda s: confidence_set(s, bootstrap="stationary"),
    '… `compat="MCS-0.1.3"`': lambda s: confidence_set(s, compat="MCS-0.1.3"),
    "Fluctuation": fluctuation,
    "… `lags=2*h`": lambda s: fluctuation(s, lags=2 * s.h),
    '… `compat="murphydiagram", lags=0`': lambda s: fluctuation(s, compat="murphydiagram", lags=0),
    "One-time reversal": lambda s: ef.reversal_test(*s.reversing_losses, h=s.h).pvalue,
    "A summary's verdict": verdict,
    "Giacomini-White": lambda s: ef.giacomini_white_test(*s.steady_losses, h=s.h).pvalue,
    "Clark-West": clark_west,
    "Mincer-Zarnowitz": mincer_zarnowitz,
    "… with `lags=2*h`": lambda s: mincer_zarnowitz(s, lags=2 * s.h),
    "Coverage": coverage,
}
DESIGNS = {
    "Size, h = 1": (1, 0.0),
    "Power, h = 1": (1, 0.2),
    "Size, h = 12": (12, 0.0),
    "Power, h = 12": (12, 0.2),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--periods", type=int, default=408)
    parser.add_argument("--repetitions", type=int, default=2000)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", InferenceWarning)
    samples = [
        [Sample.draw(arguments.periods, h, effect, seed) for seed in range(arguments.repetitions)]
        for h, effect in DESIGNS.values()
    ]
    print("| Test |", " | ".join(DESIGNS), "|")
    print("|---|" + "--:|" * len(DESIGNS))
    for name, test in TESTS.items():
        rates = [np.mean([test(sample) <= LEVEL for sample in design]) for design in samples]
        print(f"| {name} |", " | ".join(f"{100 * rate:.1f}" for rate in rates), "|", flush=True)


if __name__ == "__main__":
    main()
