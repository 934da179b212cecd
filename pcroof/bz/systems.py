"""Sparse symmetric systems that are solved again and again with new weights and the same pattern."""

from dataclasses import dataclass

import numpy as np
import qdldl
from scipy import sparse

from pcroof.core.arrays import Floats, Ints, kernel

RELAXATIONS = 12  # Gauss-Seidel sweeps, after which a system is not near enough to diagonal
SETTLED = 1e-7


@dataclass(frozen=True)
class Stencil:
    """A linear operator B whose row r has `values[r]` at the nodes `nodes[r]`."""

    nodes: Ints
    values: Floats

    def __call__(self, field: Floats) -> Floats:
        return np.einsum("ij,ij->i", self.values, field[self.nodes])

    def transposed(self, rows: Floats, size: int) -> Floats:
        """Bᵀ rows."""
        return np.asarray(np.bincount(self.nodes.ravel(), (self.values * rows[:, None]).ravel(), size), float)


class System:
    """Solves (D + Σ Bᵀ W B) x = y for diagonal D and W. The pattern is analysed once.

    `pairs` (k, 2) are the nodes, lower first, that any stencil couples.
    """

    def __init__(self, size: int, pairs: Ints) -> None:
        rows, columns = np.vstack([pairs, np.arange(size)[:, None] * [1, 1]]).T
        self._upper = sparse.csc_matrix((np.ones(len(rows)), (rows, columns)), (size, size))
        self._solver: qdldl.Solver | None = None

    def gram(self, *stencils: Stencil) -> sparse.csc_matrix:
        """The map from weights to the entries of Σ Bᵀ W B, for stencils on the same nodes."""
        nodes, upper = stencils[0].nodes, self._upper
        values = np.stack([stencil.values for stencil in stencils])
        slots, products = _products(upper.indptr, upper.indices, nodes, values)
        starts = np.arange(len(nodes) + 1, dtype=np.int32) * slots.shape[1]
        return sparse.csc_matrix((products.ravel(), slots.ravel(), starts), (upper.nnz, len(nodes)))

    def solve(self, entries: Floats, diagonal: Floats, right: Floats) -> Floats:
        """x for the matrix with these entries, plus `diagonal`."""
        self._upper.data[:] = entries
        self._upper.data[self._upper.indptr[1:] - 1] += diagonal
        if self._solver is None:
            self._solver = qdldl.Solver(self._upper, upper=True)
        else:
            self._solver.update(self._upper, upper=True)
        return self._solver.solve(right)


def solve_shifted(matrix: sparse.csr_matrix, diagonal: Floats, right: Floats) -> Floats:
    """x in (matrix + diag(diagonal)) x = right. The diagonal usually dominates, and a few relaxations do."""
    x = np.zeros(len(right))
    if _relax(matrix.indptr, matrix.indices, matrix.data, diagonal, right, x):
        return x
    return qdldl.Solver((matrix + sparse.diags(diagonal)).tocsc()).solve(right)


@kernel
def _relax(starts: Ints, columns: Ints, entries: Floats, diagonal: Floats, right: Floats, x: Floats) -> bool:
    for _ in range(RELAXATIONS):
        change = 0.0
        for row in range(len(x)):
            residual, pivot = right[row] - diagonal[row] * x[row], diagonal[row]
            for slot in range(starts[row], starts[row + 1]):
                residual -= entries[slot] * x[columns[slot]]
                pivot += entries[slot] * (columns[slot] == row)
            x[row] += residual / pivot
            change = max(change, abs(residual / pivot))
        if change < SETTLED:
            return True
    return False


@kernel
def _products(starts: Ints, rows: Ints, nodes: Ints, values: Floats) -> tuple[np.ndarray, Floats]:
    width = nodes.shape[1]
    shape = (len(nodes), width * (width + 1) // 2)
    slots, products = np.empty(shape, np.int32), np.zeros(shape)
    for term in range(len(nodes)):
        place = 0
        for i in range(width):
            for j in range(i + 1):
                slot = starts[max(nodes[term, i], nodes[term, j])]
                while rows[slot] != min(nodes[term, i], nodes[term, j]):
                    slot += 1
                slots[term, place] = slot
                for stencil in range(len(values)):
                    products[term, place] += values[stencil, term, i] * values[stencil, term, j]
                place += 1
    return slots, products
