"""Arithmetic with a significand of 64 bits, as in the x87 unit, done in integers.

R adds in `long double`, which NumPy's `longdouble` equals only on x86-64 Linux and macOS.
"""

import math
from typing import NamedTuple

import numpy as np

from econforest._simd import bit_length, high_product, kernel, widen

_ZERO, _ONE = np.uint64(0), np.uint64(1)
_HALF = np.uint64(2**63)
_LOWEST_EXPONENT = -(2**20)  # zero's, so that it is the smallest in size
_LOWEST_DOUBLE_BIT = -1074


class Extended(NamedTuple):
    """The number ± significand · 2^exponent. The significand's top bit is set, unless it is 0."""

    negative: bool
    exponent: int
    significand: np.uint64


@kernel(allocates=False, inner=True)
def extend(value: float) -> Extended:
    """Convert a finite double, exactly."""
    fraction, exponent = math.frexp(abs(value))
    significand = np.uint64(fraction * 2.0**53) << np.uint64(11)
    return Extended(value < 0, widen(exponent) - 64 if value else _LOWEST_EXPONENT, significand)


@kernel(allocates=False, inner=True)
def to_double(number: Extended) -> float:
    """Round to the nearest double."""
    dropped = max(11, _LOWEST_DOUBLE_BIT - number.exponent)
    kept, rest = _shift_right(number.significand, dropped)
    size = math.ldexp(float(kept + _rounding_step(kept, rest)), number.exponent + dropped)
    return -size if number.negative else size


@kernel(allocates=False, inner=True)
def add(first: Extended, second: Extended) -> Extended:
    """Add, rounding to the nearest."""
    if (first.exponent, first.significand) < (second.exponent, second.significand):
        first, second = second, first
    high, low = _shift_right(second.significand, first.exponent - second.exponent)
    if first.negative != second.negative:
        high = first.significand - high - np.uint64(low != 0)
        return _rounded(first.negative, first.exponent, high, _ZERO - low)
    high += first.significand
    if high >= first.significand:
        return _rounded(first.negative, first.exponent, high, low)
    low = (high << np.uint64(63)) | (low >> _ONE) | (low & _ONE)  # the sum carried
    return _rounded(first.negative, first.exponent + 1, _HALF | (high >> _ONE), low)


@kernel(allocates=False, inner=True)
def square(number: Extended) -> Extended:
    """Multiply a number by itself, rounding to the nearest."""
    significand = number.significand
    high = np.uint64(high_product(significand, significand))
    return _rounded(False, 2 * number.exponent + 64, high, significand * significand)


@kernel(allocates=False, inner=True)
def divide(number: Extended, count: int) -> Extended:
    """Divide by a positive count below 2³², rounding to the nearest."""
    divisor, digit = np.uint64(count), np.uint64(32)
    high, rest = divmod(number.significand, divisor)
    upper, rest = divmod(rest << digit, divisor)
    lower, rest = divmod(rest << digit, divisor)
    low = (upper << digit) | lower | np.uint64(rest != 0)
    return _rounded(number.negative, number.exponent, high, low)


@kernel(allocates=False, inner=True)
def _shift_right(word: np.uint64, places: int) -> tuple[np.uint64, np.uint64]:
    """Return the bits that stay and the next 64, whose last is set if any further one was."""
    if places == 0:
        return word, _ZERO
    if places < 64:
        return word >> np.uint64(places), word << np.uint64(64 - places)
    if places >= 128:
        return _ZERO, np.uint64(word != 0)
    low = word >> np.uint64(places - 64)
    return _ZERO, low | np.uint64(low << np.uint64(places - 64) != word)


@kernel(allocates=False, inner=True)
def _rounding_step(kept: np.uint64, rest: np.uint64) -> np.uint64:
    """Give 1 if the rest is over a half, or is a half after an odd number."""
    return np.uint64(rest > _HALF or (rest == _HALF and kept & _ONE == _ONE))


@kernel(allocates=False, inner=True)
def _rounded(negative: bool, exponent: int, high: np.uint64, low: np.uint64) -> Extended:
    """Round (high + low/2⁶⁴) · 2^exponent to 64 significant bits."""
    if high == 0:
        if low == 0:
            return Extended(False, _LOWEST_EXPONENT, _ZERO)
        high, low, exponent = low, _ZERO, exponent - 64
    shift = 64 - bit_length(high)
    if shift:
        high = (high << np.uint64(shift)) | (low >> np.uint64(64 - shift))
        low <<= np.uint64(shift)
    high += _rounding_step(high, low)
    if high == 0:  # rounding carried
        return Extended(negative, exponent - shift + 1, _HALF)
    return Extended(negative, exponent - shift, high)
