"""Keys that carry a rounded response and its copies below a rank, so that one sort orders all."""

from econforest._simd import Vector, bit_length, kernel

KEY_COPY_BITS = 2
LEAST_RESPONSE_BITS = 6

_MOST_RESPONSE_BITS = 20  # LONGEST_SORT such numbers add up within 32 bits


@kernel(allocates=False, inner=True)
def key_layout(most_levels: int) -> tuple[int, int]:
    """Give the place of a key's rank, and the bits that are left for a response's size."""
    rank_shift = 31 - bit_length(most_levels - 1)
    return rank_shift, min(rank_shift - KEY_COPY_BITS - 1, _MOST_RESPONSE_BITS)


@kernel(allocates=False, inner=True)
def unpack_keys(keys: Vector, rank_shift: int) -> tuple[Vector, Vector]:
    """Give the rounded responses and the numbers of copies."""
    responses = (keys << (32 - rank_shift)) >> (32 - rank_shift + KEY_COPY_BITS)
    return responses, (keys & (2**KEY_COPY_BITS - 1)) + 1
