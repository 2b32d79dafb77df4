"""The vectorised searches and fast paths give the bits of the plain ones."""

import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import econforest as ef
from econforest._engine._core._generator import (
    draw_below,
    draw_fraction,
    fill_below,
    next_word,
    tree_generators,
)
from econforest._engine._core._sampling import COPY_BITS, draw_samples
from econforest._estimator._window import Window
from econforest._r._platforms import LINUX, PLATFORMS
from econforest._simd._kernel import LANES, kernel
from econforest._simd._references import by_reference
from tests.engine.reference import assert_equals_plain_search, awkward_data, problems
from tests.estimator.origins import forecast


def test_the_generator_draws_as_gccs_library():
    @kernel(allocates=False)
    def draw(generators, integers):
        own = by_reference(generators)
        for i in range(len(integers)):
            integers[i] = draw_below(own[2], 32)
        return next_word(own[0]), draw_fraction(own[1])

    generator, integers = tree_generators(42, range(1), LINUX), np.empty(6, int)
    word, fraction = draw(np.repeat(generator, 3, axis=0), integers)
    assert word == 13930160852258120406
    assert fraction == pytest.approx(0.755155532954539, abs=1e-15)
    assert integers.tolist() == [24, 20, 24, 4, 28, 3]


@pytest.mark.parametrize(
    ("platform", "integers", "shuffle"),
    [
        ("linux", [7, 6, 7, 1, 9, 0], [6, 9, 1, 4, 5, 3, 0, 7, 8, 2]),
        ("gcc7", [7, 6, 7, 1, 9, 0], [6, 9, 1, 4, 5, 3, 0, 7, 8, 2]),
        ("gcc4", [7, 6, 7, 1, 9, 0], [6, 2, 9, 8, 7, 5, 4, 0, 3, 1]),
        ("macos-intel", [6, 8, 5, 0, 0, 6], [6, 9, 4, 1, 3, 2, 0, 7, 8, 5]),
    ],
)
def test_each_library_has_its_own_integers_and_shuffle(platform, integers, shuffle):
    for expected, replace in (integers, True), (shuffle, False):
        generator, size = tree_generators(42, range(1), PLATFORMS[platform]), len(expected)
        drawn = draw_samples(generator, 10, size, replace, None).items[0, :size] >> COPY_BITS
        assert drawn.tolist() == expected


@settings(max_examples=300)
@given(problems(), st.sampled_from(["none", "impurity"]), st.sampled_from(["linux", "native"]))
def test_the_vectorised_regression_equals_the_plain_search(problem, importance, platform):
    X, y, options = problem
    options |= {"platform": platform}
    assert_equals_plain_search(ef.RandomForest(importance=importance, **options), X, y)


@settings(max_examples=80)
@given(problems(), st.sampled_from([0, 0.2]))
def test_the_vectorised_weighted_search_equals_the_plain_one(problem, share):
    X, y, options = problem
    assert_equals_plain_search(ef.RandomWeightForest(min_child_share=share, **options), X, y)


