"""Plain searches to hold the engine to, and data to strain them."""

import itertools

import numpy as np
from hypothesis import strategies as st


def in_order(values):
    total = 0.0
    for value in values:
        total += value
    return total


def best_cut(X, y, weights, rows, least_child):
    """Try every cut of every column; return the highest score, its column and its threshold."""
    total, weight = in_order(weights[rows] * y[rows]), in_order(weights[rows])
    best = (-1.0, None, None)
    for column in range(X.shape[1]):
        values = X[rows, column]
        levels, left, left_weight = np.unique(values), 0.0, 0.0
        for low, high in itertools.pairwise(levels):
            group = rows[values == low]
            left += in_order(weights[group] * y[group])
            left_weight += in_order(weights[group])
            if least_child <= np.sum(values <= low) <= len(rows) - least_child:
                score = left**2 / left_weight + (total - left) ** 2 / (weight - left_weight)
                if score > best[0]:
                    best = (score, column, (low + high) / 2)
    return best


def rows_by_node(table, X):
    """Send every row down a tree's table."""
    reached = {0: np.arange(len(X))}
    for node in table[~table.terminal].itertuples():
        rows = reached[node.Index]
        right = X[rows, node.variable] > node.threshold
        reached[node.left], reached[node.right] = rows[~right], rows[right]
    return reached


def awkward_data(seed, rows, columns):
    """Data with ties, repeated and constant columns, heavy tails and responses far from zero."""
    draws = np.random.default_rng(seed)
    X = draws.normal(size=(rows, columns))
    for column, kind in enumerate(draws.integers(8, size=columns)):
        choices = {0: X[:, column].round(), 1: X[:, column].round(1), 2: X[:, 0], 3: -X[:, 0]}
        X[:, column] = {**choices, 4: 1.0}.get(kind, X[:, column])
    y = X[:, 0] * draws.integers(3) + draws.standard_t(draws.choice([1, 30]), rows)
    y = y.round() if draws.random() < 0.3 else y
    offset = draws.choice([0, 0, 1e6, 1e12, 1e15])
    return X, (y + offset) * draws.choice([1, 1, 1, 1e-120, 1e-8, 1e90, 1e110])


@st.composite
def problems(draw, rows=(3, 9, 40, 180, 700, 2500)):
    """Awkward data, and settings that send it through every search."""
    columns = draw(st.sampled_from([1, 2, 3, 9, 17, 50]))
    seed = draw(st.integers(1, 2**31 - 1))
    X, y = awkward_data(seed, draw(st.sampled_from(rows)), columns)
    settings = {
        "num_trees": 3,
        "mtry": draw(st.integers(1, columns)),
        "min_node_size": draw(st.sampled_from([1, 5, 20])),
        "min_bucket": draw(st.sampled_from([1, 1, 4])),
        "max_depth": draw(st.sampled_from([None, 1, 2, 3, 6])),
        "seed": seed,
        "n_jobs": 1,
    }
    return X, y, settings


def assert_equals_plain_search(forest, *data):
    plain = type("Plain", (type(forest),), {"_vectorised": False})(**forest.get_params()).fit(*data)
    for ours, reference in zip(forest.fit(*data)._trees, plain._trees, strict=True):
        np.testing.assert_array_equal(ours, reference)
    if forest.importance != "none":
        np.testing.assert_array_equal(forest.feature_importances_, plain.feature_importances_)
