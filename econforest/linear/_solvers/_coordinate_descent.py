"""Coordinate descent on the Gram matrix, in the orders of glmnet and of ncvreg.

Both packages stop well short of the optimum, so their numbers depend on the order of the updates
and on the stopping rule.
"""

import math
from typing import NamedTuple

import numpy as np

from econforest._simd import add_row, column_products, kernel, padded
from econforest._utils import one_blas_thread

ELASTIC, MINIMAX, CLIPPED = range(3)  # shapes of penalty: elastic net, MCP and SCAD
OUTSIDE, CANDIDATE, ACTIVE = range(3)  # tiers of columns; a column is active once it has moved

_CACHED_PRODUCTS = 2**26
_LONG_WORK = 2**30
_RUN_WORK = 2**18  # outweighs a call, and is little to waste if the caller reads no further
_LANES = 32  # rows padded to this length leave the vector loop no scalar remainder


class Penalty(NamedTuple):
    """The penalty at one point of a path, for a column whose penalty factor is 1."""

    shape: int
    sparse: float
    ridge: float
    gamma: float


class Descent(NamedTuple):
    """The state that one point of a path hands to the next."""

    Z: np.ndarray
    factors: np.ndarray
    curvature: np.ndarray
    """The diagonal of Z'Z."""
    gradient: np.ndarray
    """Z' times the residual, padded with zeros like the rows of `products`."""
    slopes: np.ndarray
    tiers: np.ndarray
    entrants: np.ndarray
    """The active columns in the order in which they first moved."""
    places: np.ndarray
    """Each column's row of `products`, or −1 until it has one."""
    products: np.ndarray
    """Rows of Z'Z, as far as they fit; the last row is scratch for the others."""
    entered: np.ndarray
    sweeps: np.ndarray
    warm: np.ndarray
    """Whether any full sweep has failed to be quiet."""
    tolerance: float
    """A sweep is quiet if every curvature times squared step is below this."""
    max_sweeps: int


class Run(NamedTuple):
    """A row for each of some consecutive points of a path."""

    slopes: np.ndarray
    gradients: np.ndarray
    sweeps: np.ndarray


class _Block(NamedTuple):
    """The fields of `Descent` that sweeps of active columns use, or a compact copy of them."""

    factors: np.ndarray
    curvature: np.ndarray
    gradient: np.ndarray
    slopes: np.ndarray
    places: np.ndarray
    products: np.ndarray


def start_descent(
    Z: np.ndarray, response: np.ndarray, factors: np.ndarray, tolerance: float, max_sweeps: int
) -> Descent:
    """Start from zero slopes, with every column outside."""
    count = Z.shape[1]
    gradient = _aligned_rows(1, count)[0]
    gradient[:count] = column_products(Z, response)
    places, products = _start_products(Z)
    return Descent(
        Z=Z,
        factors=factors,
        curvature=(Z * Z).sum(axis=0),
        gradient=gradient,
        slopes=np.zeros(count),
        tiers=np.full(count, OUTSIDE),
        entrants=np.zeros(count, np.int64),
        places=places,
        products=products,
        entered=np.zeros(1, np.int64),
        sweeps=np.zeros(1, np.int64),
        warm=np.zeros(1, np.bool_),
        tolerance=tolerance,
        max_sweeps=max_sweeps,
    )


