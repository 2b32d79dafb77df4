"""ranger's random numbers: a 64-bit Mersenne Twister for each tree, read as a C++ library does.

A generator is one row of unsigned words: the state, the number of its words that are used, and
the library, which decides how words become integers and shuffles. A keyed generator is read in the
same way, but its words are SplitMix64's (Steele, Lea and Flood, 2014), restarted at each node.
"""

import numpy as np

from econforest._r import Platform
from econforest._simd import (
    LANES,
    Vector,
    as_bits,
    bit_length,
    by_reference,
    convert,
    high_product,
    keep_out_of_line,
    kernel,
    load,
    minimum,
    skip,
    splat,
    store,
    widen,
)

_WORDS = 312
_HALF = _WORDS // 2
_POSITION = _WORDS
_LIBRARY, _IS_KEYED, _TREE_KEY, _COUNTER = range(_POSITION + 1, _POSITION + 5)
GENERATOR_SIZE = _POSITION + LANES  # a vector may start at the last word

_MULTIPLIER = np.uint64(6364136223846793005)
_TWIST = np.uint64(0xB5026F5AA96619E9)
_LOW_BITS = np.uint64(2**31 - 1)
_LOW_HALF = np.uint64(2**32 - 1)
_ONE = np.uint64(1)
_BELOW_ONE = 1 - 2**-53
_SEEDED_TOGETHER = 8
_GOLDEN_STEP = np.uint64(0x9E3779B97F4A7C15)
_KEYED_WORDS = 16  # made at a time, at the end of the row
ROOT_PATH = _ONE
_GCC11, _GCC7, _GCC4, _LIBCXX = range(4)
_LIBRARIES = {"gcc11": _GCC11, "gcc7": _GCC7, "gcc4": _GCC4, "libc++": _LIBCXX}


def tree_generators(seed: int, trees: range, platform: Platform) -> np.ndarray:
    """Seed the generators of these trees, counted from 0. Tree 0's equals the forest's own."""
    generators = np.empty((len(trees), GENERATOR_SIZE), np.uint64)
    _seed(generators, seed, trees.start, _LIBRARIES[platform.library], platform.keyed)
    return generators


@kernel(allocates=False)
def _seed(generators: np.ndarray, seed: int, first_tree: int, library: int, keyed: bool) -> None:
    for tree in range(len(generators)):
        own, number = by_reference(generators)[tree], first_tree + tree + 1
        own[0], own[_POSITION] = number * seed & 0xFFFFFFFF, _WORDS
        own[_LIBRARY], own[_IS_KEYED] = library, keyed
        own[_TREE_KEY] = own[_COUNTER] = _mix(np.uint64(seed << 32 | number))
    # Each word waits for the one before, so several generators advance side by side.
    for first in range(0, 0 if keyed else len(generators), _SEEDED_TOGETHER):
        last = min(first + _SEEDED_TOGETHER, len(generators))
        for i in range(1, _WORDS):
            for tree in range(np.uint64(first), np.uint64(last)):
                word = generators[tree, i - 1]
                generators[tree, i] = _MULTIPLIER * (word ^ (word >> np.uint64(62))) + np.uint64(i)


@kernel(allocates=False, inner=True)
def _mix(word: np.uint64) -> np.uint64:
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@kernel(allocates=False, inner=True)
def is_keyed(generator: np.ndarray) -> bool:
    """Tell whether a node's draws depend on its path alone, and not on the nodes before it."""
    return widen(generator[_IS_KEYED]) != 0


@kernel(allocates=False, inner=True)
def left_path(path: np.uint64) -> np.uint64:
    """Number the path to a node's left child. That to the right one is the next number."""
    return (path + _ONE) * _MULTIPLIER


@kernel(allocates=False, inner=True)
def move_to_node(generator: np.ndarray, path: np.uint64) -> None:
    """Start a keyed generator on the draws of one node."""
    generator[_COUNTER], generator[_POSITION] = generator[_TREE_KEY] ^ _mix(path), _WORDS


@kernel(allocates=False, inner=True)
def _twisted(word: np.uint64, following: np.uint64, distant: np.uint64) -> np.uint64:
    joined = (word & ~_LOW_BITS) | (following & _LOW_BITS)
    return distant ^ (joined >> _ONE) ^ (-(joined & _ONE) & _TWIST)


