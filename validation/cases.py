"""The table of cases, by the R package that they test."""

from functools import partial
from typing import Any

import numpy as np

import econforest as ef
from econforest import RStream
from validation import data, gls, written
from validation.case import Case, WrittenCase

SEED = 570175512
forest = partial(ef.RandomForest, num_trees=12, seed=SEED)
classifier = partial(ef.ClassificationForest, num_trees=12, seed=SEED)
blocks = partial(ef.BlockBootstrapForest, block_size=6, num_trees=12, seed=SEED)
small_vsurf = partial(
    ef.VSURF,
    ntree_thres=40,
    nfor_thres=4,
    ntree_interp=15,
    nfor_interp=3,
    ntree_pred=15,
    nfor_pred=3,
)
breiman = partial(ef.BreimanForest, ntree=12, seed=SEED)
breiman_classifier = partial(ef.BreimanClassificationForest, ntree=12, seed=SEED)
breiman_vsurf = partial(small_vsurf, RFimplem="randomForest")
draws = partial(WrittenCase, data=data.nothing, subject=written.random_numbers)
short: dict[str, Any] = {"nlambda": 15, "nfolds": 5, "seed": 2}

_COUNTS = RStream(1).sample(3, 12 * 44, replace=True).reshape(12, 44) - 1
_WEIGHTS = np.arange(1, 7) / 8
_FACTORS = np.array([1, 0, 2, np.inf, 0.5, 1])
_FOLDS = np.arange(44) % 4 + 1
_LAMBDAS = [0.01, 0.5, 0.1]
_LECUYER = RStream(1, kind="L'Ecuyer-CMRG")

_COMPONENTS: dict[str, dict[str, Any]] = {
    "princomp(scale(x))$scores": {"compat": "princomp", "scale": True},
    "princomp(x)$scores": {"compat": "princomp", "scale": False},
    "princomp(x, cor = TRUE)$scores": {"compat": "princomp", "scale": "cor"},
    "prcomp(x, scale. = TRUE)$x": {"compat": "prcomp", "scale": True},
}
BASE = [
    *(draws(f"seed {seed}", stream=RStream(seed)) for seed in (1, 0, -7, 2**31 - 1)),
    draws("sampler before R 3.6", stream=RStream(1, sample_kind="Rounding")),
    draws("L'Ecuyer's generator", stream=_LECUYER),
    WrittenCase("mclapply", data.nothing, written.parallel_streams, stream=_LECUYER),
    WrittenCase("doRNG", data.nothing, written.reproducible_loop, stream=RStream(1)),
    WrittenCase("doRNG, L'Ecuyer", data.nothing, written.reproducible_loop, stream=_LECUYER),
    WrittenCase("sums and means", data.wide, written.sums),
    WrittenCase("transformation codes", data.levels, written.transformations),
    Case("least squares", data.tall, ef.OLS()),
    Case("weighted least squares", data.weighted, ef.OLS()),
    Case("logit", data.two_classes, ef.Logit()),
    Case("probit", data.two_classes, ef.Probit()),
    *(
        WrittenCase(call, data.macro, written.principal_components, call=call, **options)
        for call, options in _COMPONENTS.items()
    ),
    Case("autoregression", data.macro, ef.AutoRegression(3)),
    Case(
        "benchmarks in a backtest",
        data.macro_series,
        ef.backtest,
        models=["mean", "ar:3"],
        horizons=(1, 4),
        window_size=70,
        seed=1,
    ),
]

