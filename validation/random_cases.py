"""Seeded random cases for the live tier: sizes, ties, constant and repeated columns, options."""

from collections.abc import Callable
from functools import partial
from typing import Any, Literal

import numpy as np
import pandas as pd

import econforest as ef
from validation import data
from validation.case import Case


class Dice:
    """The random choices of one case."""

    def __init__(self, seed: int) -> None:
        self.name = f"random case {seed}"
        self.draws = np.random.default_rng(seed)

    def pick(self, *choices: Any) -> Any:
        return choices[self.draws.integers(len(choices))]

    def between(self, low: int, high: int) -> int:
        return int(self.draws.integers(low, high + 1))

    def some(self, **options: Any) -> dict[str, Any]:
        """Keep each option with a chance of one in three."""
        return {name: value for name, value in options.items() if self.pick(True, False, False)}

    def seed(self) -> int | ef.RStream:
        number = self.between(1, 2**31 - 1)
        return self.pick(number, ef.RStream(number))

    def table(
        self, rows: int, columns: int, *, repeats: bool = True
    ) -> tuple[pd.DataFrame, pd.Series]:
        X, y = data.simulate(rows + 4, columns, self.between(1, 10**9))
        if columns > 2:
            X = X.assign(**self.some(x0=X["x0"].round(), x1=1.0))
        if repeats:
            X = self.pick(X, X, X.round(), X.assign(**{X.columns[-1]: X["x0"]}))
        return X, y

    def case(self, inputs: data.Data, subject: Any, **options: Any) -> Case:
        return Case(self.name, lambda: inputs, subject, **options)


def forest(seed: int, newest: bool = False) -> Case:
    """Draw among ranger's options; `newest` adds those that version 0.14.1 lacks."""
    dice = Dice(seed)
    rows, columns = dice.pick(12, 40, 90, 400, 1500), dice.pick(1, 3, 9, 30, 130)
    X, y = dice.table(rows, columns)
    options = _growth_options(dice, columns)
    if newest:
        options["min_bucket"] = dice.between(1, 5)
    if newest and "splitrule" not in options and dice.pick(True, False):
        X = X.mask(dice.draws.random(X.shape) < dice.pick(0.02, 0.3))
    elif dice.pick(True, False, False):
        # Every level occurs early: under extratrees, ranger misplaces those after an unused one.
        codes = np.r_[dice.draws.permutation(6), dice.draws.integers(6, size=len(X) - 6)]
        X["label"] = pd.Categorical.from_codes(codes, list("fbdace"))
        options |= dice.some(respect_unordered_factors=dice.pick("order", "partition"))
        options.pop("split_select_weights", None)
    if dice.pick(True, False, False):
        classes = dice.between(2, 5)
        y = pd.qcut(y, classes, labels=False).map("class {}".format)
        costs = {"class 0": dice.pick(0.5, 3)}
        model = ef.ClassificationForest(
            **options, **dice.some(probability=True, class_weights=costs)
        )
    else:
        y = dice.pick(y, y, y.round(), y + 1e9, y * y * y * 1e-9)
        model = ef.RandomForest(**options, **dice.some(quantreg=True))
    weights = dice.some(sample_weight=dice.draws.random(rows) + 0.1)
    return dice.case(data.hold_out(X, y) | weights, model)


def _growth_options(dice: Dice, columns: int) -> dict[str, Any]:
    options = dice.some(
        min_node_size=dice.between(1, 12),
        max_depth=dice.between(1, 6),
        replace=False,
        sample_fraction=dice.pick(0.3, 0.5, 0.8),
    )
    options |= {"num_trees": dice.between(2, 8), "compat": "ranger-0.18", "seed": dice.seed()}
    options["importance"] = dice.pick("none", "impurity", "impurity_corrected", "permutation")
    extratrees = {"splitrule": "extratrees", "num_random_splits": dice.between(1, 3)}
    candidates = [{}, {"mtry": dice.between(1, columns)}, {"mtry": "third"}]
    if columns > 1:
        candidates.append({"always_split_variables": [dice.between(0, columns - 1)]})
        candidates.append({"split_select_weights": dice.draws.uniform(0.1, 1, columns)})
    return options | dice.pick({}, {}, {}, extratrees) | dice.pick(*candidates)


