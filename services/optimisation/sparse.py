"""Building a sparse matrix from arrays of indices."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Index = NDArray[np.intp]


class Entries:
    """The entries of a sparse matrix, gathered in arrays that broadcast. Repeated ones add up."""

    def __init__(self) -> None:
        self._parts = [(np.zeros(0, np.intp), np.zeros(0, np.intp), np.zeros(0))]

    def add(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> None:
        row, column, value = (each.ravel() for each in np.broadcast_arrays(rows, columns, values))
        self._parts.append((row, column, value))

    def matrix(self, rows: int, columns: int) -> "csr_array":
        from scipy.sparse import csr_array

        row, column, value = (np.concatenate(each) for each in zip(*self._parts, strict=True))
        matrix = csr_array((value, (row, column)), shape=(rows, columns))
        matrix.eliminate_zeros()
        return matrix