RANGER = [
    Case("defaults", data.one_forecast, ef.RandomForest(seed=1)),
    Case("stream", data.tall, forest(seed=RStream(1))),
    Case("seed 0", data.tall, forest(seed=0)),
    Case("negative seed", data.tall, forest(seed=-7)),
    Case("wide", data.wide, forest(mtry="third")),
    Case("few candidates of many", data.very_wide, forest()),
    Case("long", data.long, forest(mtry=5, importance="permutation")),
    Case("ties", data.tied, forest(mtry="all", importance="impurity")),
    Case("far from zero", data.far_from_zero, forest(mtry=8)),
    Case("depth", data.macro, forest(max_depth=3, mtry="third")),
    Case("node size", data.tall, forest(min_node_size=1)),
    Case("no replacement", data.tall, forest(replace=False, importance="permutation")),
    Case("sample fraction", data.tall, forest(sample_fraction=0.5)),
    Case("case weights", data.weighted, forest()),
    Case("case weights, no replacement", data.weighted, forest(replace=False)),
    Case("inbag", data.tall, forest(inbag=_COUNTS, importance="permutation")),
    Case(
        "scaled importance",
        data.tall,
        forest(importance="permutation", scale_permutation_importance=True),
    ),
    Case("corrected importance", data.wide, forest(importance="impurity_corrected")),
    WrittenCase("Janitza's p-values", data.wide, written.importance_pvalues, method="janitza"),
    WrittenCase("Altmann's p-values", data.tall, written.importance_pvalues, method="altmann"),
    Case("extratrees", data.tall, forest(splitrule="extratrees", num_random_splits=3)),
    Case("forced columns", data.wide, forest(always_split_variables=["x7", "x2"])),
    Case("column weights", data.tall, forest(split_select_weights=_WEIGHTS)),
    *(
        Case(f"factors, {rule}", data.with_labels, forest(respect_unordered_factors=rule))
        for rule in ("ignore", "order", "partition")
    ),
    Case("factors, extratrees", data.with_labels, forest(splitrule="extratrees")),
    Case("quantiles", data.tall, forest(quantreg=True)),
    Case("quantiles, stream", data.tall, forest(quantreg=True, seed=RStream(3))),
    Case("standard errors", data.tall, forest(keep_inbag=True)),
    Case("standard errors, no replacement", data.tall, forest(keep_inbag=True, replace=False)),
    Case("standard errors, rows in every tree", data.tall, forest(keep_inbag=True, num_trees=4)),
    *(
        WrittenCase(f"formula {formula}", data.tall, written.from_formula, formula=formula)
        for formula in (
            "y ~ . - x1",
            "y ~ x3 + x0 * x2",
            "y - x1 ~ .",
            "log(y^2 + 1) / exp(x0) ~ .",
        )
    ),
    Case("two classes", data.two_classes, classifier(importance="permutation")),
    Case("three classes", data.iris, classifier(importance="impurity", seed=RStream(2))),
    Case(
        "three classes, ordered factors",
        data.labelled_classes,
        classifier(respect_unordered_factors="order"),
    ),
    Case(
        "class weights, ordered levels",
        data.ordered_classes,
        classifier(class_weights=[5, 1], min_node_size=12),
    ),
    Case("class weights", data.iris, classifier(class_weights=[1, 3, 0.5], min_node_size=8)),
    Case("classes, extratrees", data.iris, classifier(splitrule="extratrees")),
    Case("probabilities", data.two_classes, classifier(probability=True, importance="permutation")),
    Case(
        "three probabilities",
        data.iris,
        classifier(probability=True, importance="impurity_corrected"),
    ),
    *(
        Case(f"{scheme} blocks", data.tall, blocks(scheme=scheme))
        for scheme in ("moving", "circular", "stationary", "nonoverlapping", "seasonal")
    ),
    Case(
        "targeted by permutation",
        data.wide,
        ef.Targeted(forest(importance="permutation"), 5, forest()),
    ),
    Case("targeted by correlation", data.wide, ef.Targeted("sis", 5, forest())),
]

NEWER_RANGER = [
    Case("classes, missing predictors", data.classes_with_gaps, classifier(probability=True)),
    Case(
        "forced columns, corrected importance",
        data.tall,
        forest(
            always_split_variables=["x3"],
            importance="impurity_corrected",
            min_bucket=2,
            compat="ranger-0.18",
        ),
    ),
    Case("leaf size", data.tall, forest(min_bucket=4)),
    Case("extratrees, leaf size", data.tall, forest(splitrule="extratrees", min_bucket=3)),
    Case(
        "forced and weighted",
        data.tall,
        forest(always_split_variables=["x4"], split_select_weights=_WEIGHTS),
    ),
    Case(
        "missing predictors", data.with_gaps, forest(importance="permutation", compat="ranger-0.18")
    ),
    Case("classes, leaf size", data.two_classes, classifier(min_bucket=3, compat="ranger-0.18")),
]

