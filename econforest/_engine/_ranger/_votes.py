"""ranger's majority vote. It draws among tied classes in the order of a C++ hash table."""

import functools
import struct

import numpy as np

from econforest._engine._core import VoteCount, draw_below, tree_generators
from econforest._r import Platform
from econforest._simd import by_reference, kernel

# A table takes the next of these numbers of buckets when a class would not fit.
_BUCKET_COUNTS = {
    "gcc11": (13, 29, 59, 127, 257, 541),
    "gcc7": (2, 5, 11, 23, 47, 97, 199, 409),
    "gcc4": (11, 23, 47, 97, 199, 409),
    "libc++": (2, 5, 11, 23, 47, 97, 197, 397),
}
_MURMUR_MULTIPLIER, _MURMUR_SEED = 0xC6A4A7935BD1E995, 0xC70F6907


class MajorityVote(VoteCount):
    """Votes that end in one class for each row."""

    def __init__(
        self, row_count: int, factor_codes: np.ndarray, seed: int, platform: Platform
    ) -> None:
        super().__init__(row_count, len(factor_codes))
        self._factor_codes, self._seed, self._platform = factor_codes.tolist(), seed, platform

    def result(self) -> np.ndarray:
        """The winning class numbers, as one column; NaN where no tree spoke."""
        most = self._votes.max(axis=1, keepdims=True)
        winners = np.where(most > 0, self._votes.argmax(axis=1, keepdims=True), np.nan)
        leading = (self._votes == most) & (most > 0)
        for row in np.flatnonzero(leading.sum(axis=1) > 1).tolist():
            tied = [number for number in self._table_order(row) if leading[row, number]]
            generator = tree_generators(self._seed, range(1), self._platform)
            winners[row] = tied[_first_draw(generator, len(tied))]
        return winners

    def _table_order(self, row: int) -> list[int]:
        """Enter each class at its first vote, and list them as the table then holds them."""
        voted, library = np.flatnonzero(self._votes[row]), self._platform.library
        sizes = iter(_BUCKET_COUNTS[library])
        size = next(sizes)
        order: list[int] = []
        for number in voted[np.argsort(self._first_vote[row, voted])].tolist():
            if len(order) == size:
                size, earlier, order = next(sizes, size), order, []
                for other in earlier:
                    self._enter(order, other, size, appends=library == "libc++")
            self._enter(order, number, size, appends=False)
        return order

    def _enter(self, order: list[int], number: int, size: int, appends: bool) -> None:
        """Put a class before the first of its bucket, or else at the front or the end."""
        *buckets, own = (
            _hash(self._factor_codes[each] + 1, self._platform.library) % size
            for each in (*order, number)
        )
        if appends and (own not in buckets or own == buckets[-1]):
            order.append(number)
        else:
            order.insert(buckets.index(own) if own in buckets else 0, number)


@functools.cache
def _hash(code: int, library: str) -> int:
    """Hash a factor code as a double: libc++ takes its bits, and GCC their MurmurHash64A."""
    (bits,) = struct.unpack("<Q", struct.pack("<d", code))
    if library == "libc++":
        return bits

    def multiplied(word: int) -> int:
        return word * _MURMUR_MULTIPLIER % 2**64

    def mixed(word: int) -> int:
        return word ^ (word >> 47)

    start = _MURMUR_SEED ^ multiplied(8)
    return mixed(multiplied(mixed(multiplied(start ^ multiplied(mixed(multiplied(bits)))))))


@kernel(allocates=False)
def _first_draw(generators: np.ndarray, count: int) -> int:
    return draw_below(by_reference(generators)[0], count)
