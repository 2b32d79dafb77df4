"""R's default random numbers: Mersenne-Twister, Inversion and Rejection."""

import math
import numbers
import secrets
from statistics import NormalDist
from typing import Any, Self

import numpy as np

from econforest._simd import kernel
from econforest._utils import check_integer, check_number

LARGEST_SEED = 2**31 - 1

_WORDS = 624
_DISTANCE = 397
_POSITION = _WORDS  # the state's last entry counts the words used
_LARGEST_POOL = 10**7  # above this, R samples without replacement by rejecting repeats
_LOG_2 = math.log(2)
_EXPONENTIAL_STEPS = np.append(
    np.cumsum([_LOG_2**k / math.factorial(k) for k in range(1, 16)]), 1.0
)


class RStream:
    """R's random numbers after ``set.seed(seed)``.

    Pass a stream as any `seed=` and it advances as R's would, so one stream can serve a whole
    ported script. Clones of an estimator share their stream; `copy.deepcopy` forks it.

    Parameters
    ----------
    seed : int, optional
        The argument of ``set.seed``. By default it is drawn afresh, and kept in `seed`.

    Examples
    --------
    >>> RStream(1).sample(10)
    array([ 9,  4,  7,  1,  2,  5,  3, 10,  6,  8])
    """

    def __init__(self, seed: int | None = None) -> None:
        if seed is None:
            seed = fresh_seed()
        self.seed = check_integer("seed", seed, minimum=-LARGEST_SEED, maximum=LARGEST_SEED)
        self._state = _initial_state(self.seed)

    def runif(self, n: int, min: float = 0.0, max: float = 1.0) -> np.ndarray:
        """Draw `n` uniforms, as ``runif(n, min, max)``."""
        n = check_integer("n", n, minimum=0)
        low = check_number("min", min)
        high = check_number("max", max, minimum=low)
        if low == high:
            return np.full(n, low)
        return low + (high - low) * _uniforms(self._state, n)

    def rnorm(self, n: int, mean: float = 0.0, sd: float = 1.0) -> np.ndarray:
        """Draw `n` normals, as ``rnorm(n, mean, sd)``."""
        n = check_integer("n", n, minimum=0)
        mean, sd = check_number("mean", mean), check_number("sd", sd, minimum=0)
        if sd == 0:
            return np.full(n, mean)
        coarse, fine = _uniforms(self._state, 2 * n).reshape(n, 2).T
        probabilities = (np.floor(2**27 * coarse) + fine) / 2**27
        # The standard library's quantile has R's bits; SciPy's does not.
        return mean + sd * np.fromiter(map(NormalDist().inv_cdf, probabilities.tolist()), float, n)

    def rexp(self, n: int, rate: float = 1.0) -> np.ndarray:
        """Draw `n` exponentials, as ``rexp(n, rate)``."""
        n = check_integer("n", n, minimum=0)
        return (1 / check_number("rate", rate, above=0)) * _exponentials(self._state, n)

    def sample(self, n: int, size: int | None = None, replace: bool = False) -> np.ndarray:
        """Draw `size` integers from 1 to `n`, as ``sample(n, size, replace)``."""
        n = check_integer("n", n, minimum=0, maximum=2**52)
        size = n if size is None else check_integer("size", size, minimum=0)
        if size > n and (n == 0 or not replace):
            hint = "; lower size or pass replace=True" if n else ""
            raise ValueError(f"Cannot sample size={size} from {n} items{hint}.")
        if replace:
            return _indices(self._state, n, size) + 1
        if n <= _LARGEST_POOL or 2 * size > n:
            return _distinct_indices(self._state, n, size) + 1
        drawn: dict[int, None] = {}
        while len(drawn) < size:
            drawn.update(dict.fromkeys(_indices(self._state, n, size - len(drawn)).tolist()))
        return np.fromiter(drawn, np.int64, size) + 1

    def __sklearn_clone__(self) -> Self:
        return self

    def __setstate__(self, state: dict[str, Any]) -> None:
        # joblib may hand back the words as a read-only memory map.
        self.__dict__.update(state, _state=np.array(state["_state"]))

    def __repr__(self) -> str:
        return f"RStream({self.seed})"


Seed = int | RStream | None


def state_of(stream: RStream) -> np.ndarray:
    """Give a stream's own words, for kernels to draw from and checkpoints to restore."""
    return stream._state


def fresh_seed() -> int:
    """Draw a positive seed from the system's entropy."""
    return 1 + secrets.randbelow(LARGEST_SEED)