def breiman_forest(seed: int) -> Case:
    """Draw among randomForest's options, for numbers or for classes."""
    dice = Dice(seed)
    rows, columns = dice.pick(12, 40, 90, 90, 400, 1800), dice.pick(1, 3, 9, 30, 130)
    X, y = dice.table(rows, columns)
    for name in ("first", "second")[: dice.pick(0, 0, 0, 1, 2)]:
        count = dice.pick(2, 4, 10, 11, 30, 53)
        codes = dice.draws.integers(count, size=len(X))
        X[name] = pd.Categorical.from_codes(codes, range(count), dice.pick(False, False, True))
        y = y + codes % 3
    options = {"ntree": dice.between(2, 8), "seed": dice.seed()} | dice.some(
        mtry=dice.pick(dice.between(1, columns), columns / 2 + 0.5),
        nodesize=dice.between(1, 12),
        maxnodes=dice.between(2, 5),
        replace=False,
        sampsize=rows * dice.pick(0.55, 0.8),
        importance=True,
        keep_inbag=True,
    )
    if dice.pick(True, False, False):
        y, model = _breiman_classes(dice, y, options)
    else:
        y = dice.pick(y, y, y.round(), y.round() / 10, y + 1e9, y * y * y * 1e-9)
        shuffles = dice.some(n_perm=3, local_imp=True) if "importance" in options else {}
        model = ef.BreimanForest(**options, **shuffles, **dice.some(corr_bias=True))
    inputs = data.hold_out(X, y) | dice.some(sample_weight=dice.draws.random(rows) + 0.1)
    test = dice.pick({}, {}, {"xtest": X[-9:]}, {"xtest": X[-9:], "ytest": y[-9:]})
    return dice.case(inputs | test, model)