@kernel(allocates=False, inner=True)
def _refill(generator: np.ndarray, position: int) -> int:
    """Advance to the block of words that holds `position`; return its place there."""
    keep_out_of_line()
    while position >= _WORDS and is_keyed(generator):
        counter = generator[_COUNTER]
        for i in range(_WORDS - _KEYED_WORDS, _WORDS):
            counter += _GOLDEN_STEP
            generator[i] = _mix(counter)
        generator[_COUNTER], position = counter, position - _KEYED_WORDS
    while position >= _WORDS:
        for i in range(_HALF):
            generator[i] = _twisted(generator[i], generator[i + 1], generator[i + _HALF])
        for i in range(_HALF, _WORDS - 1):
            generator[i] = _twisted(generator[i], generator[i + 1], generator[i - _HALF])
        generator[_WORDS - 1] = _twisted(generator[_WORDS - 1], generator[0], generator[_HALF - 1])
        position -= _WORDS
    return position


@kernel(allocates=False, inner=True)
def temper(word: Vector) -> Vector:
    """Turn a word of the state, or one in each lane, into an output."""
    word = word ^ ((word >> np.uint64(29)) & np.uint64(0x5555555555555555))
    word = word ^ ((word << np.uint64(17)) & np.uint64(0x71D67FFFEDA60000))
    word = word ^ ((word << np.uint64(37)) & np.uint64(0xFFF7EEE000000000))
    return word ^ (word >> np.uint64(43))


@kernel(allocates=False, inner=True)
def next_word(generator: np.ndarray) -> np.uint64:
    """Draw 64 bits."""
    position = widen(generator[_POSITION])
    if position >= _WORDS:
        position = _refill(generator, position)
    generator[_POSITION] = position + 1
    return temper(generator[position])


@kernel(allocates=False, inner=True)
def discard(generator: np.ndarray, count: int) -> None:
    """Pass over `count` words."""
    generator[_POSITION] += np.uint64(count)


@kernel(allocates=False, inner=True)
def is_biased(word: np.uint64, count: int) -> bool | np.bool_:
    """Tell whether a word must go, for products with `count` to be uniform (Lemire, 2019)."""
    bound = np.uint64(count)
    return word * bound < bound and _is_below_remainder(word * bound, bound)


@kernel(allocates=False, inner=True)
def _is_below_remainder(low_half: np.uint64, bound: np.uint64) -> np.bool_:
    keep_out_of_line()
    return low_half < -bound % bound


@kernel(allocates=False, inner=True)
def draws_by_product(generator: np.ndarray) -> bool:
    """Tell whether an integer is the high half of a product, as GCC has had it since release 11."""
    return widen(generator[_LIBRARY]) == _GCC11


