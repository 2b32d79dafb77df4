"""Minimise w′Qw subject to Σw = 1 and ‖w‖₁ ≤ κ, for any positive semidefinite Q.

Write w = long − short, where both legs are non-negative and sum to (κ + 1)/2 and (κ − 1)/2. A
forecast may be held in both legs, which is how a slack bound shows. The method is the active set of
Wolfe (1976) and of Lawson and Hanson (1974): it opens the most promising position, and closes those
that would turn negative. It ends at the exact optimum, and only ever factorises the open positions,
which are few and stay independent even if Q is singular.
"""

import numpy as np
from scipy import linalg

from econforest._utils import warn
from econforest.exceptions import ConvergenceWarning

_ROUNDING = 1e-13  # relative to the terms of a sum, what is smaller is noise
_SMALLEST_SHORT_LEG = 1e-12
_STEPS_PER_FORECAST = 100


def minimise_exposed(form: np.ndarray, kappa: float) -> np.ndarray:
    """Return the weights that minimise the quadratic form with gross exposure at most `kappa`."""
    diagonal = np.diag(form)
    # The optimum is at most the least diagonal entry; this puts it on the constraints' scale.
    form = form / diagonal[diagonal > 0].min() if diagonal.any() else form
    weights = _minimise_unbounded(form)
    if np.abs(weights).sum() <= kappa:
        return weights
    portfolio = _Portfolio(form, kappa)
    for _ in range(_STEPS_PER_FORECAST * len(form)):
        if not portfolio.improve():
            break
    else:
        warn(
            "The hedged weights meet their constraints but may not be optimal: the solver ran "
            "out of steps.",
            ConvergenceWarning,
        )
    return portfolio.weights()


def _minimise_unbounded(form: np.ndarray) -> np.ndarray:
    """Solve without the bound. Of several solutions, take the shortest after equilibration."""
    # Adding (Σw)² changes nothing where Σw = 1, and makes the system solvable for singular forms.
    unit = 1 / np.sqrt(np.diag(form) + 1)
    system = (form + 1) * unit * unit[:, None]
    factor, failed = linalg.lapack.dpotrf(system)
    if failed or linalg.lapack.dpocon(factor, linalg.norm(system, 1))[0] < _ROUNDING:
        cutoff = len(form) * np.finfo(float).eps
        solution = unit * linalg.lstsq(system, unit, cond=cutoff, lapack_driver="gelsy")[0]
    else:
        solution = unit * linalg.cho_solve((factor, False), unit)
    return solution / solution.sum()


class _Portfolio:
    """The open positions, at the best sizes that they allow.

    Position i is long in forecast i, and position p + i short in it. `factor` is the upper Cholesky
    factor of the form among the open positions plus each leg's squared total, which is constant.
    """

    def __init__(self, form: np.ndarray, kappa: float) -> None:
        short = (kappa - 1) / 2
        self.form = form
        self.spread = np.sqrt(np.diag(form))
        self.budgets = np.array([1 + short, short] if short > _SMALLEST_SHORT_LEG else [1.0])
        self.leg, self.forecast = np.divmod(np.arange(len(self.budgets) * len(form)), len(form))
        self.sign = 1.0 - 2 * self.leg
        self.held = np.flatnonzero(self.forecast == np.argmin(self.spread))
        self.sizes = self.budgets.copy()
        self.factor = linalg.cholesky(
            [self._curvature(position) for position in self.held.tolist()]
        )

    def weights(self) -> np.ndarray:
        """Net the two legs."""
        signed = self.sign[self.held] * self.sizes
        return np.bincount(self.forecast[self.held], signed, len(self.form))

    def improve(self) -> bool:
        """Open one position and rebalance, or return False at the optimum."""
        position = self._most_promising()
        if position is None:
            return False
        self._open(position)
        target = self._best_sizes()
        if target[-1] <= 0:  # its promise was rounding error
            return False
        while (target < 0).any():
            self._move_until_one_closes(target)
            target = self._best_sizes()
        self.sizes = target
        return True

    def _most_promising(self) -> int | None:
        slopes = self.sign * linalg.blas.dsymv(1.0, self.form.T, self.weights())[self.forecast]
        legs = self.leg[self.held]
        going_rates = np.bincount(legs, self.sizes * slopes[self.held]) / self.budgets
        risk = self.sizes @ self.spread[self.forecast[self.held]]
        gains = going_rates[self.leg] - slopes
        gains[self.held] = 0
        gains[gains <= _ROUNDING * risk * (risk + self.spread[self.forecast])] = 0
        return int(np.argmax(gains)) if gains.any() else None

    def _curvature(self, position: int) -> np.ndarray:
        """One position's row of the factorised matrix."""
        products = self.form[self.forecast[position], self.forecast[self.held]]
        same_leg = self.leg[self.held] == self.leg[position]
        return self.sign[position] * self.sign[self.held] * products + same_leg

    def _open(self, position: int) -> None:
        self.held, self.sizes = np.append(self.held, position), np.append(self.sizes, 0.0)
        row = self._curvature(position)
        column = linalg.blas.dtrsv(self.factor, row[:-1], trans=1)
        factor = np.zeros((len(row), len(row)), order="F")
        factor[:-1, :-1], factor[:-1, -1] = self.factor, column
        factor[-1, -1] = np.sqrt(max(row[-1] - column @ column, _ROUNDING * row[-1]))
        self.factor = factor

    def _best_sizes(self) -> np.ndarray:
        """Minimise over the open positions, letting sizes be negative."""
        membership = np.eye(len(self.budgets))[self.leg[self.held]]
        directions = linalg.lapack.dpotrs(self.factor, membership)[0]
        sizes = directions @ np.linalg.solve(membership.T @ directions, self.budgets)
        # Spread the rounding error of each leg's total, so that the constraints hold regardless.
        return sizes + membership @ ((self.budgets - sizes @ membership) / membership.sum(axis=0))

    def _move_until_one_closes(self, target: np.ndarray) -> None:
        falling = np.flatnonzero(target < 0)
        steps = self.sizes[falling] / (self.sizes[falling] - target[falling])
        closed = falling[np.argmin(steps)]
        moved = np.maximum(self.sizes + steps.min() * (target - self.sizes), 0)
        self.held, self.sizes = np.delete(self.held, closed), np.delete(moved, closed)
        rotation = np.eye(len(moved), order="F")
        _, factor = linalg.qr_delete(
            rotation, self.factor, closed, which="col", overwrite_qr=True, check_finite=False
        )
        self.factor = np.asfortranarray(factor[:-1])
