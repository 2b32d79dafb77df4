"""The arguments of R's packages and of scikit-learn: their names here, or why they are absent."""

from collections.abc import Iterable, Sequence

from econforest._utils import suggest

_OUR_NAMES = {
    "n_estimators": "num_trees ntree",
    "ntree": "num_trees",
    "ntrees": "num_trees ntree",
    "min_samples_split": "min_node_size nodesize",
    "nodesize": "min_node_size",
    "min_samples_leaf": "min_bucket",
    "max_leaf_nodes": "maxnodes",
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
    "fold": "foldid",
    "maxit": "max_iter",
    "thresh": "eps",
    "eps": "thresh",
    "tol": "thresh eps",
    "lambda_min": "lambda_min_ratio",
    "lambda_min_ratio": "lambda_min",
    "local_importance": "local_imp",
    "verbose": "progress",
}
_WEIGHTS = "Pass the weights as fit(X, y, sample_weight=...)."
_DATA = "Pass the data as fit(X, y)."
_IDLE = "It is not offered, and changes no number. Leave it out."
_FORMULA = "Use the from_formula constructor."
_SHARE = "Here it is mtry, a count of columns and never a share: mtry='all' takes every column."
# What randomForest and ranger call the arguments that both have. Their trees differ.
_TWINS = {
    "ntree": "num_trees",
    "nodesize": "min_node_size",
    "maxnodes": "max_depth",
    "sampsize": "sample_fraction",
    "classwt": "class_weights",
}


def _not_offered(subject: str) -> str:
    return f"It belongs to {subject}, which is not offered."


_OF_FORESTS = {
    "x X y data": _DATA,
    "formula dependent_variable_name": _FORMULA,
    "na_action": "It is an argument of from_formula: 'keep', 'omit' or 'fail'.",
    "max_features": _SHARE,
    "weights case_weights": _WEIGHTS,
    "oob_score oob_error": "The out-of-bag error is always computed, as oob_error_. Leave it out.",
    "verbose do_trace write_forest keep_forest save_memory node_stats": _IDLE,
}
_OF_RANGER = _OF_FORESTS | {
    "classification class_weights": "Use ClassificationForest.",
    "probability": "Use ClassificationForest(probability=True).",
    "quantreg": "Only the regression forests give quantiles.",
    "status_variable_name time_interest": _not_offered("the survival forest"),
    "alpha minprop": _not_offered("the split rule maxstat"),
    "poisson_tau": _not_offered("the split rule poisson"),
    "regularization_factor regularization_usedepth": _not_offered("regularisation"),
    "holdout": _not_offered("hold-out mode"),
    "local_importance": "It is not offered for ranger's forests. BreimanForest has local_imp.",
    "replace sample_fraction inbag keep_inbag splitrule num_random_splits min_bucket max_depth "
    "respect_unordered_factors scale_permutation_importance always_split_variables": (
        "It is not offered for this kind of forest, though RandomForest has it."
    ),
}
_ONLY_RANGER = {
    breiman: (
        "That is an argument of R's randomForest, whose trees differ from ranger's. For its "
        "numbers use BreimanForest or BreimanClassificationForest (randomForest in a "
        f"specification). The nearest argument of ranger is {ranger!r}."
    )
    for breiman, ranger in _TWINS.items()
}
_OF_RANDOM_FOREST = _OF_FORESTS | {
    **{
        ranger: (
            "That is an argument of ranger, whose trees differ from randomForest's. For its "
            "numbers use RandomForest or ClassificationForest (rf in a specification). The nearest "
            f"argument of randomForest is {breiman!r}."
        )
        for breiman, ranger in _TWINS.items()
    },
    "xtest ytest": "Pass it to fit, as in fit(X, y, xtest=..., ytest=...).",
    "classwt cutoff strata": "Use BreimanClassificationForest.",
    "proximity oob_prox norm_votes": _IDLE,
    "corr_bias n_perm local_imp quantreg": "It is not offered for classes.",
}
_OF_PATHS = {
    "x X y": _DATA,
    "s": "The penalty is tune=: 'cv' for lambda.min, '1se' for lambda.1se, or a number.",
    "family type_logistic type_multinomial standardize_response": (
        "It is not offered: the only family is the Gaussian. For that, leave it out."
    ),
    "offset newoffset": "It is not offered. Subtract it from y, and add it to the forecasts.",
    "exclude": "It is not offered. Give those columns a penalty_factor of infinity.",
    "lower_limits upper_limits": "Bounds on the slopes are not offered.",
    "dfmax pmax": "It is not offered: the whole path is solved. To keep so many, use Targeted.",
    "type_measure": "It is not offered: the folds are scored by their mean squared error.",
    "alignment grouped type_gaussian exact control": "It is not offered: R's default applies.",
    "relax": _not_offered("the relaxed lasso"),
    "trace_it trace parallel cluster keep returnX returnY warn convex": _IDLE,
    "penalty": "It is not offered: the class is the penalty, as in SCAD(), MCP() and Lasso().",
}
# By an argument that marks a kind of estimator, the advice for names that it may be given.
_ADVICE = {
    "min_node_size": _OF_RANGER,
    "scale_permutation_importance": _ONLY_RANGER,
    "maxnodes": _OF_RANDOM_FOREST,
    "maxit": _OF_PATHS
    | {
        "weights": _WEIGHTS,
        "alpha": "The penalty is tune=; to mix lasso and ridge, use ElasticNet(alpha=).",
        "gamma": "It is not offered here: it belongs to the relaxed lasso, or to SCAD and MCP.",
    },
    "max_iter": _OF_PATHS
    | {"weights standardize intercept": "It is not offered, as ncvreg has no such argument."},
    "nfor_thres": {
        "x X y data": _DATA,
        "parallel clusterType": "It is not offered. n_jobs sets the threads, and changes nothing.",
        "verbose": "For the numbers of R's verbose = TRUE, pass compat='verbose'.",
        "ntree": "Each step has its own: ntree_thres, ntree_interp and ntree_pred.",
    },
}


class UnknownArgumentError(TypeError, ValueError):
    """A user's mistake, so a ValueError, which Python by itself would call a TypeError."""


def check_argument_names(owner: str, given: Iterable[str], known: Sequence[str]) -> None:
    """Point from R's or scikit-learn's name of an argument to ours."""
    for name in given:
        if name not in known:
            hint = _hint(name.replace(".", "_"), known)
            raise UnknownArgumentError(f"{owner} has no argument {name!r}. {hint}")


def _hint(name: str, known: Sequence[str]) -> str:
    def advice_for(tables: Iterable[dict[str, str]]) -> str | None:
        texts = (
            text for table in tables for names, text in table.items() if spelt in names.split()
        )
        return next(texts, None)

    spelt = {"nPerm": "n_perm", "localImp": "local_imp"}.get(name, name)
    if spelt in known:
        return f"Here it is called {spelt!r}."
    renamings = (ours for ours in _OUR_NAMES.get(name, "").split() if ours in known)
    renaming = next((f"Here it is called {ours!r}." for ours in renamings), None)
    own = advice_for(table for mark, table in _ADVICE.items() if mark in known)
    # A name that some other estimator knows is no slip of the pen.
    foreign = (name in _OUR_NAMES or advice_for(_ADVICE.values())) and "It is not offered here."
    return own or renaming or foreign or suggest(name, known, 0.75)
