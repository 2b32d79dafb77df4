"""The papers' notation for models, ``[selector:count/]learner``. It is parsed, never evaluated."""

import inspect
import re
from collections.abc import Callable, Iterator, Set
from functools import partial
from typing import Any

from sklearn.base import BaseEstimator
from sklearn.pipeline import make_pipeline

import econforest
from econforest._estimator import check_argument_names
from econforest._utils import check_choice
from econforest.selection import ESTIMATORS, SCREENS

Options = dict[str, Any]

LEARNERS = {
    "mean": "HistoricalMean",
    "ar": "AutoRegression",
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
    "lasso": "Lasso",
    "ridge": "Ridge",
    "enet": "ElasticNet",
    "adalasso": "AdaptiveLasso",
    "scad": "SCAD",
    "mcp": "MCP",
}
SELECTORS = ("rf", *ESTIMATORS, *SCREENS, "factors")
_AFTER_COLON = {"ar": "p", "bbrf": "block_size", "pcr": "n_factors"}
_WITHOUT_PREDICTORS = ("mean", "ar", "sarima")
_SPELLINGS = {name.lower(): name for name in (*LEARNERS, *SELECTORS)}
_CONSTANTS = {"true": True, "false": False, "none": None, "null": None}

_TERM = re.compile(r"(\w+)\s*(?::\s*([\w.+-]+))?\s*(?:\((.*)\))?\s*(?::\s*([\w.+-]+))?", re.DOTALL)
_SEQUENCE = re.compile(r"c?\((.*)\)|\[(.*)\]", re.DOTALL)
_DEEPEST = 4


def build_model(specification: str) -> BaseEstimator:
    """Build the estimator that a specification names.

    Parameters
    ----------
    specification : str
        ``[selector:count/]learner``, with each name's options in brackets. Values are numbers,
        words, ``true``, ``false``, ``none``, or lists of these in brackets.

    Returns
    -------
    estimator
        Not fitted.

    Examples
    --------
    >>> build_model("ar:12")
    AutoRegression(p=12)
    >>> build_model("lasso:30/rf(max_depth=3,mtry=third)").learner
    RandomForest(max_depth=3, mtry='third')
    """
    try:
        *selectors, learner = (_parse_term(term) for term in _split(specification, "/"))
        if len(selectors) > 1:
            raise ValueError("Write one selector at most, as in lasso:30/rf.")
        if selectors and learner[0] in _WITHOUT_PREDICTORS:
            raise ValueError(f"{learner[0]} uses no predictors, so it takes no selector.")
        model = _build_learner(*learner)
        return _build_targeted(*selectors[0], model) if selectors else model
    except ValueError as error:
        raise ValueError(f"In the model {specification!r}: {error}") from None


def _build_learner(name: str, argument: object, options: Options) -> BaseEstimator:
    kind = getattr(econforest, LEARNERS[check_choice("model name", name, LEARNERS)])
    if argument is not None:
        if name not in _AFTER_COLON:
            hint = f"name a learner too, as in {name}:{argument}/rf" if name in SELECTORS else ""
            raise ValueError(f"{name} takes nothing after a colon; {hint or 'use brackets'}.")
        if _AFTER_COLON[name] in options:
            raise ValueError(f"{_AFTER_COLON[name]} is given twice. Keep one.")
        options[_AFTER_COLON[name]] = argument
    if name in ("hrf", "wrf"):
        _check_options(name, options, kind, econforest.RandomForest)
        own = _take_options(kind, options)
        return kind(_construct(name, econforest.RandomForest, options), **own)
    if name == "crf":
        options.setdefault("probability", True)
    return _construct(name, kind, options)


def _build_targeted(
    name: str, count: Any, options: Options, learner: BaseEstimator
) -> BaseEstimator:
    check_choice("selector", name, SELECTORS)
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
    _check_options(name, options, targeted, ESTIMATORS.get(selector, targeted))
    own = _take_options(targeted, options, reserved=folds)
    if options.get("folds") == "purged":
        own["folds"] = "purged"
    if options:
        selector = _construct(name, ESTIMATORS[selector], options)
    return targeted(selector, None if count == "auto" else count, learner, **own)


def _parameters(kind: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    """List the arguments that an option can set. The notation itself gives a model its parts."""
    parts = ("forest", "selector", "n_predictors", "learner")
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


def _parse_term(text: str) -> tuple[str, object, Options]:
    match = _TERM.fullmatch(text)
    if match is None or (match[2] and match[4]):
        raise ValueError(
            f"Cannot read {text!r}. Write [selector:count/]learner with options in brackets, "
            "as in lasso:30/rf(max_depth=3)."
        )
    options: Options = {}
    for option in filter(None, _split(match[3] or "", ",")):
        name, _, value = (part.strip() for part in option.partition("="))
        if not name or not value:
            raise ValueError(f"Write the option {option!r} as name=value.")
        if name in options:
            raise ValueError(f"{name} is given twice. Keep one.")
        options[name] = _parse_value(value)
    argument = match[2] or match[4]
    name = match[1].lower()
    return _SPELLINGS.get(name, name), argument and _parse_value(argument), options


def _parse_value(text: str) -> object:
    if sequence := _SEQUENCE.fullmatch(text):
        items = _split(sequence[1] or sequence[2] or "", ",")
        return tuple(_parse_value(item) for item in items if item)
    if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"":
        return text[1:-1]
    for number in (int, float):
        try:
            return number(text)
        except ValueError:
            continue
    return _CONSTANTS.get(text.lower(), text)


def _split(text: str, separator: str) -> Iterator[str]:
    """Cut at the separators that stand outside brackets and quotes."""
    depth = start = 0
    for token in re.finditer(r"""'[^']*'|"[^"]*"|.""", text):
        depth += (token[0] in ("(", "[")) - (token[0] in (")", "]"))
        if not 0 <= depth <= _DEEPEST:
            break
        if token[0] == separator and depth == 0:
            yield text[start : token.start()].strip()
            start = token.end()
    if depth:
        raise ValueError("The brackets do not match, or are nested too deeply.")
    yield text[start:].strip()
