"""Random weights of mean 1 and variance 1, which stand in for a bootstrap."""

import math
from collections.abc import Callable

import numpy as np

from econforest._r import RStream, draw_uniform, state_of
from econforest._simd import kernel

_GAMMA_SHAPE, _GAMMA_SCALE = 0.295, 6.803


@kernel
def _lognormal(normals: np.ndarray) -> np.ndarray:
    # The C library's exp: NumPy's last bit depends on the processor.
    weights = np.empty(len(normals))
    for i in range(len(normals)):
        weights[i] = math.exp(math.sqrt(math.log(2)) * normals[i] - math.log(2) / 2)
    return weights


@kernel
def _root_gamma(state: np.ndarray, count: int) -> np.ndarray:
    """Draw by Ahrens and Dieter's (1974) rejection method GS, for a shape below 1."""
    weights, bound, drawn = np.empty(count), 1 + _GAMMA_SHAPE / math.e, 0
    while drawn < count:
        position = bound * draw_uniform(state)
        if position <= 1:
            gamma = position ** (1 / _GAMMA_SHAPE)
            chance = math.exp(-gamma)
        else:
            gamma = -math.log((bound - position) / _GAMMA_SHAPE)
            chance = gamma ** (_GAMMA_SHAPE - 1)
        weights[drawn] = math.sqrt(_GAMMA_SCALE * gamma)
        drawn += draw_uniform(state) <= chance
    return weights


WEIGHT_DISTRIBUTIONS: dict[str, Callable[[RStream, int], np.ndarray]] = {
    "exponential": RStream.rexp,
    "lognormal": lambda stream, count: _lognormal(stream.rnorm(count)),
    "root_gamma": lambda stream, count: _root_gamma(state_of(stream), count),
    "constant": lambda stream, count: np.ones(count),
}
