"""`crosscheck`: one call, made here and in R."""

import copy
import functools
import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, clone

from econforest._r import LARGEST_SEED, RStream, fresh_seed
from econforest.forecasting import prepare_models
from r_bridge._crosscheck._agreement import Check, Crosscheck, judge, judge_means
from r_bridge._crosscheck._estimator_checks import check_estimator
from r_bridge._crosscheck._function_checks import CHECKS
from r_bridge._packages import ranger
from r_bridge._session import check_packages, run, versions

_RUNS = 30
_SAME_DRAWS_NOTE = (
    "A difference is the largest gap between the two sides, over R's largest absolute value. It "
    "is infinite if their shapes or missing values differ."
)
_OTHER_DRAWS_NOTE = (
    "This build of ranger turns a seed into other draws than ranger on Linux, as it does on macOS, "
    "so single forests cannot be equal."
)
_REPEATS_NOTE = (
    "Look for a repeated column, such as y among both X and its own lags: rounding decides how a "
    "penalised fit is split between the two, here and in R."
)
_DISTRIBUTION_NOTE = (
    f"Compared in distribution: each side ran with {_RUNS} distant seeds of its own, and a "
    "difference is the largest gap between their means, in standard errors."
)


def crosscheck(
    estimator: BaseEstimator, *data: Any, in_distribution: bool | None = None, **options: Any
) -> Crosscheck:
    """Fit an estimator, or run a test or a backtest, both here and in R, and compare.

    Nothing that is passed in is fitted, and no `RStream` is advanced. Without a seed, both sides
    get the same fresh one, which `r_code` shows.

    Parameters
    ----------
    estimator : estimator or function
        A forest, a penalised regression, `VSURF` or `Targeted`; or one of the functions `dm_test`,
        `mcs`, `fluctuation_test` and `backtest`.
    *data, **options
        For an estimator `X` and `y`, and optionally `sample_weight` and `X_new`, the rows to
        predict (by default `X`). For a function, its own arguments.
    in_distribution : bool, optional
        Compare means over many seeds, in place of single runs. By default this is done only where
        ranger cannot give the same draws.

    Returns
    -------
    Crosscheck
        With `agrees`, `summary()`, `to_frame()`, `r_code` and `versions`.
    """
    check = build_check(estimator, data, options)
    check_packages(check.script)
    other_draws = "ranger" in check.script.packages and not ranger_draws_as_on_linux()
    notes = [*check.notes, *([_OTHER_DRAWS_NOTE] if other_draws else [])]
    if other_draws if in_distribution is None else in_distribution:
        if not any(quantity.averages for quantity in check.quantities):
            raise ValueError("This call has nothing to compare in distribution. Leave that out.")
        seeds = RStream(1).sample(LARGEST_SEED, 2 * _RUNS).tolist()
        checks = (build_check(estimator, data, options, seed) for seed in seeds)
        ours = [next(checks).our_answers() for _ in range(_RUNS)]
        verdicts = judge_means(check.quantities, ours, [run(each.script) for each in checks])
        notes.append(_DISTRIBUTION_NOTE)
    else:
        verdicts = judge(check.quantities, check.our_answers(), run(check.script))
        notes.append(_SAME_DRAWS_NOTE)
    if {"glmnet", "ncvreg"} & set(check.script.packages) and not all(v.agrees for v in verdicts):
        notes.append(_REPEATS_NOTE)
    return Crosscheck(check.script.code, versions(check.script), verdicts, notes)


def build_check(
    subject: Any, data: tuple[Any, ...], options: dict[str, Any], seed: int | None = None
) -> Check:
    """Prepare one run of each side, on copies. A `seed` replaces every seed that was given."""
    if hasattr(subject, "get_params") and not isinstance(subject, type):
        model = copy.deepcopy(clone(subject))
        check = check_estimator(_reseeded(model, seed), seed or fresh_seed(), *data, **options)
    elif callable(subject) and subject in CHECKS:
        check = CHECKS[subject](_arguments(subject, data, options, seed))
    else:
        raise ValueError(
            f"Cannot cross-check {subject!r}. Give an estimator, such as RandomForest(), or one of "
            "econforest's dm_test, mcs, fluctuation_test and backtest."
        )
    check.close()
    return check


@functools.cache
def ranger_draws_as_on_linux() -> bool:
    """Ask ranger for six rows of 32. The C++ library decides how a seed picks them."""
    rows = np.arange(32.0)
    fit = ranger(rows[:, None], rows, num_trees=1, sample_fraction=6 / 32, keep_inbag=True, seed=42)
    return bool(np.all(fit.inbag_counts == np.bincount([24, 20, 24, 4, 28, 3], minlength=32)))


def _arguments(
    function: Callable[..., Any], data: tuple[Any, ...], options: dict[str, Any], seed: int | None
) -> dict[str, Any]:
    signature = inspect.signature(function)
    given = signature.bind(*data, **options).arguments
    # One copy of both, so that a stream which they share stays shared.
    given |= copy.deepcopy({name: given[name] for name in ("models", "seed") if name in given})
    if "models" in given:
        models = prepare_models(given["models"], None)
        given["models"] = {model.name: _reseeded(model.template, seed) for model in models}
    if "seed" in signature.parameters and (seed or given.get("seed") is None):
        given["seed"] = seed or fresh_seed()
    return given


def _reseeded(model: BaseEstimator, seed: int | None) -> BaseEstimator:
    if seed is None:
        return model
    paths = [path for path in model.get_params() if path.rpartition("__")[2] == "seed"]
    return model.set_params(**dict.fromkeys(paths, seed))
