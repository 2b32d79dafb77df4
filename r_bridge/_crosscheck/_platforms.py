"""Which of our platforms the R beside us is, found by growing small forests on both sides."""

import functools
from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import ArrayLike

import econforest as ef
from econforest._r import PLATFORMS, PlatformName, r_sum
from r_bridge._session import Script, run

FOREST_PACKAGES = frozenset({"ranger", "randomForest"})
"""The packages whose draws depend on the platform."""

_LONG_SHUFFLE = 20_000  # GCC 7 and 11 part only on many rows


def platforms_of_r(packages: Iterable[str]) -> list[PlatformName]:
    """List the platforms on which these packages draw and round as R's do, the best match first."""
    probed = sorted(FOREST_PACKAGES.intersection(packages)) or ["base"]
    matching = [name for name in PLATFORMS if all(name in _matching(each) for each in probed)]
    return sorted(matching, key=lambda name: name not in _matching("base"))


@functools.cache
def _matching(package: str) -> list[PlatformName]:
    script, (code, ours) = Script(), _PROBES[package]
    x, y = _uniforms()
    script.bind("x", x)
    script.bind("y", y)
    script.finish(answer=code)
    answer = run(script)["answer"]
    return [name for name in PLATFORMS if np.array_equal(ours(x, y, name), answer)]


def _uniforms() -> tuple[np.ndarray, np.ndarray]:
    """Draw data. Their first 64 responses have a mean that no precision changes."""
    x, y = ef.RStream(1).runif(2 * _LONG_SHUFFLE).reshape(2, -1)
    return x[:, np.newaxis], y


def _sum(x: np.ndarray, y: np.ndarray, platform: PlatformName) -> list[float]:
    return [float(r_sum([1, 2.0**-60, -1], platform=PLATFORMS[platform]))]


def _ranger(x: np.ndarray, y: np.ndarray, platform: PlatformName) -> np.ndarray:
    forest = ef.RandomForest(
        num_trees=3, max_depth=7, replace=False, splitrule="extratrees", seed=42, platform=platform
    )
    forest.fit(x / 3, y)
    return np.append(forest.tree_table()["threshold"].dropna(), forest.oob_error_)


def _random_forest(x: np.ndarray, y: np.ndarray, platform: PlatformName) -> np.ndarray:
    return ef.BreimanForest(ntree=20, seed=1, platform=platform).fit(x[:64], y[:64]).mse_


_PROBES: dict[str, tuple[str, Callable[[np.ndarray, np.ndarray, PlatformName], ArrayLike]]] = {
    "base": ("sum(c(1, 2^-60, -1))", _sum),
    "ranger": (
        """{
          fit <- ranger::ranger(x = x / 3, y = y, num.trees = 3, max.depth = 7, replace = FALSE,
                                splitrule = "extratrees", seed = 42, num.threads = 1)
          c(na.omit(ranger::treeInfo(fit)$splitval), fit$prediction.error)
        }""",
        _ranger,
    ),
    "randomForest": (
        """{
          set.seed(1)
          randomForest::randomForest(x[1:64, , drop = FALSE], y[1:64], ntree = 20)$mse
        }""",
        _random_forest,
    ),
}
