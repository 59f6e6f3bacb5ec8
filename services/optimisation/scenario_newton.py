"""The Newton equations of an interior-point method, decomposed by scenario.

A reservoir's balance meets only its neighbours in time and along the river, so a scenario's normal equations
are a narrow band with a border: the rows linked to the first stage, and a few long ones. Eliminating the
bands and then the borders leaves one small dense system in the first stage (Birge and Qi's factorisation).
The work grows in proportion to the number of scenarios.
"""

import numpy as np

from services.market import Array
from services.optimisation.sparse import Entries
from services.optimisation.two_stage import Stage, TwoStage

_REGULARISATION = 1e-13
"""Added to a diagonal, in proportion: rows of a degenerate optimum are dependent to working precision."""


class ScenarioNewton:
    """For a problem whose second-stage rows are equations, and whose first stage ends in a slack per row."""

    def __init__(self, problem: TwoStage, whole: Stage) -> None:
        from scipy.sparse.csgraph import reverse_cuthill_mckee

        self._problem, self._count = problem, problem.scenarios
        matrix, self._first_rows = problem.second.matrix, problem.first.matrix.shape[0]
        self._first = len(problem.first.cost) - self._first_rows
        touching = (abs(matrix) @ abs(matrix).T).tocsr()
        neighbours = np.diff(touching.indptr)
        long = np.setdiff1d(np.flatnonzero(neighbours > 2 * np.median(neighbours) + 2), problem.linked)
        border = np.r_[long, problem.linked]
        band = np.setdiff1d(np.arange(matrix.shape[0]), border)
        band = band[reverse_cuthill_mckee(touching[band][:, band], symmetric_mode=True)]
        self._ordered, self._sizes = matrix[np.r_[band, border]], (len(band), len(border))
        self._map_products()

        starts = self._first_rows + matrix.shape[0] * np.arange(self._count)[:, None]
        self._band_rows, self._border_rows = (starts + band).ravel(), (starts + border).ravel()
        self._on_first, self._on_rest = whole.matrix[:, : self._first], whole.matrix[:, self._first :]
        self._in_band, self._in_border = self._on_rest[self._band_rows], self._on_rest[self._border_rows]
        self._link, self._limits = self._on_first[self._border_rows], self._on_first[: self._first_rows]
        self._links = [
            self._link[start : start + len(border)].T.tocsr()
            for start in len(border) * np.arange(self._count)
        ]

    def _map_products(self) -> None:
        """Make the matrices that turn a scenario's column weights into its band and its border."""
        columns, (band, border) = self._ordered.tocsc(), self._sizes
        entries = columns.tocoo()
        row, column = entries.coords
        one, other = np.concatenate(
            [
                np.flatnonzero(column[: len(column) - apart] == column[apart:]) + np.array([[0], [apart]])
                for apart in range(np.diff(columns.indptr).max())
            ],
            axis=1,
        )
        upper, lower = np.sort([row[one], row[other]], axis=0).astype(np.intp)
        product, column, inside = entries.data[one] * entries.data[other], column[one], lower < band
        self._width = int((lower - upper)[inside].max()) + 1
        to_band, to_border = Entries(), Entries()
        to_band.add((upper * self._width + lower - upper)[inside], column[inside], product[inside])
        to_border.add(((lower - band) * (band + border) + upper)[~inside], column[~inside], product[~inside])
        self._to_band = to_band.matrix(band * self._width, columns.shape[1]).tocsc()
        self._to_border = to_border.matrix(border * (band + border), columns.shape[1]).tocsc()

    def factorise(self, weight: Array) -> None:
        """Factorise the equations for these column weights. Raise LinAlgError when precision runs out."""
        from scipy.linalg import cho_factor, lapack

        (band, border), last_row = self._sizes, self._problem.last_row
        self._weight = weight[self._first :]
        slack, second = np.split(self._weight, [self._first_rows])
        self._bands = np.empty((self._count * band, self._width)).T
        self._inverses = np.empty((self._count, border, border))
        first = (self._limits.T @ (self._limits / slack[:, None])).toarray() + np.diag(
            1 / weight[: self._first]
        )
        for scenario, own in enumerate(second.reshape(self._count, -1)):
            banded = (self._to_band @ own).reshape(band, self._width).T
            edge = (self._to_border @ own).reshape(border, band + border)
            if last_row is not None:
                edge[-1] += self._ordered @ (own * last_row[scenario])
                edge[-1, -1] += own @ last_row[scenario] ** 2
            banded[0] += _REGULARISATION * (1 + banded[0])
            factor = _checked(*lapack.dpbtrf(banded, lower=1, overwrite_ab=1))
            coupling, _ = lapack.dtbtrs(factor, edge[:, :band].T, uplo="L")
            corner = (
                edge[:, band:] - coupling.T @ coupling + np.diag(_REGULARISATION * (1 + edge.diagonal(band)))
            )
            root = _checked(*lapack.dtrtri(_checked(*lapack.dpotrf(corner, lower=1)), lower=1))
            self._bands[:, scenario * band : (scenario + 1) * band] = factor
            self._inverses[scenario] = root.T @ root
            first += self._links[scenario] @ (self._links[scenario] @ self._inverses[scenario]).T
        first[np.diag_indices_from(first)] *= 1 + _REGULARISATION
        self._first_factor = cho_factor(first, check_finite=False)

    def solve(self, primal: Array, dual: Array) -> tuple[Array, Array]:
        """Solve `matrix @ step = primal` and `matrix.T @ prices - step / weight = dual`."""
        from scipy.linalg import cho_solve

        weight, slack = self._weight, self._weight[: self._first_rows]
        right = primal + self._on_rest @ (weight * dual[self._first :])
        top, band = right[: self._first_rows], right[self._band_rows]
        border = right[self._border_rows] - self._in_border @ (
            weight * (self._in_band.T @ self._by_bands(band))
        )
        reduced = (
            self._link.T @ self._by_borders(border) + self._limits.T @ (top / slack) - dual[: self._first]
        )
        first = cho_solve(self._first_factor, reduced, check_finite=False)
        prices = np.empty(len(primal))
        prices[: self._first_rows] = (top - self._limits @ first) / slack
        prices[self._border_rows] = border = self._by_borders(border - self._link @ first)
        prices[self._band_rows] = self._by_bands(
            band - self._in_band @ (weight * (self._in_border.T @ border))
        )
        return np.r_[first, weight * (self._on_rest.T @ prices - dual[self._first :])], prices

    def _by_bands(self, right: Array) -> Array:
        from scipy.linalg import lapack

        return np.asarray(lapack.dpbtrs(self._bands, right, lower=1)[0])

    def _by_borders(self, right: Array) -> Array:
        return np.ravel(self._inverses @ right.reshape(self._count, -1, 1))


def _checked(result: Array, fault: int) -> Array:
    if fault:
        raise np.linalg.LinAlgError("The normal equations are not positive definite.")
    return result