@settings(max_examples=80)
@given(problems(), st.booleans(), st.sampled_from([None, {0: 0.3}]), st.sampled_from([2, 5]))
def test_the_vectorised_classification_equals_the_plain_search(
    problem, probability, costs, classes
):
    X, y, options = problem
    forest = ef.ClassificationForest(probability=probability, class_weights=costs, **options)
    assert_equals_plain_search(forest, X, y.argsort().argsort() * classes // len(y))


@pytest.mark.parametrize(("rows", "mtry"), [(40_000, 2), (140_000, 3)])
def test_the_copies_of_a_long_sample_give_the_trees_of_the_plain_search(rows, mtry):
    X, y = awkward_data(3, rows, 4)
    X[:, 0] = np.random.default_rng(0).normal(size=len(y))
    forest = ef.RandomForest(num_trees=2, mtry=mtry, seed=1, n_jobs=1)
    assert_equals_plain_search(forest, X, y + X[:, 0])
    small_and_whole = np.arange(rows) < np.array([[500], [rows]])
    assert_equals_plain_search(forest.set_params(inbag=small_and_whole.astype(int)), X, y + X[:, 0])


@pytest.mark.parametrize("count", [3, 2**31 - 1])
def test_a_run_of_integers_equals_single_draws_even_where_one_is_rejected(count):
    @kernel(allocates=False)
    def draw(generators, count, run, singles):
        own = by_reference(generators)
        fill_below(own[0], count, by_reference(run), len(singles))
        for i in range(len(singles)):
            singles[i] = draw_below(own[1], count)

    generators = tree_generators(42, range(1), LINUX).repeat(2, axis=0)
    generators[:, [5, 312]] = 0  # the word 0 is biased, and the stream stands before it
    run, singles = np.empty(400 + LANES, np.int32), np.empty(400, np.int32)
    draw(generators, count, run, singles)
    np.testing.assert_array_equal(run[:400], singles)
    assert generators[0, 312] == generators[1, 312] == 401 - 312


@settings(max_examples=150)
@given(
    problems(rows=(4, 40, 300)),
    st.sampled_from([ef.RandomForest, ef.RandomWeightForest]),
    st.sampled_from(["linux", "native"]),
)
def test_the_backtests_fast_path_equals_fit_and_predict(problem, kind, platform):
    X, y, options = problem
    options |= {"platform": platform}
    window, streams = Window(X[:-1], y[:-1], X[-1:]), [ef.RStream(options["seed"]) for _ in "ab"]
    quick, whole = (kind(**options | {"seed": stream, "num_trees": 8}) for stream in streams)
    assert forecast(quick, window) == whole.fit(window.X, window.y).predict(window.X_new)
    assert streams[0].runif(1) == streams[1].runif(1)


def test_forests_that_share_a_window_do_not_disturb_each_other():
    X, y = awkward_data(1, 90, 12)
    window = Window(X[:-1], y[:-1], X[-1:])
    for seed, replace, kept in [
        (5, True, [0, 3, 7]),
        (5, True, [1, 2]),
        (5, False, [0]),
        (6, False, [0]),
    ]:
        forest = ef.RandomForest(num_trees=20, seed=seed, replace=replace)
        expected = forest.fit(X[:-1, kept], y[:-1]).predict(X[-1:, kept])
        assert forecast(forest, window.select(kept)) == expected


@pytest.mark.parametrize("importance", ["permutation", "impurity_corrected"])
def test_threads_change_nothing(importance):
    X, y = awkward_data(2, 600, 20)
    answers = []
    for n_jobs in (1, 2, 7):
        forest = ef.RandomForest(importance=importance, seed=9, n_jobs=n_jobs).fit(X, y)
        answers.append([*forest.oob_prediction_, *forest.feature_importances_, *forest.predict(X)])
    assert answers[0] == answers[1] == answers[2]


_DIGEST = """
import hashlib, econforest as ef
from econforest._simd import LANES
from tests.engine.reference import awkward_data
digest = hashlib.sha256()
for seed in range(1, 60):
    X, y = awkward_data(seed, 12 * seed, 40)
    trees = 4 if seed % 3 else 100  # many trees are swept together
    settings = {"mtry": 1 + seed % 40, "platform": ["linux", "native"][seed % 2], "seed": seed}
    forest = ef.RandomForest(num_trees=trees, **settings).fit(X, y)
    digest.update(forest._trees.value.tobytes() + forest._trees.column.tobytes())
    breiman = ef.BreimanForest(ntree=3, platform="macos-arm", seed=seed).fit(X, y)
    digest.update(breiman._trees.value.tobytes())
answer = f"{LANES} {digest.hexdigest()}"
"""


@pytest.mark.parametrize(
    ("lanes", "processor"),
    [(24 - LANES, {}), (8, {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""})],
    ids=["the other width", "a generic processor"],
)
def test_every_vector_width_gives_the_same_bits(lanes, processor, pytestconfig):
    here = {}
    exec(_DIGEST, here)
    elsewhere = subprocess.run(
        [sys.executable, "-c", _DIGEST + "print(answer)"],
        env=os.environ | processor | {"ECONFOREST_LANES": str(lanes)},
        cwd=pytestconfig.rootpath,
        capture_output=True,
        text=True,
        check=True,
    )
    assert elsewhere.stdout.split() == [str(lanes), here["answer"].split()[1]]