OLDER_RANGER = [
    Case("importance", data.wide, forest(importance="permutation", compat="ranger-0.13")),
    Case("classes", data.iris, classifier(importance="permutation", compat="ranger-0.13")),
    Case("VSURF", data.wide, small_vsurf(compat=("verbose", "ranger-0.13"), seed=RStream(1))),
]

RANDOM_FOREST = [
    Case("defaults", data.one_forecast, ef.BreimanForest(seed=1)),
    Case("stream", data.tall, breiman(seed=RStream(1))),
    Case("L'Ecuyer's stream", data.tall, breiman(importance=True, seed=_LECUYER)),
    Case("wide", data.very_wide, breiman(ntree=4)),
    Case("long", data.long, breiman(ntree=4, mtry=12)),
    Case("ties", data.tied, breiman(mtry=3.5, nodesize=1, seed=RStream(2))),
    Case("far from zero", data.far_from_zero, breiman()),
    Case("leaves", data.macro, breiman(maxnodes=6)),
    Case("no replacement", data.tall, breiman(replace=False, keep_inbag=True)),
    Case("sample size", data.tall, breiman(sampsize=20, nodesize=30)),
    Case("a sample of one", data.tall, breiman(sampsize=1, seed=RStream(1))),
    Case("weights", data.weighted, breiman()),
    Case("weights, no replacement", data.weighted, breiman(replace=False)),
    Case("importance", data.macro, breiman(importance=True, n_perm=2)),
    Case("local importance", data.tall, breiman(local_imp=True)),
    Case("test rows, corrected bias", data.with_test_rows, breiman(corr_bias=True)),
    Case("factors", data.with_labels, breiman(importance=True)),
    Case("quantiles", data.tall, breiman(quantreg=True, seed=RStream(3))),
    WrittenCase("formula", data.with_gaps, written.breiman_formula, formula="y ~ x1:x4 + x2"),
    WrittenCase("tuneRF", data.wide, written.mtry_search, improve=0.01),
    WrittenCase("tuneRF, classes", data.two_classes, written.mtry_search, improve=0),
    Case("two classes", data.classes_with_test_rows, breiman_classifier(seed=RStream(4))),
    Case("three classes", data.iris, breiman_classifier(importance=True, nodesize=3)),
    Case("priors", data.iris, breiman_classifier(classwt=[1, 3, 0.5], cutoff=[0.5, 0.2, 0.3])),
    Case("rows by class", data.iris, breiman_classifier(sampsize=[5, 9, 7], replace=False)),
    Case("strata", data.two_classes, breiman_classifier(strata=_FOLDS, sampsize=[9, 8, 7, 6])),
    Case("classes, factors", data.labelled_classes, breiman_classifier(importance=True)),
    Case("two classes, many levels", data.many_levels, breiman_classifier(mtry=2)),
    Case("six classes, many levels", data.many_classes, breiman_classifier(ntree=3)),
    Case(
        "targeted by importance",
        data.wide,
        ef.Targeted(breiman(importance=True, seed=None), 5, breiman(seed=None), seed=RStream(5)),
    ),
    Case(
        "backtest",
        data.macro_series,
        ef.backtest,
        models=["randomForest(ntree=10)", "lasso:4/randomForest(ntree=10)"],
        horizons=(1, 2),
        window_size=70,
        seed=RStream(6),
    ),
]


def _on_a_mac(chip: str) -> list[Case]:
    """The cases for ranger as clang builds it, with or without fused multiply-adds."""
    scaled = {"importance": "permutation", "scale_permutation_importance": True}
    models = {
        "bootstrap": (data.very_wide, forest(seed=RStream(1))),
        "no replacement": (data.tall, forest(replace=False, **scaled)),
        "extratrees": (data.with_labels, forest(splitrule="extratrees")),
        "corrected importance": (data.wide, forest(importance="impurity_corrected")),
        "tied votes": (data.many_classes, classifier()),
        "class weights": (data.iris, classifier(class_weights=[1, 0.3, 0.7])),
    }
    return [
        Case(f"{chip}, {name}", inputs, model.set_params(platform=f"macos-{chip}"))
        for name, (inputs, model) in models.items()
    ]


