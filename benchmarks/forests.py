"""One forest on one thread, against ranger, randomForest and the forests of Python."""

import importlib.util
import statistics
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

import econforest as ef
from benchmarks.measure import Row, Timed, duel, in_python, in_r, race, verdict
from benchmarks.workloads import BREIMAN_FORESTS, Workloads, script_with
from r_bridge._session import Code, Script

SEED = 570175512
_PARENT_SIZES = range(2, 9)
_TRIAL_TREES = 10


def our_fit(X: np.ndarray, y: np.ndarray, options: dict[str, Any], n_jobs: int = 1) -> np.ndarray:
    """Fit a forest, and return its out-of-bag predictions followed by any importances."""
    forest = ef.RandomForest(**options, seed=SEED, n_jobs=n_jobs).fit(X, y)
    importances = getattr(forest, "feature_importances_", ())
    return np.r_[forest.oob_prediction_, importances]


def warm_up(X: np.ndarray, y: np.ndarray, options: dict[str, Any]) -> None:
    """Compile on little data. Long samples have wider ranks, and kernels of their own."""
    rows = 2**15 if len(y) >= 2**15 else 200
    our_fit(X[:rows], y[:rows], options | {"num_trees": 4, "max_depth": 1})


def ranger_call(script: Script, options: dict[str, Any]) -> str:
    fixed = {"seed": SEED, "num_threads": 1, "verbose": False}
    return "fit <- " + script.call("ranger::ranger", x=Code("x"), y=Code("y"), **options, **fixed)


def against_ranger(name: str, loads: Workloads) -> Iterator[Row]:
    X, y, options = loads.forest(name)
    warm_up(X, y, options)
    script = script_with(x=X, y=y)
    theirs = in_r(
        script, ranger_call(script, options), "c(fit$predictions, fit$variable.importance)"
    )
    ours = in_python(lambda: our_fit(X, y, options))
    yield duel(f"forest, {name}", ours, "ranger", theirs, target=6, repeats=loads.repeats)


def against_random_forest(name: str, loads: Workloads) -> Iterator[Row]:
    sample, given, target = BREIMAN_FORESTS[name]
    (X, y), options = getattr(loads, sample), {"ntree": loads.size(500, 20), **given}

    def fit(options: dict[str, Any]) -> np.ndarray:
        forest = ef.BreimanForest(**options, seed=SEED, n_jobs=1).fit(X, y)
        return np.r_[forest.oob_prediction_, forest.unscaled_importance_.to_numpy().ravel("F")]

    fit(options | {"ntree": 2})
    script = script_with(x=X, y=y)
    script.draw_from(SEED)
    call = script.call("randomForest::randomForest", "x", "y", **options)
    theirs = in_r(script, f"fit <- {call}", "c(fit$predicted, fit$importance)")
    ours, work = in_python(lambda: fit(options)), f"Breiman forest, {name}"
    yield duel(work, ours, "randomForest", theirs, target=target, repeats=loads.repeats)


@dataclass(frozen=True)
class Grown:
    """What is asked of a peer's forest, once the clock has stopped."""

    leaves: Callable[[], float]
    fitted: Callable[[], np.ndarray]


def _scikit(module: str) -> Callable[..., Grown]:
    def grow(X: np.ndarray, y: np.ndarray, trees: int, mtry: int, depth: Any, size: int) -> Grown:
        forest = importlib.import_module(f"{module}.ensemble").RandomForestRegressor(
            trees, max_features=mtry, max_depth=depth, min_samples_split=size, random_state=1
        )
        forest.set_params(n_jobs=1).fit(X, y)
        return Grown(
            lambda: np.mean([tree.tree_.n_leaves for tree in forest.estimators_]),
            lambda: forest.predict(X),
        )

    return grow


def _ydf(X: np.ndarray, y: np.ndarray, trees: int, mtry: int, depth: Any, size: int) -> Grown:
    import ydf

    ydf.verbose(0)
    columns = {f"x{position}": column for position, column in enumerate(X.T)}
    forest = ydf.RandomForestLearner(
        label="y",
        task=ydf.Task.REGRESSION,
        num_trees=trees,
        num_candidate_attributes=mtry,
        max_depth=depth + 1 if depth else -1,
        min_examples=size // 2,
        compute_oob_performances=False,
        num_threads=1,
    ).train(columns | {"y": y})
    return Grown(lambda: (forest.num_nodes() / trees + 1) / 2, lambda: forest.predict(columns))


PEERS = {
    "scikit-learn-intelex": ("sklearnex", _scikit("sklearnex")),
    "YDF": ("ydf", _ydf),
    "scikit-learn": ("sklearn", _scikit("sklearn")),
}


def against_python(name: str, loads: Workloads) -> Iterator[Row]:
    X, y, options = loads.forest(name)
    options.pop("importance", None)  # scikit-learn has no such measure, so both sides only grow
    ours = ef.RandomForest(**options, seed=SEED, n_jobs=1).fit(X, y)
    leaves = statistics.fmean(len(np.unique(nodes)) for nodes in ours.predict_nodes(X).T)
    installed = [peer for peer, (module, _) in PEERS.items() if importlib.util.find_spec(module)]
    runners = {peer: _sized_like_ours(PEERS[peer][1], X, y, ours, leaves) for peer in installed}
    trials = {
        peer: runner(_TRIAL_TREES * loads.size(5, 1))()[0] for peer, runner in runners.items()
    }
    fastest = min(trials, key=trials.__getitem__)
    (their_time, grown), (our_time, _) = race(
        runners[fastest](ours.num_trees), in_python(lambda: ours.fit(X, y)), repeats=loads.repeats
    )
    our_error, their_error = (np.std(y - fit) for fit in (ours.predict(X), grown.fitted()))
    missing = "".join(f" {peer} is missing." for peer in PEERS if peer not in installed)
    note = f"The peer has {grown.leaves():.0f} leaves a tree to our {leaves:.0f}.{missing}"
    answers = verdict(our_error, their_error, tolerance=0.25)
    yield Row(f"forest, {name}", our_time, fastest, their_time, 1.5, answers, note=note)


def _sized_like_ours(
    grow: Callable[..., Grown], X: np.ndarray, y: np.ndarray, ours: Any, leaves: float
) -> Callable[[int], Timed]:
    """Choose the peer's limit on nodes so that its trees have about as many leaves as ours."""

    def grown(trees: int, size: int) -> Grown:
        return grow(X, y, trees, ours.mtry_, ours.max_depth, size)

    # Of equally near limits the largest, which is the least work for the peer.
    best = min(
        reversed(_PARENT_SIZES), key=lambda size: abs(grown(_TRIAL_TREES, size).leaves() - leaves)
    )
    return lambda trees: in_python(lambda: grown(trees, best))
