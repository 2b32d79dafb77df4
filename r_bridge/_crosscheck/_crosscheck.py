"""`crosscheck`: one call, made here and in R."""

import copy
import inspect
from collections.abc import Callable, Mapping
from typing import Any

from sklearn.base import BaseEstimator, clone

import econforest as ef
from econforest._r import LARGEST_SEED, PlatformName, RStream, check_platform, fresh_seed
from econforest._utils import takes_tables
from econforest.forecasting import prepare_models
from r_bridge._crosscheck._agreement import Check, Crosscheck, judge, judge_means
from r_bridge._crosscheck._estimator_checks import check_estimator
from r_bridge._crosscheck._function_checks import CHECKS
from r_bridge._crosscheck._platforms import FOREST_PACKAGES, platforms_of_r
from r_bridge._session import check_packages, run, versions

_RUNS = 30
_SAME_DRAWS_NOTE = (
    "A difference is the largest gap between the two sides, over R's largest absolute value. It "
    "is infinite if their shapes or missing values differ."
)
_OTHER_DRAWS_NOTE = "This R does not draw and round as {}, so single forests cannot be equal."
_PLATFORM_NOTE = "This R draws and rounds as platform={!r}, so our side was run with that."
_REPEATS_NOTE = (
    "Look for a repeated column, such as y among both X and its own lags: rounding decides how a "
    "penalised fit is split between the two, here and in R."
)
_HEDGING_NOTE = (
    "hedgedrf's solver can stop far from the optimum unless y has a standard deviation near 1, so "
    "try y in other units. Its covariance differs if the trees' errors are collinear. It also "
    "takes uniforms that an RStream does not, so only an integer seed agrees throughout."
)
_LIKELY_CAUSES = {"glmnet": _REPEATS_NOTE, "ncvreg": _REPEATS_NOTE, "hedgedrf": _HEDGING_NOTE}
_DISTRIBUTION_NOTE = (
    f"Compared in distribution: each side ran with {_RUNS} distant seeds of its own, and a "
    "difference is the largest gap between their means, in standard errors."
)


@takes_tables
def crosscheck(
    estimator: BaseEstimator, *data: Any, in_distribution: bool | None = None, **options: Any
) -> Crosscheck:
    """Fit an estimator, or run a test or a backtest, both here and in R, and compare.

    Nothing that is passed in is fitted, and no `RStream` is advanced. Without a seed, both sides
    get the same fresh one, which `r_code` shows. Without a `platform`, our side takes that of the R
    beside it.

    Parameters
    ----------
    estimator : estimator or function
        A forest, a penalised regression, `VSURF` or `Targeted`; or one of the functions `dm_test`,
        `mcs`, `fluctuation_test` and `backtest`.
    *data, **options
        For an estimator `X` and `y`, and optionally `sample_weight` and `X_new`, the rows to
        predict (by default `X`). For a function, its own arguments.
    in_distribution : bool, optional
        Compare means over many seeds, in place of single runs. By default this is done only for
        forests on a platform other than R's.

    Returns
    -------
    Crosscheck
        With `agrees`, `summary()`, `to_frame()`, `r_code` and `versions`.
    """
    check = build_check(estimator, data, options)
    check_packages(check.script)
    platforms, notes = platforms_of_r(check.script.packages), [*check.notes]
    platform = None if "linux" in platforms else next(iter(platforms), None)
    if platform and not check.platforms and check.takes_platform:
        check = build_check(estimator, data, options, platform=platform)
        notes.append(_PLATFORM_NOTE.format(platform))
    others = sorted(check.platforms.difference(platforms))
    has_forests = not FOREST_PACKAGES.isdisjoint(check.script.packages)
    if other_draws := has_forests and bool(others or not platforms):
        known = f"platform={others[0]!r}" if others else "any platform that econforest knows"
        notes.append(_OTHER_DRAWS_NOTE.format(known))
    if other_draws if in_distribution is None else in_distribution:
        if not any(quantity.averages for quantity in check.quantities):
            raise ValueError("This call has nothing to compare in distribution. Leave that out.")
        seeds = RStream(1).sample(LARGEST_SEED, 2 * _RUNS).tolist()
        checks = (build_check(estimator, data, options, seed, platform) for seed in seeds)
        ours = [next(checks).our_answers() for _ in range(_RUNS)]
        verdicts = judge_means(check.quantities, ours, [run(each.script) for each in checks])
        notes.append(_DISTRIBUTION_NOTE)
    else:
        verdicts = judge(check.quantities, check.our_answers(), run(check.script))
        notes.append(_SAME_DRAWS_NOTE)
    if not all(verdict.agrees for verdict in verdicts):
        notes += dict.fromkeys(filter(None, map(_LIKELY_CAUSES.get, check.script.packages)))
    return Crosscheck(check.script.code, versions(check.script), verdicts, notes)


def build_check(
    subject: Any,
    data: tuple[Any, ...],
    options: dict[str, Any],
    seed: int | None = None,
    platform: PlatformName | None = None,
) -> Check:
    """Prepare one run of each side, on copies.

    A `seed` replaces every seed that was given. The `platform` serves unless one was given.
    """
    if hasattr(subject, "get_params") and not isinstance(subject, type):
        model = copy.deepcopy(clone(subject))
        stated, takes_platform = _platforms_in(model.get_params()), hasattr(model, "platform")
        if takes_platform and not stated:
            model.set_params(platform=platform)
        check = check_estimator(_reseeded(model, seed), seed or fresh_seed(), *data, **options)
    elif callable(subject) and subject in CHECKS:
        given, takes_platform = _arguments(subject, data, options, seed), subject is ef.backtest
        parts = [given, *(model.get_params() for model in given.get("models", {}).values())]
        stated = set().union(*map(_platforms_in, parts))
        check = CHECKS[subject](
            given | ({"platform": platform} if takes_platform and not stated else {})
        )
    else:
        raise ValueError(
            f"Cannot cross-check {subject!r}. Give an estimator, such as RandomForest(), or one of "
            "econforest's dm_test, mcs, fluctuation_test and backtest."
        )
    check.platforms, check.takes_platform = stated, takes_platform
    check.close()
    return check


def _platforms_in(arguments: Mapping[str, Any]) -> set[PlatformName]:
    """Collect the platforms that some arguments, and the streams among them, name."""
    own = [value for path, value in arguments.items() if path.rpartition("__")[2] == "platform"]
    streams = [value.platform for value in arguments.values() if isinstance(value, RStream)]
    return {check_platform(name) for name in own + streams if name is not None}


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