MACOS = [
    *_on_a_mac("intel"),
    Case("intel, VSURF", data.macro, small_vsurf(seed=RStream(2, platform="macos-intel"))),
    Case(
        "intel, backtest",
        data.macro_series,
        ef.backtest,
        models=["rf(num_trees=10)", "permutation(num_trees=10):4/rf(num_trees=10)"],
        window_size=70,
        platform="macos-intel",
        seed=1,
    ),
    *_on_a_mac("arm"),
    # The build that is recorded still adds in 80 bits. That changes no mean or variance of these.
    Case(
        "arm, randomForest",
        data.tied,
        breiman(local_imp=True, corr_bias=True, platform="macos-arm"),
    ),
    Case(
        "arm, randomForest's classes",
        data.labelled_classes,
        breiman_classifier(classwt=[1, 0.3, 0.7], importance=True, platform="macos-arm"),
    ),
]

HEDGEDRF = [
    Case("more rows than trees", data.tall, ef.HedgedForest(forest())),
    Case("no negative weights", data.tall, ef.HedgedForest(forest(), kappa=1)),
    Case("no bound", data.macro, ef.HedgedForest(forest(mtry="third"), kappa=np.inf)),
    Case(
        "more trees than rows",
        data.wide,
        ef.HedgedForest(ef.RandomForest(num_trees=26), kappa=1.1, seed=7),
    ),
    WrittenCase("stream", data.macro, written.hedged_on_a_stream),
    WrittenCase("small units", data.small_units, written.hedged_in_small_units),
]

_PROCESSES = {
    "AR(1)": data.persistent_errors,
    "AR(2)": data.second_order_errors,
    "negative AR(1)": data.negative_errors,
}
RANDOM_FORESTS_GLS = [
    WrittenCase("leaf values, AR(1)", data.tall, gls.leaf_values, phi=[0.9]),
    WrittenCase("leaf values, AR(2)", data.tall, gls.leaf_values, phi=[0.6, 0.3]),
    WrittenCase("leaf values, AR(3)", data.tall, gls.leaf_values, phi=[0.5, -0.2, 0.3]),
    WrittenCase("splits, independent errors", data.tall, gls.splits, phi=[0.0]),
    *(WrittenCase(f"error, {name}", each, gls.error) for name, each in _PROCESSES.items()),
    *(WrittenCase(f"distance, {name}", each, gls.distance) for name, each in _PROCESSES.items()),
]

GLMNET = [
    Case("defaults", data.macro, ef.Lasso(seed=1)),
    Case("stream", data.tall, ef.Lasso(**short | {"seed": RStream(1)})),
    Case("wide", data.wide, ef.Lasso(**short)),
    Case("500 columns", data.very_wide, ef.Targeted("lasso", 12, forest())),
    Case("elastic net", data.wide, ef.ElasticNet(alpha=0.5, **short)),
    Case("ridge", data.tall, ef.Ridge(**short)),
    Case("ridge, repeated column", data.tied, ef.Ridge(**short)),
    Case("constant column", data.with_constant, ef.Lasso(**short)),
    Case("one standard error", data.long, ef.Lasso(tune="1se", **short)),
    Case("given folds", data.tall, ef.Lasso(foldid=_FOLDS, nlambda=15)),
    Case("blocked folds", data.tall, ef.Lasso(folds="blocked", nlambda=15)),
    Case("small folds", data.tall, ef.Lasso(**short | {"nfolds": 20})),
    Case("weights", data.weighted, ef.ElasticNet(alpha=0.7, **short)),
    Case("penalty factors", data.tall, ef.Lasso(penalty_factor=_FACTORS, **short)),
    Case("given lambdas", data.tall, ef.Lasso(lambdas=_LAMBDAS, seed=2)),
    Case("between lambdas", data.tall, ef.Lasso(tune=0.1, nlambda=15, lambda_min_ratio=0.05)),
    Case("not standardised", data.tall, ef.Lasso(standardize=False, thresh=1e-10, **short)),
    Case("no intercept", data.tall, ef.Lasso(intercept=False, **short)),
    Case("out of iterations", data.wide, ef.Lasso(tune="aic", nlambda=15, maxit=60)),
    Case("BIC", data.tall, ef.ElasticNet(alpha=0.5, tune="bic", nlambda=15)),
    Case("adaptive, ridge first", data.tall, ef.AdaptiveLasso(**short)),
    Case(
        "adaptive, lasso first",
        data.wide,
        ef.AdaptiveLasso(first_stage="lasso", tune="bic", nlambda=15),
    ),
    Case("adaptive, raw slopes", data.tall, ef.AdaptiveLasso(raw_slopes=True, **short)),
    Case("targeted forest", data.wide, ef.Targeted("lasso", 8, forest(mtry="third"))),
    Case("targeted by the tuned fit", data.tall, ef.Targeted(ef.Lasso(**short), None, ef.OLS())),
    Case(
        "reverse targeting",
        data.wide,
        ef.Targeted(forest(importance="impurity"), 6, ef.Lasso(**short)),
    ),
]

