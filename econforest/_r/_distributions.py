"""R's ways from uniforms to normals, exponentials and samples."""

import math

import numpy as np

from econforest._r._generators import draw_sixteen_bits, draw_uniform
from econforest._simd import kernel, multiply_add

_LOG_2 = math.log(2)

_EXPONENTIAL_STEPS = np.append(
    np.cumsum([_LOG_2**k / math.factorial(k) for k in range(1, 16)]), 1.0
)

# Wichura's (1988) algorithm AS 241: the numerator and the denominator of a rational function,
# highest power first, for the centre, the tails and the far tails.
_QUANTILE_COEFFICIENTS = np.array(
    [
        [
            [2509.0809287301226727, 33430.575583588128105, 67265.770927008700853,
             45921.953931549871457, 13731.693765509461125, 1971.5909503065514427,
             133.14166789178437745, 3.387132872796366608],
            [5226.495278852854561, 28729.085735721942674, 39307.89580009271061,
             21213.794301586595867, 5394.1960214247511077, 687.1870074920579083,
             42.313330701600911252, 1.0],
        ],
        [
            [7.7454501427834140764e-4, 0.0227238449892691845833, 0.24178072517745061177,
             1.27045825245236838258, 3.64784832476320460504, 5.7694972214606914055,
             4.6303378461565452959, 1.42343711074968357734],
            [1.05075007164441684324e-9, 5.475938084995344946e-4, 0.0151986665636164571966,
             0.14810397642748007459, 0.68976733498510000455, 1.6763848301838038494,
             2.05319162663775882187, 1.0],
        ],
        [
            [2.01033439929228813265e-7, 2.71155556874348757815e-5, 0.0012426609473880784386,
             0.026532189526576123093, 0.29656057182850489123, 1.7848265399172913358,
             5.4637849111641143699, 6.6579046435011037772],
            [2.04426310338993978564e-15, 1.4215117583164458887e-7, 1.8463183175100546818e-5,
             7.868691311456132591e-4, 0.0148753612908506148525, 0.13692988092273580531,
             0.59983220655588793769, 1.0],
        ],
    ]
)  # fmt: skip


@kernel(brief=True)
def draw_uniforms(
    state: np.ndarray, size: int, low: float, width: float, fused: bool
) -> np.ndarray:
    """Draw from the interval that starts at `low`."""
    draws = np.empty(size)
    for i in range(size):
        draws[i] = multiply_add(width, draw_uniform(state), low, fused)
    return draws


@kernel
def draw_normals(state: np.ndarray, size: int, mean: float, sd: float, fused: bool) -> np.ndarray:
    """Invert the distribution function at a probability made of two uniforms."""
    draws = np.empty(size)
    for i in range(size):
        coarse = math.floor(2**27 * draw_uniform(state))
        standard = normal_quantile((coarse + draw_uniform(state)) / 2**27, fused)
        draws[i] = multiply_add(sd, standard, mean, fused)
    return draws


@kernel(allocates=False)
def normal_quantile(probability: float, fused: bool) -> float:
    """Give ``qnorm(probability)``."""
    offset = probability - 0.5
    if abs(offset) <= 0.425:
        region, point, factor = 0, multiply_add(-offset, offset, 0.180625, fused), offset
    else:
        point = math.sqrt(-math.log(min(probability, 1 - probability)))
        region, factor = 1 + (point > 5), math.copysign(1.0, offset)
        point -= 1.6 if region == 1 else 5.0
    numerator = denominator = 0.0
    for power in range(8):
        numerator = multiply_add(numerator, point, _QUANTILE_COEFFICIENTS[region, 0, power], fused)
        denominator = multiply_add(
            denominator, point, _QUANTILE_COEFFICIENTS[region, 1, power], fused
        )
    return factor * numerator / denominator


@kernel
def draw_exponentials(state: np.ndarray, size: int) -> np.ndarray:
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


@kernel(allocates=False, inner=True)
def _bits_for(count: int) -> int:
    bits = 0
    while (1 << bits) < count:
        bits += 1
    return bits


@kernel(allocates=False, inner=True)
def _draw_bits(state: np.ndarray, bits: int) -> int:
    drawn = draw_sixteen_bits(state)
    for _ in range(bits // 16):
        drawn = (drawn << 16) | draw_sixteen_bits(state)
    return drawn & ((1 << bits) - 1)


@kernel(allocates=False, inner=True)
def draw_index(state: np.ndarray, count: int) -> int:
    """Draw one of 0 to `count` - 1 from a stream's state, inside a kernel."""
    bits = _bits_for(count)
    while True:
        index = _draw_bits(state, bits)
        if index < count:
            return index


@kernel(allocates=False, inner=True)
def _draw_rounded_index(state: np.ndarray, count: int) -> int:
    """Draw an index as R did before 3.6, which is not quite uniform."""
    uniform = draw_uniform(state)
    if count >= 2**31:
        uniform = (math.floor(2**25 * uniform) + draw_uniform(state)) / 2**25
    return int(count * uniform)


@kernel
def draw_indices(state: np.ndarray, count: int, size: int, rounding: bool) -> np.ndarray:
    """Draw with replacement, with no branch on whether a draw is rejected."""
    draws, bits, done = np.empty(size, np.int64), _bits_for(count), 0
    while done < size:
        index = _draw_rounded_index(state, count) if rounding else _draw_bits(state, bits)
        draws[done] = index
        done += index < count
    return draws


@kernel
def draw_distinct_indices(state: np.ndarray, count: int, size: int, rounding: bool) -> np.ndarray:
    """Draw without replacement, from a pool that shrinks."""
    draws, pool = np.empty(size, np.int64), np.arange(count)
    for i in range(size):
        place = _draw_rounded_index(state, count - i) if rounding else draw_index(state, count - i)
        draws[i] = pool[place]
        pool[place] = pool[count - i - 1]
    return draws