@kernel(allocates=False, inner=True)
def _draw_by_quotient_or_mask(generator: np.ndarray, count: int) -> int:
    keep_out_of_line()
    if widen(generator[_LIBRARY]) == _LIBCXX:
        mask, drawn = (1 << bit_length(count - 1)) - 1, count if count > 1 else 0
        while drawn >= count:
            drawn = widen(next_word(generator)) & mask
        return drawn
    width = ~np.uint64(0) // np.uint64(count)
    while True:
        word = next_word(generator)
        if word < width * np.uint64(count):
            return widen(word // width)


@kernel(allocates=False, inner=True)
def draw_below(generator: np.ndarray, count: int) -> int:
    """Draw one of 0 to `count` - 1."""
    if not draws_by_product(generator):
        return _draw_by_quotient_or_mask(generator, count)
    while True:
        word = next_word(generator)
        if not is_biased(word, count):
            return high_product(word, count)


@kernel(allocates=False, inner=True)
def fill_below(generator: np.ndarray, count: int, draws: np.ndarray, length: int) -> None:
    """Repeat `draw_below`, for a `count` below 2³¹. A last vector may run past `length`."""
    if not draws_by_product(generator):
        for i in range(length):
            draws[i] = _draw_by_quotient_or_mask(generator, count)
        return
    done = 0
    while done < length:
        words, word_count = draw_run(generator, length - done)
        doubtful, bound = 0, np.uint64(count) & _LOW_HALF
        for start in range(0, word_count, LANES):
            word = temper(load(words, start))
            upper = (word >> 32) * bound + ((word & _LOW_HALF) * bound >> 32)  # of 96 bits
            store(draws, done + start, convert(upper >> 32, np.int32))
            doubtful |= as_bits(upper & _LOW_HALF == 0)
        if doubtful:
            word_count = _keep_unbiased(words, word_count, count, skip(draws, done))
        done += word_count


@kernel(allocates=False, inner=True)
def _keep_unbiased(words: np.ndarray, word_count: int, count: int, draws: np.ndarray) -> int:
    keep_out_of_line()
    kept = 0
    for k in range(word_count):
        draws[kept] = draws[k]
        kept += not is_biased(temper(words[k]), count)
    return kept


@kernel(allocates=False, inner=True)
def draw_fraction(generator: np.ndarray) -> float:
    """Draw from [0, 1)."""
    return as_fraction(next_word(generator))


@kernel(allocates=False, inner=True)
def draw_run(generator: np.ndarray, most: int) -> tuple[np.ndarray, int]:
    """Draw up to `most` words that lie side by side, still to be tempered, and count them."""
    position = widen(generator[_POSITION])
    if position >= _WORDS:
        position = _refill(generator, position)
    count = min(most, _WORDS - position)
    generator[_POSITION] = position + count
    return skip(generator, position), count


@kernel(allocates=False, inner=True)
def as_fraction(word: np.uint64) -> float:
    """Map a word to [0, 1)."""
    return min(word * 2.0**-64, _BELOW_ONE)


@kernel(allocates=False, inner=True)
def as_fractions(words: Vector) -> Vector:
    """Map a word in each lane to [0, 1)."""
    return minimum(convert(words, np.float64) * 2.0**-64, splat(_BELOW_ONE))


@kernel(allocates=False, inner=True)
def as_weighted(word: np.uint64, cumulative: np.ndarray, count: int) -> int:
    """Map a word to one of `count` indices, given their cumulated probabilities."""
    fraction, low, high = as_fraction(word), 0, count - 1
    while low < high:
        middle = (low + high) >> 1
        if cumulative[middle] < fraction:
            low = middle + 1
        else:
            high = middle
    return low


def cumulate(weights: np.ndarray) -> np.ndarray:
    """Turn weights into the table that `as_weighted` reads."""
    cumulative = np.cumsum(weights / np.cumsum(weights)[-1])
    cumulative[-1] = 1.0
    return cumulative


@kernel(allocates=False, inner=True)
def shuffle(generator: np.ndarray, items: np.ndarray, count: int) -> None:
    """Shuffle `count` items. Since release 7, GCC draws the places of two from one word."""
    library = widen(generator[_LIBRARY])
    if library >= _GCC4:
        _shuffle_singly(generator, items, count, library == _LIBCXX)
        return
    if count > 0 and count % 2 == 0:
        other = draw_below(generator, 2)
        items[1], items[other] = items[other], items[1]
    i = 2 - count % 2
    while i < count and library == _GCC7:
        other, second = divmod(_draw_by_quotient_or_mask(generator, (i + 1) * (i + 2)), i + 2)
        items[i], items[other] = items[other], items[i]
        items[i + 1], items[second] = items[second], items[i + 1]
        i += 2
    while i < count:
        words, word_count = draw_run(generator, (count - i) // 2)
        for k in range(word_count):
            word = temper(words[k])
            if not is_biased(word, (i + 1) * (i + 2)):
                other = high_product(word, i + 1)
                items[i], items[other] = items[other], items[i]
                other = high_product(word * np.uint64(i + 1), i + 2)
                items[i + 1], items[other] = items[other], items[i + 1]
                i += 2


@kernel(allocates=False, inner=True)
def _shuffle_singly(generator: np.ndarray, items: np.ndarray, count: int, onward: bool) -> None:
    """Exchange each item with one from there on, or else with one up to there."""
    for step in range(count - 1):
        drawn = _draw_by_quotient_or_mask(generator, count - step if onward else step + 2)
        i, other = (step, step + drawn) if onward else (step + 1, drawn)
        items[i], items[other] = items[other], items[i]
