"""`platform="native"` is ranger's forest on other draws."""

import numpy as np
import pytest
from scipy import stats

import econforest as ef
from econforest._estimator import Window
from tests.estimator.origins import forecast
from tests.forecasting.studies import simulate, windows
from tests.forest.known import X, Y

SEEDS = (1 + 2**31 * ef.RStream(1).runif(200) // 1.01).astype(int).tolist()


def outcomes(platform, **options):
    """For each seed, what a small forest predicts, and how its trees are built."""
    rows = []
    for seed in SEEDS:
        forest = ef.RandomForest(num_trees=100, platform=platform, seed=seed, **options).fit(X, Y)
        trees = forest._trees
        columns = np.bincount(trees.column[trees.left > 0], minlength=X.shape[1])
        is_parent = trees.left[: trees.start[1]] > 0
        children = trees.left[: trees.start[1]][is_parent]
        rows.append(
            [
                *forest.predict(X[:3] / 2),
                forest.predict_trees(X[:1] / 2).std(),
                forest.oob_error_,
                *getattr(forest, "feature_importances_", [0])[:3],
                len(trees.left),
                *columns[[0, 1, -1]],
                np.sum(trees.column[children] == trees.column[children + 1]),
                np.sum(trees.column[children] == trees.column[: trees.start[1]][is_parent]),
            ]
        )
    return np.array(rows)


def least_pvalue(first, second):
    """Compare the whole distribution of each outcome, with Bonferroni's correction."""
    pairs = zip(first.T, second.T, strict=True)
    return first.shape[1] * min(stats.ks_2samp(*pair, method="asymp").pvalue for pair in pairs)


@pytest.mark.parametrize(
    "options",
    [
        {"importance": "permutation"},
        {"mtry": 1, "replace": False},
        {"splitrule": "extratrees", "split_select_weights": np.arange(10.0, 0, -1)},
    ],
)
def test_over_many_seeds_it_is_rangers_forest(options):
    assert least_pvalue(outcomes("native", **options), outcomes("linux", **options)) > 0.01


def test_that_comparison_notices_one_more_candidate():
    assert least_pvalue(outcomes("native", mtry=4), outcomes("linux", mtry=3)) < 1e-6


def test_a_nodes_candidates_are_uniform_and_independent_of_its_relatives():
    columns = ef.RStream(2).runif(200 * 4).reshape(200, 4)
    forest = ef.RandomForest(num_trees=4000, mtry=1, max_depth=2, platform="native", seed=1)
    trees = forest.fit(columns, columns.sum(axis=1))._trees
    roots = trees.start[:-1][np.diff(trees.start) == 7]
    root, left, right = (trees.column[roots + node] for node in range(3))
    for cells in 16 * root + 4 * left + right, 4 * root[1:] + root[:-1]:
        assert stats.chisquare(np.bincount(cells)).pvalue > 0.001


def test_a_node_draws_by_its_path_whatever_the_other_side_of_the_tree_holds():
    side = np.arange(len(Y)) % 2

    def right_side(platform, left_values):
        settings = {"num_trees": 5, "always_split_variables": [0], "platform": platform, "seed": 1}
        forest = ef.RandomForest(**settings).fit(
            np.c_[side, X], 100 * side + np.where(side, Y, left_values)
        )
        return forest.predict(np.c_[side, X][side == 1])

    assert np.allclose(right_side("native", 0), right_side("native", Y), rtol=0, atol=1e-9)
    assert not np.allclose(right_side("linux", 0), right_side("linux", Y), rtol=0, atol=1e-3)


def test_its_draws_are_splitmix64s_on_every_machine():
    def mix(word):
        word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        word = (word ^ word >> 27) * 0x94D049BB133111EB % 2**64
        return word ^ word >> 31

    def tempered(word):
        word ^= word >> 29 & 0x5555555555555555
        word ^= word << 17 & 0x71D67FFFEDA60000
        word ^= word << 37 & 0xFFF7EEE000000000
        return word ^ word >> 43

    def draws(start, count):
        return [
            tempered(mix((start + k * 0x9E3779B97F4A7C15) % 2**64)) for k in range(1, count + 1)
        ]

    settings = {"num_trees": 6, "mtry": 1, "keep_inbag": True, "platform": "native", "seed": 7}
    forest = ef.RandomForest(**settings).fit(X, Y)
    for tree, root in enumerate(forest._trees.start[:-1]):
        key = mix(7 << 32 | tree + 1)
        rows = [word * len(Y) >> 64 for word in draws(key, len(Y))]
        assert forest.inbag_counts_[tree].tolist() == np.bincount(rows, minlength=len(Y)).tolist()
        left = 2 * 6364136223846793005 % 2**64
        for node, path in enumerate([1, left, left + 1]):
            if forest._trees.left[root + node]:
                column = draws(key ^ mix(path), 1)[0] * X.shape[1] >> 64
                assert forest._trees.column[root + node] == column


@pytest.mark.parametrize(
    "forest",
    [
        ef.RandomForest(mtry=4),
        ef.RandomForest(splitrule="extratrees", num_random_splits=2),
        ef.RandomForest(replace=False, always_split_variables=[3], min_bucket=3),
        ef.BlockBootstrapForest(block_size=5),
    ],
    ids=repr,
)
def test_one_path_of_each_tree_gives_the_bits_of_fit_and_predict(forest):
    forest.set_params(num_trees=200, platform="native", seed=3)
    for row in X[:4, np.newaxis] / 2:
        assert forecast(forest, Window(X, Y, row)) == forest.fit(X, Y).predict(row)


def test_a_backtest_hands_the_platform_down_and_states_it():
    X, y = simulate()
    results = ef.backtest(["rf(num_trees=9,seed=5)"], X, y, window_size=44, platform="native")
    forest = ef.RandomForest(num_trees=9, seed=5, platform="native")
    expected = [
        forest.fit(rows, targets).predict(new)[0] for rows, targets, new in windows(X, y, 1, 44)
    ]
    assert results.forecasts().iloc[:, 0].tolist() == expected
    assert "native" in results.summary().as_text()


def test_threads_change_nothing_and_nearby_seeds_share_no_tree():
    def fitted(seed, n_jobs):
        settings = {"importance": "permutation", "keep_inbag": True, "platform": "native"}
        return ef.ClassificationForest(**settings, seed=seed, n_jobs=n_jobs).fit(X, Y > 0)

    one, three, other = fitted(1, 1), fitted(1, 3), fitted(2, 1)
    np.testing.assert_array_equal(one.feature_importances_, three.feature_importances_)
    assert len(np.unique(np.r_[one.inbag_counts_, other.inbag_counts_], axis=0)) == 1000
