"""Sparse symmetric systems that are solved again and again with new weights and the same pattern."""

from dataclasses import dataclass

import numpy as np
import qdldl
from scipy import sparse

from pcroof.arrays import Floats, Ints, kernel


@dataclass(frozen=True)
class Stencil:
    """A linear operator whose row r has `values[r]` at the nodes `nodes[r]`."""

    nodes: Ints
    values: Floats

    def __call__(self, field: Floats) -> Floats:
        return np.einsum("ij,ij->i", self.values, field[self.nodes])

    def transposed(self, rows: Floats, size: int) -> Floats:
        """Bᵀ rows."""
        return np.bincount(self.nodes.ravel(), (self.values * rows[:, None]).ravel(), size)


class System:
    """Solves A x = y for positive definite matrices within one pattern, which is analysed once."""

    def __init__(self, pattern: sparse.spmatrix) -> None:
        self._upper = sparse.triu(pattern, format="csc")
        self._upper.sort_indices()
        self._solver: qdldl.Solver | None = None
        self.initial: Floats = self._upper.data.copy()

    def gram(self, stencil: Stencil, weights: Floats) -> Floats:
        """The entries of Bᵀ diag(weights) B."""
        return _gram(self._upper.indptr, self._upper.indices, stencil.nodes, stencil.values, weights)

    def solve(self, entries: Floats, diagonal: Floats, right: Floats) -> Floats:
        """x for the matrix with these entries, plus `diagonal`."""
        self._upper.data[:] = entries
        self._upper.data[self._upper.indptr[1:] - 1] += diagonal
        if self._solver is None:
            self._solver = qdldl.Solver(self._upper, upper=True)
        else:
            self._solver.update(self._upper, upper=True)
        return self._solver.solve(right)


def coupling(size: int, *stencils: Stencil) -> sparse.spmatrix:
    """The pattern of Σ BᵀB."""
    total = sparse.identity(size, format="csr")
    for stencil in stencils:
        rows, width = stencil.nodes.shape
        starts = np.arange(rows + 1) * width
        ones = sparse.csr_matrix((np.ones(rows * width), stencil.nodes.ravel(), starts), (rows, size))
        total = total + ones.T @ ones
    return total


@kernel
def _gram(starts: Ints, rows: Ints, nodes: Ints, values: Floats, weights: Floats) -> Floats:
    entries = np.zeros(len(rows))
    for term in range(len(nodes)):
        for i in range(nodes.shape[1]):
            for j in range(nodes.shape[1]):
                if nodes[term, i] <= nodes[term, j]:
                    slot = starts[nodes[term, j]]
                    while rows[slot] != nodes[term, i]:
                        slot += 1
                    entries[slot] += weights[term] * values[term, i] * values[term, j]
    return entries
