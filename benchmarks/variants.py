"""Forests of classes, of random weights and of blocks, and the tuning of a forest."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from sklearn.tree import DecisionTreeRegressor

import econforest as ef
from benchmarks.forests import SEED, ranger_call
from benchmarks.measure import Row, duel, in_python, in_r
from benchmarks.workloads import Workloads, script_with
from r_bridge._session import Code


def classes(loads: Workloads) -> Iterator[Row]:
    X, growth = loads.long
    y, trees = pd.Categorical((growth > 0).astype(int)), loads.size(500, 20)

    def like_ranger() -> np.ndarray:
        forest = ef.ClassificationForest(num_trees=trees, seed=SEED, n_jobs=1)
        return np.asarray(forest.fit(X, y).oob_prediction_, float)

    def like_random_forest() -> np.ndarray:
        forest = ef.BreimanClassificationForest(ntree=trees, seed=SEED, n_jobs=1)
        return np.asarray(forest.fit(X, y).oob_prediction_, float)

    script = script_with(x=X, y=y)
    theirs = in_r(
        script, ranger_call(script, {"num_trees": trees}), "as.integer(fit$predictions) - 1"
    )
    like_ranger()
    yield duel(
        "classification forest", in_python(like_ranger), "ranger", theirs, repeats=loads.repeats
    )

    script = script_with(x=X, y=y)
    script.draw_from(SEED)
    call = script.call("randomForest::randomForest", "x", "y", ntree=trees)
    theirs = in_r(script, f"fit <- {call}", "as.integer(fit$predicted) - 1")
    like_random_forest()
    ours = in_python(like_random_forest)
    yield duel("Breiman classification forest", ours, "randomForest", theirs, repeats=loads.repeats)


def random_weights(loads: Workloads) -> Iterator[Row]:
    X, y = loads.window
    # scikit-learn compares in single precision, and stops at variances that are merely small.
    X, y = X.argsort(axis=0).argsort(axis=0).astype(float), y / y.std()
    weights = ef.RStream(1).rexp(loads.size(100, 5) * len(y)).reshape(-1, len(y))

    def ours() -> np.ndarray:
        forest = ef.RandomWeightForest(
            weights=weights, num_trees=len(weights), mtry="all", n_jobs=1
        )
        return forest.fit(X, y).predict(X)

    def theirs() -> np.ndarray:
        tree = DecisionTreeRegressor(min_samples_split=6, random_state=1)
        return np.mean([tree.fit(X, y, each).predict(X) for each in weights], axis=0)

    ours()
    yield duel(
        "random-weight forest",
        in_python(ours),
        "scikit-learn's trees",
        in_python(theirs),
        repeats=loads.repeats,
        tolerance=1e-12,
    )


def blocks(loads: Workloads) -> Iterator[Row]:
    (X, y), trees = loads.long, loads.size(500, 20)
    forest = ef.BlockBootstrapForest(block_size=12, num_trees=trees, seed=SEED, n_jobs=1)
    script = script_with(x=X, y=y, counts=forest.fit(X, y).inbag_counts_.astype(float))
    script.assign("inbag", "lapply(seq_len(nrow(counts)), function(tree) counts[tree, ])")
    call = ranger_call(script, {"num_trees": trees, "inbag": Code("inbag")})
    ours = in_python(lambda: forest.fit(X, y).oob_prediction_)
    theirs = in_r(script, call, "fit$predictions")
    yield duel("block-bootstrap forest", ours, "ranger", theirs, repeats=loads.repeats)


def tuned(loads: Workloads) -> Iterator[Row]:
    (X, y), trees, mtry = loads.window, loads.size(500, 20), [5, 20, 40]
    forest = ef.RandomForest(num_trees=trees)
    model = ef.Tuned(forest, {"mtry": mtry}, method="cv", number=5, seed=1, n_jobs=1).fit(X, y)
    script = script_with(x=X, y=y)
    script.need("ranger")
    script.assign("control", script.call("caret::trainControl", method="cv", number=5))
    grid = script.call("data.frame", mtry=mtry, splitrule="variance", min_node_size=5)
    script.add("invisible(loadNamespace('caret'))")
    script.draw_from(1)
    options = {"trControl": Code("control"), "tuneGrid": grid, "num_trees": trees, "num_threads": 1}
    call = script.call("caret::train", "x", "y", method="ranger", **options)
    yield duel(
        "Tuned, 3 candidates in 5 folds",
        in_python(lambda: model.fit(X, y).scores_),
        "caret",
        in_r(script, f"fit <- {call}", "fit$results$RMSE"),
        repeats=loads.repeats,
        tolerance=1e-12,
    )