def as_stream(seed: Seed) -> RStream:
    """Resolve a `seed=` argument. The stream's `seed` attribute records what None drew."""
    if isinstance(seed, RStream):
        return seed
    if seed is not None and not isinstance(seed, numbers.Real):
        raise ValueError(f"seed must be an integer, an RStream or None; got {seed!r}.")
    return RStream(seed)


@kernel(brief=True)
def _initial_state(seed: int) -> np.ndarray:
    state = np.empty(_WORDS + 1, np.int64)
    for step in range(-51, _WORDS):
        seed = (69069 * seed + 1) & 0xFFFFFFFF
        state[max(step, 0)] = seed
    state[_POSITION] = _WORDS
    return state


@kernel(allocates=False, inner=True)
def _twisted(word: int, following: int, distant: int) -> int:
    joined = (word & 0x80000000) | (following & 0x7FFFFFFF)
    return distant ^ (joined >> 1) ^ (-(joined & 1) & 0x9908B0DF)


@kernel(allocates=False, inner=True)
def _twist(state: np.ndarray) -> None:
    # Cut where the indices wrap, so that each loop runs in vectors.
    wrap = _WORDS - _DISTANCE
    for i in range(wrap):
        state[i] = _twisted(state[i], state[i + 1], state[i + _DISTANCE])
    for i in range(_DISTANCE - 1):
        state[wrap + i] = _twisted(state[wrap + i], state[wrap + i + 1], state[i])
    state[_WORDS - 1] = _twisted(state[_WORDS - 1], state[0], state[_DISTANCE - 1])
    state[_POSITION] = 0


@kernel(allocates=False, inner=True)
def _next_word(state: np.ndarray) -> int:
    if state[_POSITION] == _WORDS:
        _twist(state)
    word = state[state[_POSITION]]
    state[_POSITION] += 1
    word ^= word >> 11
    word ^= (word << 7) & 0x9D2C5680
    word ^= (word << 15) & 0xEFC60000
    return word ^ (word >> 18)


@kernel(allocates=False, inner=True)
def draw_uniform(state: np.ndarray) -> float:
    """Draw one uniform from a stream's state, inside a kernel."""
    word = _next_word(state)
    return word / 2**32 if word else 0.5 / (2**32 - 1)


@kernel(allocates=False, inner=True)
def _bits_for(count: int) -> int:
    bits = 0
    while (1 << bits) < count:
        bits += 1
    return bits


@kernel(allocates=False, inner=True)
def _draw_bits(state: np.ndarray, bits: int) -> int:
    drawn = _next_word(state) >> 16
    for _ in range(bits // 16):
        drawn = (drawn << 16) | (_next_word(state) >> 16)
    return drawn & ((1 << bits) - 1)


@kernel(allocates=False, inner=True)
def draw_index(state: np.ndarray, count: int) -> int:
    """Draw one of 0 to `count` - 1 from a stream's state, inside a kernel."""
    bits = _bits_for(count)
    while True:
        index = _draw_bits(state, bits)
        if index < count:
            return index


@kernel
def _uniforms(state: np.ndarray, size: int) -> np.ndarray:
    draws = np.empty(size)
    for i in range(size):
        draws[i] = draw_uniform(state)
    return draws


@kernel
def _exponentials(state: np.ndarray, size: int) -> np.ndarray:
    """Ahrens and Dieter's (1972) algorithm SA."""
    draws = np.empty(size)
    for i in range(size):
        whole, fraction = 0.0, 2 * draw_uniform(state)
        while fraction <= 1:
            whole += _LOG_2
            fraction *= 2
        fraction -= 1
        if fraction > _LOG_2:
            step, least = 0, draw_uniform(state)
            while fraction > _EXPONENTIAL_STEPS[step]:
                least = min(least, draw_uniform(state))
                step += 1
            fraction = least * _LOG_2
        draws[i] = whole + fraction
    return draws


@kernel
def _indices(state: np.ndarray, count: int, size: int) -> np.ndarray:
    """Repeat `draw_index`, with no branch on whether a draw is rejected."""
    draws, bits, done = np.empty(size, np.int64), _bits_for(count), 0
    while done < size:
        draws[done] = index = _draw_bits(state, bits)
        done += index < count
    return draws


@kernel
def _distinct_indices(state: np.ndarray, count: int, size: int) -> np.ndarray:
    draws, pool = np.empty(size, np.int64), np.arange(count)
    for i in range(size):
        place = draw_index(state, count - i)
        draws[i] = pool[place]
        pool[place] = pool[count - i - 1]
    return draws
