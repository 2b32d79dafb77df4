"""R's uniform generators: the Mersenne Twister, and L'Ecuyer's (1999) MRG32k3a.

A state is 624 words and the number of them that are used. L'Ecuyer's generator keeps its six words
at the front, and has a mark in the place of that number.
"""

import functools

import numpy as np

from econforest._simd import keep_out_of_line, kernel

STATE_WORDS = 624
POSITION = STATE_WORDS
LECUYER_MARK = STATE_WORDS + 1
MODULI = (4294967087, 4294944443)

_DISTANCE = 397
_MOST_COUNTED = 4000
_EXACT_PRODUCTS = 2**21  # a double holds the product of a word and a smaller number
_FIRST_MODULUS, _SECOND_MODULUS = MODULI
# One step of each of L'Ecuyer's two recurrences, as a matrix on its latest three words.
_STEPS = (
    [[0, 1, 0], [0, 0, 1], [-810728, 1403580, 0]],
    [[0, 1, 0], [0, 0, 1], [-1370589, 0, 527612]],
)


@kernel(brief=True)
def make_initial_state(seed: int, lecuyer: bool) -> np.ndarray:
    """Spread a seed over a state, as ``set.seed`` does."""
    state = np.zeros(STATE_WORDS + 1, np.int64)
    filled = -50 if lecuyer else -51
    while filled < (6 if lecuyer else STATE_WORDS):
        seed = (69069 * seed + 1) & 0xFFFFFFFF
        state[max(filled, 0)] = seed
        filled += filled < 0 or not lecuyer or seed < _SECOND_MODULUS
    state[POSITION] = LECUYER_MARK if lecuyer else STATE_WORDS
    return state


def jump_ahead(state: np.ndarray, power: int) -> None:
    """Move L'Ecuyer's generator 2^power draws on."""
    for words, matrix, modulus in zip((state[:3], state[3:6]), _jumps(power), MODULI, strict=True):
        words[:] = matrix @ words.astype(object) % modulus


@functools.cache
def _jumps(power: int) -> list[np.ndarray]:
    matrices = [np.array(step, object) for step in _STEPS]
    for _ in range(power):
        matrices = [each @ each % modulus for each, modulus in zip(matrices, MODULI, strict=True)]
    return matrices


@kernel(allocates=False, inner=True)
def _twisted(word: int, following: int, distant: int) -> int:
    joined = (word & 0x80000000) | (following & 0x7FFFFFFF)
    return distant ^ (joined >> 1) ^ (-(joined & 1) & 0x9908B0DF)


@kernel(allocates=False, inner=True)
def _twist(state: np.ndarray) -> None:
    keep_out_of_line()
    # Cut where the indices wrap, so that each loop runs in vectors.
    wrap = STATE_WORDS - _DISTANCE
    for i in range(wrap):
        state[i] = _twisted(state[i], state[i + 1], state[i + _DISTANCE])
    for i in range(_DISTANCE - 1):
        state[wrap + i] = _twisted(state[wrap + i], state[wrap + i + 1], state[i])
    state[STATE_WORDS - 1] = _twisted(state[STATE_WORDS - 1], state[0], state[_DISTANCE - 1])


@kernel(allocates=False, inner=True)
def _next_word(state: np.ndarray) -> int:
    position = state[POSITION]
    if position == STATE_WORDS:
        _twist(state)
        position = 0
    word, state[POSITION] = state[position], position + 1
    word ^= word >> 11
    word ^= (word << 7) & 0x9D2C5680
    word ^= (word << 15) & 0xEFC60000
    return word ^ (word >> 18)


@kernel(allocates=False, inner=True)
def _lecuyer_uniform(state: np.ndarray) -> float:
    keep_out_of_line()
    first = (1403580 * state[1] - 810728 * state[0]) % _FIRST_MODULUS
    second = (527612 * state[5] - 1370589 * state[3]) % _SECOND_MODULUS
    state[0], state[1], state[2] = state[1], state[2], first
    state[3], state[4], state[5] = state[4], state[5], second
    return (first - second + _FIRST_MODULUS * (first <= second)) * (1 / (_FIRST_MODULUS + 1))


@kernel(allocates=False, inner=True)
def draw_uniform(state: np.ndarray) -> float:
    """Draw one uniform from a stream's state, inside a kernel."""
    if state[POSITION] == LECUYER_MARK:
        return _lecuyer_uniform(state)
    word = _next_word(state)
    return word / 2**32 if word else 0.5 / (2**32 - 1)


@kernel(allocates=False, inner=True)
def draw_place(state: np.ndarray, count: int) -> int:
    """Draw ⌊count · u⌋ for a uniform u."""
    if state[POSITION] >= STATE_WORDS or count >= _EXACT_PRODUCTS:
        return _draw_place_in_doubles(state, count)
    return _next_word(state) * count >> 32


@kernel(allocates=False, inner=True)
def _draw_place_in_doubles(state: np.ndarray, count: int) -> int:
    keep_out_of_line()
    return int(count * draw_uniform(state))


@kernel(allocates=False, inner=True)
def skip_uniforms(state: np.ndarray, count: int) -> None:
    """Pass over uniforms that R draws and ignores."""
    if state[POSITION] + count <= STATE_WORDS:
        state[POSITION] += count
    else:
        _skip_far(state, count)


@kernel(allocates=False, inner=True)
def _skip_far(state: np.ndarray, count: int) -> None:
    keep_out_of_line()
    if state[POSITION] == LECUYER_MARK:
        for _ in range(count):
            _lecuyer_uniform(state)
        return
    state[POSITION] += count
    while state[POSITION] > STATE_WORDS:
        _twist(state)
        state[POSITION] -= STATE_WORDS


@kernel(allocates=False, inner=True)
def draw_sixteen_bits(state: np.ndarray) -> int:
    """Draw ⌊65536 u⌋ for a uniform u."""
    if state[POSITION] == LECUYER_MARK:
        return int(65536 * _lecuyer_uniform(state))
    return _next_word(state) >> 16


def after_draws(state: np.ndarray, count: int) -> np.ndarray:
    """Give the words of a stream once it has drawn so many more uniforms."""
    later = state.copy()
    _skip(later, count)
    return later


def count_draws(before: np.ndarray, after: np.ndarray) -> int | None:
    """Count the uniforms that lead from one state to another; None if they are very many."""
    count = _draw_until(before.copy(), after)
    return count if count <= _MOST_COUNTED else None


@kernel(allocates=False, brief=True)
def _skip(state: np.ndarray, count: int) -> None:
    skip_uniforms(state, count)


@kernel(allocates=False, brief=True)
def _draw_until(state: np.ndarray, wanted: np.ndarray) -> int:
    for count in range(_MOST_COUNTED + 1):
        equal = 0
        while state[POSITION] == wanted[POSITION] and equal < STATE_WORDS:
            if state[equal] != wanted[equal]:
                break
            equal += 1
        if equal == STATE_WORDS:
            return count
        skip_uniforms(state, 1)
    return _MOST_COUNTED + 1
