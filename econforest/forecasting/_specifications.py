"""The estimators that the papers' notation, ``[selector:count/]learner``, names."""

import inspect
import re
from collections.abc import Callable, Set
from functools import partial
from typing import Any

from sklearn.base import BaseEstimator
from sklearn.pipeline import make_pipeline

import econforest
from econforest._estimator import check_argument_names
from econforest._utils import as_list, check_choice
from econforest.forecasting._notation import Options, parse_steps, parse_term
from econforest.selection import ESTIMATORS, SCREENS

LEARNERS = {
    "mean": "HistoricalMean",
    "ar": "AutoRegression",
    "rw": "RecentMean",
    "ao": "RecentMean",
    "zero": "NoChange",
    "sarima": "SARIMA",
    "rf": "RandomForest",
    "rwrf": "RandomWeightForest",
    "bbrf": "BlockBootstrapForest",
    "hrf": "HedgedForest",
    "wrf": "WeightedForest",
    "rfgls": "GLSForest",
    "crf": "ClassificationForest",
    "randomForest": "BreimanForest",
    "crandomForest": "BreimanClassificationForest",
    "ols": "OLS",
    "gbm": "GradientBoosting",
    "pcr": "FactorRegression",
    "di": "DiffusionIndex",
    "csr": "CompleteSubsets",
    "logit": "Logit",
    "probit": "Probit",
    "lasso": "Lasso",
    "ridge": "Ridge",
    "enet": "ElasticNet",
    "adalasso": "AdaptiveLasso",
    "scad": "SCAD",
    "mcp": "MCP",
}
SELECTORS = ("rf", *ESTIMATORS, *SCREENS, "factors")
FEATURES = {"pca": "PrincipalComponents", "marx": "MARX", "maf": "MAF"}
_AFTER_COLON = {
    "ar": "p",
    "bbrf": "block_size",
    **dict.fromkeys(["pcr", "pca"], "n_factors"),
    **dict.fromkeys(["ao", "marx", "maf"], "periods"),
}
_WITHOUT_PREDICTORS = ("mean", "ar", "rw", "ao", "zero", "sarima")
# Any other option that is given a list is tuned.
_TAKE_LISTS = re.compile(
    r"(seasonal_)?order|lambdas|foldid|keep|fixed_controls|always_split_variables|penalty_factor"
    r"|\w*weights|compat|ar_coefficients|classwt|cutoff|sampsize|strata|inbag"
)
_OF_TUNING = (
    "method",
    "number",
    "initial_window",
    "horizon",
    "skip",
    "fixed_window",
    "retune_every",
)
_SPELLINGS = {name.lower(): name for name in (*LEARNERS, *SELECTORS)}


def build_model(specification: str) -> BaseEstimator:
    """Build the estimator that a specification names.

    Parameters
    ----------
    specification : str
        A model written as ``[selector:count/]learner``, with the options of each name in
        parentheses. Values are numbers, words, ``true``, ``false``, ``none``, or lists of these in
        parentheses. Steps can be chained, as in ``factors:4/lasso:30/rf``. If an option that takes
        one value is given a list, as in ``rf(mtry=(5,20))``, it is tuned over that list.

    Returns
    -------
    estimator
        The model, not yet fitted.

    Examples
    --------
    >>> build_model("ar:12")
    AutoRegression(p=12)
    >>> build_model("lasso:30/rf(max_depth=3,mtry=third)").learner
    RandomForest(max_depth=3, mtry='third')
    """
    try:
        terms = [
            term._replace(name=_SPELLINGS.get(term.name, term.name))
            for term in parse_steps(specification)
        ]
        *steps, learner = terms
        if steps and learner.name in _WITHOUT_PREDICTORS:
            raise ValueError(f"{learner.name} uses no predictors, so it takes no selector.")
        if steps and learner.name == "di":
            raise ValueError("di takes every predictor. For factors of a selection, write pcr.")
        lists = [
            value
            for term in terms
            for name, value in [("argument", term.argument), *term.options.items()]
            if isinstance(value, tuple) and not _TAKE_LISTS.fullmatch(name)
        ]
        tuning = _take_tuning(learner.options) if lists else {}
        model = _build_learner(*learner)
        for step in reversed(steps):
            model = _build_step(step.name, step.argument, step.options, model)
        return _build_tuned(model, lists, tuning) if lists else model
    except ValueError as error:
        raise ValueError(f"In the model {specification!r}: {error}") from None


def build_feature(specification: str) -> BaseEstimator:
    """Build the transformer that ``pca:4``, ``marx:12`` or ``maf:12`` names."""
    try:
        name, argument, options = parse_term(specification)
        kind = getattr(econforest, FEATURES[check_choice("feature", name, FEATURES)])
        return _construct(name, kind, _with_argument(name, argument, options))
    except ValueError as error:
        raise ValueError(f"In the feature {specification!r}: {error}") from None