def _breiman_classes(dice: Dice, y: pd.Series, options: dict[str, Any]) -> tuple[pd.Series, Any]:
    count, rows = dice.between(2, 4), len(y) - 4
    edges = np.quantile(y[:rows], (np.arange(1, count) + dice.pick(0, 0.3)) / count)
    labels = pd.Series(pd.Categorical.from_codes(np.digitize(y, edges), list("dbca")[:count]))
    priors, cutoffs = dice.draws.uniform(0.5, 1, (2, count))
    options = options | dice.some(classwt=priors, cutoff=cutoffs / count)
    if dice.pick(True, False, False):
        options |= dice.some(strata=np.arange(rows) % 3)
        sizes = np.bincount(options.get("strata", labels.cat.codes[:rows]))
        options["sampsize"] = [dice.between((size + 1) // 2, size) for size in sizes]
    return labels, ef.BreimanClassificationForest(**options)


def elastic_net(seed: int) -> Case:
    dice = Dice(seed)
    alpha = dice.pick(1, 1, 0.9, 0.3, 0)
    inputs, options = _penalised(dice, dice.pick(2, 5, 20, 60, 510), repeats=alpha < 1)
    options |= {"alpha": alpha} | dice.some(standardize=False, intercept=False)
    weights = dice.some(sample_weight=dice.draws.random(len(inputs["y"])) + 0.1)
    return dice.case(inputs | weights, ef.ElasticNet(**options))


def concave(seed: int) -> Case:
    dice = Dice(seed)
    inputs, options = _penalised(dice, dice.pick(2, 5, 20, 60), repeats=False)
    options |= dice.some(gamma=dice.pick(2.5, 8), alpha=0.6)
    return dice.case(inputs, dice.pick(ef.SCAD, ef.MCP)(**options))


def _penalised(dice: Dice, columns: int, repeats: bool) -> tuple[data.Data, dict[str, Any]]:
    # Without a ridge, the slopes of repeated columns are not identified and rounding splits them.
    inputs = data.hold_out(*dice.table(dice.pick(16, 45, 120), columns, repeats=repeats))
    factors = dice.draws.random(columns) + 0.2
    factors[0] = dice.pick(0, 1)
    options = {"nlambda": dice.between(5, 40), "nfolds": dice.between(3, 6), "seed": dice.seed()}
    return inputs, options | dice.some(tune="1se", penalty_factor=factors)


def vsurf(seed: int, engine: Literal["ranger", "randomForest"] = "ranger") -> Case:
    dice = Dice(seed)
    inputs = data.hold_out(*dice.table(dice.pick(25, 60), dice.pick(2, 6, 15, 40)))
    sizes: dict[str, Any] = {
        f"ntree_{step}": dice.between(10, 25) for step in ("thres", "interp", "pred")
    }
    sizes |= {f"nfor_{step}": dice.between(2, 3) for step in ("thres", "interp", "pred")}
    options = dice.some(nmin=0.3, nsd=0.5, nmj=0.2, compat="verbose")
    if engine == "randomForest" and dice.pick(True, False, False):
        inputs["y"] = pd.qcut(inputs["y"], dice.between(2, 3), labels=False).astype("category")
    return dice.case(inputs, ef.VSURF(**sizes, **options, RFimplem=engine, seed=dice.seed()))


def backtest(seed: int) -> Case:
    dice = Dice(seed)
    X, y = dice.table(dice.between(30, 60), dice.between(4, 40), repeats=False)
    selector = dice.pick("lasso", "enet", "sis")
    return dice.case(
        {"X": X, "y": y},
        ef.backtest,
        models=["mean", "ar:2", "rf(num_trees=5)", f"{selector}:3/rf(num_trees=5,max_depth=3)"],
        horizons=dice.pick((1,), (5,), (3, 1)),
        target=dice.pick("sum", "mean", "point"),
        window=dice.pick("expanding", "rolling"),
        window_size=len(y) - 3,
        seed=dice.seed(),
        **dice.some(x_lags=dice.between(1, 2), y_lags=dice.between(1, 4)),
    )


def diebold_mariano(seed: int) -> Case:
    dice = Dice(seed)
    errors = data.forecast_errors(dice.between(20, 400), 2, seed)
    return dice.case(
        {"e1": errors[0], "e2": errors[1]},
        ef.dm_test,
        h=dice.between(1, 12),
        power=dice.pick(1, 1.5, 2),
        alternative=dice.pick("two-sided", "less", "greater"),
        varestimator=dice.pick("acf", "bartlett"),
    )


def confidence_set(seed: int) -> Case:
    dice = Dice(seed)
    return _confidence_set(dice, dice.between(2, 9), B=200, block_length=dice.between(1, 8))


def confidence_procedure(seed: int) -> Case:
    dice = Dice(seed)
    return _confidence_set(dice, dice.between(2, 4), B=40, compat="MCS-0.1.3")


def _confidence_set(dice: Dice, models: int, **options: Any) -> Case:
    errors = data.forecast_errors(dice.between(60, 200), models, dice.between(1, 10**9))
    options |= {"statistic": dice.pick("max", "range"), "alpha": dice.pick(0.05, 0.1, 0.25)}
    return dice.case({"losses": errors**2}, ef.mcs, seed=dice.seed(), **options)


def fluctuation(seed: int) -> Case:
    dice = Dice(seed)
    losses = data.forecast_errors(dice.between(80, 200), 2, seed) ** 2
    return dice.case(
        {"loss1": losses[0], "loss2": losses[1]},
        ef.fluctuation_test,
        mu=dice.between(1, 9) / 10,
        lags=dice.between(0, 5),
        alpha=dice.pick(0.05, 0.1),
        **dice.some(dmv_fullsample=False),
    )


RANDOM_CASES: dict[str, Callable[[int], Case]] = {
    "ranger": forest,
    "ranger-0.18": partial(forest, newest=True),
    "randomForest": breiman_forest,
    "glmnet": elastic_net,
    "ncvreg": concave,
    "VSURF": vsurf,
    "VSURF-randomForest": partial(vsurf, engine="randomForest"),
    "backtest": backtest,
    "forecast": diebold_mariano,
    "modelconf": confidence_set,
    "MCS": confidence_procedure,
    "murphydiagram": fluctuation,
}