NCVREG = [
    Case("defaults", data.macro, ef.SCAD(seed=1)),
    Case("MCP, stream", data.tall, ef.MCP(**short | {"seed": RStream(1)})),
    Case("SCAD, wide", data.wide, ef.SCAD(**short)),
    Case("MCP, wide", data.wide, ef.MCP(gamma=1.5, **short)),
    Case("with a ridge", data.tall, ef.SCAD(alpha=0.5, gamma=5, tune="1se", **short)),
    Case("constant column", data.with_constant, ef.SCAD(**short)),
    Case("two values", data.two_values, ef.MCP(**short)),
    Case("given folds", data.tall, ef.SCAD(foldid=_FOLDS, nlambda=15, lambda_min=0.01)),
    Case("penalty factors", data.tall, ef.SCAD(penalty_factor={"x1": 0, "x2": 2}, **short)),
    Case("given lambdas", data.tall, ef.MCP(lambdas=_LAMBDAS, tune=0.2)),
    Case("BIC", data.tall, ef.SCAD(tune="bic", nlambda=15, eps=1e-7)),
    Case("out of iterations", data.wide, ef.SCAD(max_iter=150, **short)),
    Case("targeted forest", data.wide, ef.Targeted("scad", 5, forest())),
]

VSURF = [
    Case("defaults", data.tall, ef.VSURF(seed=1)),
    Case("stream", data.macro, small_vsurf(seed=RStream(2))),
    Case("wide", data.wide, small_vsurf(seed=3)),
    Case("more survivors than rows", data.very_wide, small_vsurf(nmin=0.02, nfor_interp=2, seed=3)),
    Case("long", data.long, small_vsurf(seed=4)),
    Case("ties", data.tied, small_vsurf(seed=5)),
    Case("options", data.wide, small_vsurf(mtry=5, nmin=0.5, nsd=0.2, nmj=0.5, seed=6)),
    Case("verbose", data.macro, small_vsurf(compat="verbose", seed=RStream(7))),
    Case("classes", data.two_classes, small_vsurf(seed=8)),
    Case(
        "targeted by its ranking",
        data.wide,
        ef.Targeted(small_vsurf(), 5, forest(seed=None), seed=RStream(9)),
    ),
    Case("targeted by its set", data.macro, ef.Targeted(small_vsurf(), None, forest(), seed=10)),
]

BREIMAN_VSURF = [
    Case("R's defaults", data.tall, ef.VSURF(RFimplem="randomForest", compat="verbose", seed=1)),
    Case("stream", data.macro, breiman_vsurf(seed=RStream(2))),
    Case("verbose", data.wide, breiman_vsurf(compat="verbose", seed=RStream(3))),
    Case("factors", data.with_labels, breiman_vsurf(seed=4)),
    Case("classes", data.two_classes, breiman_vsurf(compat="verbose", seed=RStream(5))),
]

_STUDY = ["rf(num_trees=10,max_depth=3)", "lasso:4/rf(num_trees=10,mtry=third)"]
backtest = partial(
    Case, data=data.macro_series, subject=ef.backtest, models=_STUDY, window_size=70, seed=1
)
BACKTEST = [
    backtest("derived seeds", horizons=(1, 4)),
    backtest("one stream", horizons=(1, 2), seed=RStream(1), window="rolling"),
    backtest("a seed on each forest", models={"rf": forest(), "tuned": ef.Lasso(**short)}),
    backtest("lags and means", horizons=(3,), target="mean", x_lags=1, y_lags=2),
    backtest("rolling lags and points", horizons=(2,), target="point", window="rolling", y_lags=3),
]