def _with_argument(name: str, argument: object, options: Options) -> Options:
    if argument is not None:
        if name not in _AFTER_COLON:
            hint = f"name a learner too, as in {name}:{argument}/rf" if name in SELECTORS else ""
            raise ValueError(f"{name} takes nothing after a colon; {hint or 'use brackets'}.")
        if _AFTER_COLON[name] in options:
            raise ValueError(f"{_AFTER_COLON[name]} is given twice. Keep one.")
        return options | {_AFTER_COLON[name]: argument}
    return options


def _build_learner(name: str, argument: object, options: Options) -> BaseEstimator:
    kind = getattr(econforest, LEARNERS[check_choice("model name", name, LEARNERS)])
    options = _with_argument(name, argument, options)
    if unused := options.keys() & _OF_TUNING:
        raise ValueError(f"{min(unused)} needs a list of values to tune, as in rf(mtry=(5,20)).")
    if name == "rw":
        _check_options(name, options)
        return kind(1)
    if name in ("hrf", "wrf"):
        _check_options(name, options, kind, econforest.RandomForest)
        own = _take_options(kind, options)
        return kind(_construct(name, econforest.RandomForest, options), **own)
    if name == "crf":
        options.setdefault("probability", True)
    return _construct(name, kind, options)


def _take_tuning(options: Options) -> Options:
    """Remove and return the options of the search. caret's methods also take the seed."""
    seeds = ["seed"] * (options.get("method", "forward") not in ("forward", "oob"))
    return {name: options.pop(name) for name in (*_OF_TUNING, *seeds) if name in options}


def _build_tuned(model: BaseEstimator, lists: list[tuple], options: Options) -> BaseEstimator:
    """Tune the whole chain, so that each fold repeats every step."""
    settings = model.get_params()
    grid = {path: list(each) for each in lists for path, value in settings.items() if value is each}
    if not all(lists):
        raise ValueError("A list of values to tune is empty.")
    model.set_params(**{path: values[0] for path, values in grid.items()})
    return econforest.Tuned(model, grid, **options)


def _build_step(name: str, count: Any, options: Options, learner: BaseEstimator) -> BaseEstimator:
    if name in FEATURES:
        raise ValueError(
            f"{name} makes features for all the models, and is no step. Give it in features=."
        )
    if check_choice("selector", name, (*SELECTORS, "columns", "ct")) == "ct":
        restricted = partial(econforest.CampbellThompson, learner)
        return _construct(name, restricted, _with_argument(name, count, options))
    if name == "columns":
        if not count:
            raise ValueError("Name the columns, as in columns(UNRATE,INDPRO)/ols.")
        named = partial(econforest.NamedColumns, as_list(count))
        return econforest.Targeted(_construct(name, named, options), None, learner)
    if count is None and name != "vsurf":
        raise ValueError(f"Say how many predictors to take, as in {name}:30/rf.")
    if name == "factors":
        factors = partial(econforest.AddFactors, n_factors=count)
        return make_pipeline(_construct(name, factors, options), learner)
    targeted = econforest.Targeted
    selector: BaseEstimator = "permutation" if name == "rf" else name
    # Folds are the selector's own, unless they are to choose the count.
    folds = set() if count == "cv" or selector in SCREENS else {"nfolds", "gap"}
    kind = ESTIMATORS.get(selector)
    if kind and "folds" in _parameters(kind):
        folds.add("folds")
    of_forest = [econforest.RandomForest] * (name == "shap")
    _check_options(name, options, targeted, ESTIMATORS.get(selector, targeted), *of_forest)
    own = _take_options(targeted, options, reserved=folds)
    if options.get("folds") == "purged":
        own["folds"] = "purged"
    if options and of_forest:
        of_ranking = _take_options(econforest.ShapleyImportance, options)
        selector = econforest.ShapleyImportance(econforest.RandomForest(**options), **of_ranking)
    elif options:
        selector = _construct(name, ESTIMATORS[selector], options)
    return targeted(selector, None if count == "auto" else count, learner, **own)


def _parameters(kind: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    """List the arguments that an option can set. The notation itself gives a model its parts."""
    parts = ("forest", "selector", "n_predictors", "learner", "estimator")
    return {
        name: parameter
        for name, parameter in inspect.signature(kind).parameters.items()
        if name not in parts and parameter.kind != parameter.VAR_KEYWORD
    }


def _check_options(name: str, options: Options, *kinds: Callable[..., Any]) -> None:
    known = list({option: None for kind in kinds for option in _parameters(kind)})
    if options and not known:
        raise ValueError(f"{name} takes no options. Leave out the brackets.")
    check_argument_names(name, options, known)


def _take_options(kind: type, options: Options, reserved: Set[str] = frozenset()) -> Options:
    """Remove and return the options that are the class's own."""
    own = _parameters(kind).keys() - reserved
    return {name: options.pop(name) for name in list(options) if name in own}


def _construct(name: str, kind: Callable[..., Any], options: Options) -> BaseEstimator:
    _check_options(name, options, kind)
    for option, parameter in _parameters(kind).items():
        if parameter.default is parameter.empty and option not in options:
            raise ValueError(f"{name} needs the option {option}, as in {name}({option}=12).")
    return kind(**options)
