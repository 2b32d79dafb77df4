"""Linear algebra whose last bit does not depend on the number of BLAS threads."""

import numpy as np

from econforest._simd._kernel import kernel
from econforest._utils import one_blas_thread


def multiply(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Multiply two matrices, adding in order: a row gives the same bits alone as in a batch."""
    return _multiply(*(np.require(matrix, float, ["C", "W"]) for matrix in (left, right)))


def column_products(matrix: np.ndarray, vector: np.ndarray) -> np.ndarray:
    """Return the product of a vector with each column of a matrix."""
    return multiply(vector[None], matrix)[0]


def residuals(regressors: np.ndarray, responses: np.ndarray) -> np.ndarray:
    """Return what least squares, without an intercept, leaves of one or more responses."""
    if not regressors.size:
        return responses
    with one_blas_thread():
        return responses - regressors @ np.linalg.lstsq(regressors, responses)[0]


@kernel(allocates=False, inner=True)
def add_row(totals: np.ndarray, multiple: float, matrix: np.ndarray, row: int | np.uint64) -> None:
    """Add a multiple of a matrix's row to `totals`, inside a kernel."""
    for column in range(len(totals)):
        totals[column] += multiple * matrix[row, column]


@kernel
def _multiply(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    product = np.zeros((len(left), right.shape[1]))
    for row in range(len(left)):
        for term in range(len(right)):
            if left[row, term] != 0:
                add_row(product[row], left[row, term], right, term)
    return product