_MTRY = {"mtry": [4, 1, 2]}
_SLICES: dict[str, Any] = {"method": "timeslice", "initial_window": 30, "horizon": 4, "skip": 3}
CARET = [
    *(
        Case(
            f"{name}, {package}", data.tall, ef.Tuned(estimator, _MTRY, seed=RStream(3), **options)
        )
        for package, estimator in {
            "randomForest": ef.BreimanForest(ntree=12),
            "ranger": ef.RandomForest(num_trees=12),
        }.items()
        for name, options in {
            "timeslice": _SLICES,
            "cv": {"method": "cv", "number": 5},
            "boot": {"method": "boot", "number": 3},
        }.items()
    ),
    Case(
        "growing timeslice",
        data.tall,
        ef.Tuned(ef.BreimanForest(ntree=12), _MTRY, fixed_window=False, seed=1, **_SLICES),
    ),
    Case("cv, ties", data.tied, ef.Tuned(ef.BreimanForest(ntree=5), _MTRY, method="cv", seed=2)),
    Case(
        "cv, classes",
        data.ordered_classes,
        ef.Tuned(ef.BreimanClassificationForest(ntree=11), _MTRY, method="cv", number=4, seed=4),
    ),
]

_IC: dict[str, Any] = {"compat": "ic.glmnet"}
HDECONOMETRICS = [
    *(Case(tune, data.tall, ef.Lasso(tune=tune, **_IC)) for tune in ("bic", "aic", "aicc", "hqc")),
    Case("elastic net", data.macro, ef.ElasticNet(alpha=0.5, **_IC)),
    Case("ridge", data.tall, ef.Ridge(**_IC)),
    Case("more columns than rows", data.wide, ef.Lasso(tune="hqc", **_IC)),
    Case("adaptive lasso", data.macro, ef.AdaptiveLasso(**_IC)),
    Case("complete subsets", data.tall, ef.CompleteSubsets(K=5, k=2)),
    Case(
        "complete subsets, a control", data.macro, ef.CompleteSubsets(K=6, k=3, fixed_controls=[1])
    ),
]

FORECAST = [
    Case("defaults", data.errors, ef.dm_test),
    Case("absolute loss", data.errors, ef.dm_test, power=1, alternative="less"),
    Case("horizon", data.errors, ef.dm_test, h=4, alternative="greater"),
    Case("Bartlett", data.errors, ef.dm_test, h=12, varestimator="bartlett"),
    Case("negative variance", data.alternating_errors, ef.dm_test, h=2),
]

mcs = partial(Case, data=data.losses, subject=ef.mcs, seed=1)
MODELCONF = [
    mcs("defaults"),
    mcs("range", statistic="range", B=500, block_length=7, seed=RStream(2)),
    mcs("single periods", alpha=0.25, B=500, block_length=1),
]

procedure = partial(mcs, B=100, compat="MCS-0.1.3")
MCS = [
    procedure("max", alpha=0.15),
    procedure("range", statistic="range", seed=RStream(2)),
    procedure("long blocks", alpha=0.01, min_k=20),
    procedure("one survivor", alpha=0.99, seed=RStream(3)),
]

fluctuation = partial(
    Case, data=data.loss_pair, subject=ef.fluctuation_test, compat="murphydiagram"
)
MURPHYDIAGRAM = [
    fluctuation("defaults"),
    fluctuation("lags", mu=0.7, lags=5, alpha=0.1),
    fluctuation("horizon", mu=0.9, h=3),
    fluctuation("variance by window", mu=0.5, lags=2, dmv_fullsample=False),
]

CASES: dict[str, list[Case]] = {
    "base": BASE,
    "ranger": RANGER,
    "ranger-0.18": NEWER_RANGER,
    "ranger-0.13": OLDER_RANGER,
    "randomForest": RANDOM_FOREST,
    "macOS": MACOS,
    "hedgedrf": HEDGEDRF,
    "RandomForestsGLS": RANDOM_FORESTS_GLS,
    "glmnet": GLMNET,
    "ncvreg": NCVREG,
    "VSURF": VSURF,
    "VSURF-randomForest": BREIMAN_VSURF,
    "caret": CARET,
    "HDeconometrics": HDECONOMETRICS,
    "backtest": BACKTEST,
    "forecast": FORECAST,
    "modelconf": MODELCONF,
    "MCS": MCS,
    "murphydiagram": MURPHYDIAGRAM,
}