def _aligned_rows(count: int, length: int) -> np.ndarray:
    """Allocate rows of zeros that start on lines of the cache."""
    width = -(-length // _LANES) * _LANES
    return padded(count * width, np.float64)[: count * width].reshape(count, width)


def _start_products(Z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Make room for rows of Z'Z, or, if they would keep a kernel deaf to Ctrl-C, form them all."""
    n_rows, count = Z.shape
    pieces = n_rows * count**2 // _LONG_WORK
    if n_rows < count or not pieces:
        room = min(count, _CACHED_PRODUCTS // max(count, 1))
        return np.full(count, -1), _aligned_rows(room + 1, count)
    products = _aligned_rows(count + 1, count)
    with one_blas_thread():
        for rows in np.array_split(Z, pieces):
            products[:count, :count] += rows.T @ rows
    return np.arange(count), products


@kernel
def solve_like_glmnet(
    state: Descent, levels: np.ndarray, previous: float, alpha: float, run: Run
) -> tuple[int, bool]:
    """Solve the first penalties of `levels`, as many as take a short while and fit in `run`.

    Return their number, and False if the path's sweeps ran out in the last.
    """
    count, work, solved, columns = 0, 0, True, len(state.slopes)
    while solved and work < _RUN_WORK and count < min(len(levels), len(run.sweeps)):
        level, before = levels[count], state.sweeps[0]
        penalty = Penalty(ELASTIC, alpha * level, (1 - alpha) * level, 0.0)
        solved = _solve_point(state, penalty, alpha * (2 * level - previous))
        for column in range(columns):
            run.slopes[count, column] = state.slopes[column]
            run.gradients[count, column] = state.gradient[column]
        run.sweeps[count] = state.sweeps[0]
        work += (state.sweeps[0] - before) * (state.entered[0] + 1) * columns
        count, previous = count + 1, level
    return count, solved


@kernel(inner=True)
def _solve_point(state: Descent, penalty: Penalty, screen: float) -> bool:
    """Solve one point. Return False if the path's sweeps run out.

    Full sweeps leave out the columns whose gradient is below `screen`, until they prove to matter.
    """
    _admit(state, screen)
    unsettled = state.warm[0]
    while True:
        if unsettled and not _settle(state, penalty, state.entrants[: state.entered[0]]):
            return False
        state.sweeps[0] += 1
        unsettled = _sweep(state, penalty, CANDIDATE, ACTIVE) >= state.tolerance
        if unsettled:
            state.warm[0] = True
            if state.sweeps[0] > state.max_sweeps:
                return False
        elif not _admit(state, penalty.sparse):
            return True


@kernel
def solve_like_ncvreg(state: Descent, penalty: Penalty, screen: float) -> bool:
    """Solve one point, tier by tier. Return False if the path's sweeps run out."""
    _admit(state, screen)
    while True:
        _settle(state, penalty, np.flatnonzero(state.tiers == ACTIVE))
        exhausted = state.sweeps[0] > state.max_sweeps
        if _sweep(state, penalty, CANDIDATE, CANDIDATE) > 0 and not exhausted:
            continue
        if _sweep(state, penalty, OUTSIDE, OUTSIDE) == 0 or exhausted:
            return not exhausted


@kernel(allocates=False, inner=True)
def _admit(state: Descent, level: float) -> bool:
    """Make candidates of the outsiders whose gradient exceeds the level; say if there are any."""
    admitted = False
    for column in range(len(state.tiers)):
        steep = abs(state.gradient[column]) > level * state.factors[column]
        if state.tiers[column] == OUTSIDE and steep:
            state.tiers[column] = CANDIDATE
            admitted = True
    return admitted


@kernel(allocates=False, inner=True)
def _soft_threshold(value: float, threshold: float) -> float:
    return math.copysign(max(abs(value) - threshold, 0.0), value)


@kernel(allocates=False, inner=True)
def _best_slope(
    penalty: Penalty, factor: float, curvature: float, gradient: float, slope: float
) -> float:
    """Minimise the objective in one slope, with the others held."""
    pull = gradient + curvature * slope
    threshold, gamma = penalty.sparse * factor, penalty.gamma
    stiffness = curvature + penalty.ridge * factor
    if penalty.shape != ELASTIC:
        if abs(pull) > gamma * threshold * stiffness:
            threshold = 0.0
        elif penalty.shape == MINIMAX:
            stiffness -= 1 / gamma
        elif abs(pull) > threshold * (1 + stiffness):
            threshold *= gamma / (gamma - 1)
            stiffness -= 1 / (gamma - 1)
    # The reciprocal does not wait for the gradient, as a division would.
    return _soft_threshold(pull, threshold) * (1 / stiffness)


@kernel(allocates=False, inner=True)
def _products_row(state: Descent, column: int) -> int:
    """Make a column active, and return the row of `products` that holds its row of Z'Z."""
    is_new = state.places[column] < 0
    if is_new:
        state.places[column] = state.entered[0]
    if state.tiers[column] != ACTIVE:
        state.tiers[column] = ACTIVE
        state.entrants[state.entered[0]] = column
        state.entered[0] += 1
    scratch = len(state.products) - 1
    place = min(state.places[column], scratch)
    if is_new or place == scratch:
        state.products[place] = 0.0
        totals = state.products[place, : len(state.slopes)]
        for row in range(len(state.Z)):
            add_row(totals, state.Z[row, column], state.Z, row)
    return place


@kernel(allocates=False, inner=True)
def _move(state: Descent, column: int, slope: float) -> None:
    step = slope - state.slopes[column]
    if step != 0:
        state.slopes[column] = slope
        add_row(state.gradient, -step, state.products, _products_row(state, column))


@kernel(allocates=False, inner=True)
def _sweep(state: Descent, penalty: Penalty, lowest_tier: int, highest_tier: int) -> float:
    """Update some tiers once, in column order, and return the largest change."""
    largest = 0.0
    for column in range(len(state.slopes)):
        if lowest_tier <= state.tiers[column] <= highest_tier:
            curvature, old = state.curvature[column], state.slopes[column]
            new = _best_slope(
                penalty, state.factors[column], curvature, state.gradient[column], old
            )
            _move(state, column, new)
            largest = max(largest, curvature * (new - old) * (new - old))
    return largest


@kernel(inner=True)
def _settle(state: Descent, penalty: Penalty, columns: np.ndarray) -> bool:
    """Sweep active columns until a sweep is quiet. Return False if the sweeps run out.

    Unless they are most of the columns, it works on a compact copy of their problem, and brings
    the others' gradients up to date only at the end.
    """
    count = len(columns)
    if 0.75 * len(state.slopes) <= count < len(state.products):
        whole = _Block(
            state.factors,
            state.curvature,
            state.gradient,
            state.slopes,
            state.places,
            state.products,
        )
        return _sweep_until_quiet(state, penalty, whole, columns)
    order, width = np.arange(count), -(-count // _LANES) * _LANES
    factors, curvature, slopes = np.empty(count), np.empty(count), np.empty(count)
    gradient, products = np.zeros(width), np.zeros((count, width))
    for place, column in enumerate(columns):
        factors[place], curvature[place] = state.factors[column], state.curvature[column]
        slopes[place], gradient[place] = state.slopes[column], state.gradient[column]
        row = _products_row(state, column)
        for other in range(count):
            products[place, other] = state.products[row, columns[other]]
    compact = _Block(factors, curvature, gradient, slopes, order, products)
    quiet = _sweep_until_quiet(state, penalty, compact, order)
    for place, column in enumerate(columns):
        _move(state, column, slopes[place])
    return quiet


@kernel(allocates=False, inner=True)
def _sweep_until_quiet(state: Descent, penalty: Penalty, block: _Block, order: np.ndarray) -> bool:
    """Nearly all the time goes here."""
    factors, curvature, gradient, slopes, places, products = block
    while True:
        largest = 0.0
        for position in order:
            # Unsigned indices spare the test for counting from the end.
            column, row = np.uint64(position), np.uint64(places[position])
            old = slopes[column]
            new = _best_slope(penalty, factors[column], curvature[column], gradient[column], old)
            if new != old:
                slopes[column] = new
                largest = max(largest, curvature[column] * (new - old) * (new - old))
                add_row(gradient, old - new, products, row)
        state.sweeps[0] += 1
        if largest < state.tolerance or state.sweeps[0] > state.max_sweeps:
            return largest < state.tolerance
