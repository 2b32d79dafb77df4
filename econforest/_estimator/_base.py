"""What the estimators share: help with arguments' names, and fits that fail without harm."""

import functools
import inspect
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Self, TypeVar, cast

from sklearn.base import BaseEstimator

from econforest._utils import suggest

Fit = TypeVar("Fit", bound=Callable[..., Any])

_OUR_NAMES = {
    "n_estimators": "num_trees ntree",
    "ntree": "num_trees",
    "ntrees": "num_trees ntree",
    "max_features": "mtry",
    "min_samples_split": "min_node_size nodesize",
    "nodesize": "min_node_size",
    "min_samples_leaf": "min_bucket",
    "max_leaf_nodes": "maxnodes",
    "nPerm": "n_perm",
    "localImp": "local_imp",
    "bootstrap": "replace",
    "max_samples": "sample_fraction sampsize",
    "criterion": "splitrule",
    "class_weight": "class_weights classwt",
    "random_state": "seed",
    "num_threads": "n_jobs",
    "ncores": "n_jobs",
    "l1_ratio": "alpha",
    "lambda": "lambdas",
    "alphas": "lambdas",
    "cv": "nfolds",
    "fit_intercept": "intercept",
    "max_iter": "maxit",
    "n_components": "n_factors",
}
_WEIGHTS = "Pass the weights as fit(X, y, sample_weight=...)."
# What randomForest and ranger call the arguments that both have. Their trees differ.
_TWINS = {
    "ntree": "num_trees",
    "nodesize": "min_node_size",
    "maxnodes": "max_depth",
    "sampsize": "sample_fraction",
    "classwt": "class_weights",
}
# Advice for an estimator that has the first argument and is given the second.
_ADVICE = {
    **{
        ("scale_permutation_importance", breiman): (
            "That is an argument of R's randomForest, whose trees differ from ranger's. For its "
            "numbers use BreimanForest or BreimanClassificationForest (randomForest in a "
            f"specification). The nearest argument of ranger is {ranger!r}."
        )
        for breiman, ranger in _TWINS.items()
    },
    **{
        ("maxnodes", ranger): (
            "That is an argument of ranger, whose trees differ from randomForest's. For its "
            "numbers use RandomForest or ClassificationForest (rf in a specification). The nearest "
            f"argument of randomForest is {breiman!r}."
        )
        for breiman, ranger in _TWINS.items()
    },
    ("maxnodes", "weights"): _WEIGHTS,
    ("maxnodes", "xtest"): "Pass it to fit, as in fit(X, y, xtest=..., ytest=...).",
    ("corr_bias", "classwt"): "Use BreimanClassificationForest.",
    ("corr_bias", "cutoff"): "Use BreimanClassificationForest.",
    ("importance", "case_weights"): _WEIGHTS,
    ("importance", "oob_score"): "The out-of-bag error is always computed, as oob_error_.",
    ("importance", "formula"): "Use the from_formula constructor.",
    ("importance", "classification"): "Use ClassificationForest.",
    ("importance", "probability"): "Use ClassificationForest(probability=True).",
    ("maxit", "weights"): _WEIGHTS,
    ("maxit", "alpha"): "The penalty is tune=; to mix lasso and ridge, use ElasticNet(alpha=).",
}

_signature = functools.cache(inspect.getfullargspec)


class UnknownArgumentError(TypeError, ValueError):
    """A user's mistake, so a ValueError, which Python by itself would call a TypeError."""


def check_argument_names(owner: str, given: Iterable[str], known: Sequence[str]) -> None:
    """Point from R's or scikit-learn's name of an argument to ours."""
    for name in given:
        if name not in known:
            hint = _hint(name.replace(".", "_"), known)
            raise UnknownArgumentError(f"{owner} has no argument {name!r}. {hint}")


def _hint(name: str, known: Sequence[str]) -> str:
    advice = (_ADVICE[argument, name] for argument in known if (argument, name) in _ADVICE)
    names = (ours for ours in (name, *_OUR_NAMES.get(name, "").split()) if ours in known)
    renamings = (f"Here it is called {ours!r}." for ours in names)
    return next(advice, None) or next(renamings, None) or suggest(name, known)


def all_or_nothing(fit: Fit) -> Fit:
    """Make a fit that fails keep the earlier one, and not new columns beside old estimates."""

    @functools.wraps(fit)
    def guarded(estimator: BaseEstimator, *arguments: Any, **options: Any) -> Any:
        earlier = dict(vars(estimator))
        try:
            return fit(estimator, *arguments, **options)
        except BaseException:
            estimator.__dict__ = earlier
            raise

    return cast(Fit, guarded)


class Estimator(BaseEstimator):
    """A scikit-learn estimator whose error for an unknown argument names the right one."""

    def __new__(cls, *_: Any, **arguments: Any) -> Self:
        if arguments and not _signature(cls.__init__).varkw:
            check_argument_names(cls.__name__, arguments, cls._get_param_names())
        return super().__new__(cls)

    @classmethod
    def _get_param_names(cls) -> list[str]:
        # scikit-learn inspects the constructor again for every clone, and a backtest makes many.
        signature = _signature(cls.__init__)
        return sorted(signature.args[1:] + signature.kwonlyargs)

    def set_params(self, **params: Any) -> Self:
        """Change arguments, as in scikit-learn."""
        names = (name.partition("__")[0] for name in params)
        check_argument_names(type(self).__name__, names, self._get_param_names())
        return super().set_params(**params)

    def _store_arguments(self, arguments: dict[str, Any]) -> None:
        """Keep a constructor's arguments, given as its `locals()`, under their own names."""
        self.__dict__.update((name, value) for name, value in arguments.items() if name != "self")
