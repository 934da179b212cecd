"""The Blake-Zisserman energy on a grid, by finite differences (Benciolini and others, section 2.2)."""

import numpy as np
import qdldl
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg

from pcroof.bz.mesh import SCHEDULE, Fields
from pcroof.bz.parameters import Parameters
from pcroof.core.arrays import Floats, Ints, kernel

SETTLED = 5e-3  # relative change in energy at which the sweeps stop
MOST_SWEEPS = 6
RELAXATIONS = 12
STEPS = 12  # of conjugate gradients for each u; an inexact step from the last u still lowers the energy
# Each difference as (row offset, column offset, weight). The mixed one counts twice in |∇²u|².
FIRST = (((0, 0, -1), (1, 0, 1)), ((0, 0, -1), (0, 1, 1)))
SECOND = (
    ((-1, 0, 1), (0, 0, -2), (1, 0, 1)),
    ((0, -1, 1), (0, 0, -2), (0, 1, 1)),
    ((0, 0, 2**0.5), (1, 0, -(2**0.5)), (0, 1, -(2**0.5)), (1, 1, 2**0.5)),
)


class GridEnergy:
    """The energy of an image of heights with square pixels, for each unit of a pixel's area.

    Vectors run over the pixels that are not NaN. A difference that would reach any other is left out.
    """

    def __init__(self, heights: Floats, pixel: float) -> None:
        known = np.isfinite(heights)
        self.g = heights[known]
        numbers = np.pad(
            np.where(known, np.cumsum(known).reshape(known.shape) - 1, -1), 1, constant_values=-1
        )
        self._first, self._first_at = _differences(numbers, FIRST, 1 / pixel)
        self._second, self._second_at = _differences(numbers, SECOND, 1 / pixel**2)
        self._stiffness = (self._first.T @ self._first).tocsr()

    def sweep(self, u: Floats, p: Parameters) -> Fields:
        """One round of block Gauss-Seidel: s, z, then u."""
        steepness, bending = self._loads(u)
        pull = np.full(len(u), 1 / (4 * p.epsilon**2))
        s = solve_shifted(self._stiffness, pull + p.xi * steepness / ((p.alpha - p.beta) * p.epsilon), pull)
        z = solve_shifted(self._stiffness, pull + p.delta * bending / (p.beta * p.epsilon), pull)
        first, second = self._first, self._second
        stretch, bend = p.xi * s[self._first_at] ** 2, p.delta * z[self._second_at] ** 2

        def apply(v: Floats) -> Floats:
            return p.mu * v + second.T @ (bend * (second @ v)) + first.T @ (stretch * (first @ v))

        # Solving for the change keeps the tolerance independent of how high the land lies.
        change = cg(
            LinearOperator((len(u), len(u)), apply, dtype=float),
            p.mu * self.g - apply(u),
            rtol=1e-3,
            maxiter=STEPS,
        )[0]
        return Fields(u + change, s, z)

    def value(self, fields: Fields, p: Parameters) -> float:
        """F(u, s, z), equation 7."""
        steepness, bending = self._loads(fields.u)

        def length(field: Floats) -> float:
            return p.epsilon * field @ (self._stiffness @ field) + ((field - 1) ** 2).sum() / (4 * p.epsilon)

        smoothness = p.delta * fields.z**2 @ bending + p.xi * fields.s**2 @ steepness
        return float(
            smoothness
            + (p.alpha - p.beta) * length(fields.s)
            + p.beta * length(fields.z)
            + p.mu * ((fields.u - self.g) ** 2).sum()
        )

    def _loads(self, u: Floats) -> tuple[np.ndarray, np.ndarray]:
        """|∇u|² and |∇²u|² at each pixel."""
        return np.bincount(self._first_at, (self._first @ u) ** 2, len(u)), np.bincount(
            self._second_at, (self._second @ u) ** 2, len(u)
        )


def minimise_grid(heights: Floats, pixel: float, parameters: Parameters) -> Fields:
    """u, s and z as images, with NaN where the heights have it."""
    energy = GridEnergy(heights, pixel)
    u, last = energy.g, np.inf
    for factor in SCHEDULE[:-1]:
        u = energy.sweep(u, parameters.stiffened(factor)).u
    for _ in range(MOST_SWEEPS):
        fields = energy.sweep(u, parameters)
        u, value = fields.u, energy.value(fields, parameters)
        if last - value <= SETTLED * value:
            break
        last = value
    images = np.full((3, *heights.shape), np.nan)
    images[:, np.isfinite(heights)] = fields.u, fields.s.clip(0, 1), fields.z.clip(0, 1)
    return Fields(*images)


def _differences(
    numbers: Ints, schemes: tuple[tuple[tuple[int, int, float], ...], ...], scale: float
) -> tuple[sparse.csr_matrix, Ints]:
    """The schemes stacked as one matrix, and the pixel at which each row stands."""
    rows, columns = numbers.shape
    blocks, places = [], []
    for scheme in schemes:
        nodes = np.stack(
            [numbers[1 + i : rows - 1 + i, 1 + j : columns - 1 + j].ravel() for i, j, _ in scheme], axis=1
        )
        whole = (nodes >= 0).all(axis=1)
        count = int(whole.sum())
        values = np.tile([weight * scale for _, _, weight in scheme], count)
        blocks.append(
            sparse.csr_matrix(
                (values, nodes[whole].ravel(), np.arange(count + 1) * len(scheme)), (count, numbers.max() + 1)
            )
        )
        places.append(numbers[1:-1, 1:-1].ravel()[whole])
    return sparse.vstack(blocks, "csr"), np.concatenate(places)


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
        if change < 1e-7:
            return True
    return False
