"""Matrix-free Jacobi-preconditioned conjugate gradients, for the energy's linear systems on a mesh or curve."""

import numpy as np

from pcroof.core.arrays import Floats
from pcroof.core.kernels import kernel

MOST_STEPS = 2000  # reached only with given weights that make u far stiffer than the mesh is fine
NO_BENDING = np.zeros(0)


def solve(
    hinges: np.ndarray,
    jumps: Floats,
    diagonal: Floats,
    stretch: Floats,
    bend: Floats,
    right: Floats,
    start: Floats,
    tolerance: float,
) -> Floats:
    """Return the (n,) x that minimises Σ diagonal x² + Σ stretch (x₁ − x₂)² + Σ bend [∂x/∂n]² − 2 right·x.

    `diagonal` and `right` have a value for each node, and `stretch` and `bend` one for each side. `hinges`
    and `jumps` are as in `Elements`. Every step from `start` lowers the sum, and the steps end when the
    residual has fallen to `tolerance` times its first value. If it does not, the system is solved by sparse
    LU.
    """
    x, work = start.copy(), np.empty((4, len(start)))
    if _conjugate_gradients(hinges, jumps, diagonal, stretch, bend, right, tolerance, x, work):
        return x
    return _factorised(hinges, jumps, diagonal, stretch, bend, right)


def _factorised(
    hinges: np.ndarray, jumps: Floats, diagonal: Floats, stretch: Floats, bend: Floats, right: Floats
) -> Floats:
    """Solve the same system by sparse LU factorisation, whose time does not depend on its condition."""
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    def gram(values: Floats, weights: Floats) -> sparse.csr_matrix:
        count, width = values.shape
        places = np.repeat(np.arange(count), width), hinges[:, :width].ravel()
        operator = sparse.csr_matrix((values.ravel(), places), (count, len(right)))
        return operator.T @ sparse.diags(weights) @ operator

    matrix = sparse.diags(diagonal) + gram(np.tile([1.0, -1.0], (len(hinges), 1)), stretch)
    matrix = matrix + gram(jumps, bend) if len(bend) else matrix
    return np.asarray(spsolve(matrix.tocsc(), right))


@kernel
def _conjugate_gradients(
    hinges: np.ndarray,
    jumps: Floats,
    diagonal: Floats,
    stretch: Floats,
    bend: Floats,
    right: Floats,
    tolerance: float,
    x: Floats,
    work: Floats,
) -> bool:
    """Improve `x` in place, with the matrix's diagonal as preconditioner. Return whether it converged."""
    scale, residual, direction, image = work[0], work[1], work[2], work[3]
    for i in range(len(x)):
        scale[i] = diagonal[i]
    for side in range(len(hinges)):
        for k in range(4 if len(bend) else 2):
            scale[hinges[side, k]] += stretch[side] * (k < 2) + (
                bend[side] * jumps[side, k] ** 2 if len(bend) else 0.0
            )
    _product(hinges, jumps, diagonal, stretch, bend, x, image)
    size = 0.0
    for i in range(len(x)):
        scale[i], residual[i] = 1 / scale[i], right[i] - image[i]
        direction[i] = scale[i] * residual[i]
        size += direction[i] * residual[i]
    enough = tolerance * tolerance * size
    for _ in range(MOST_STEPS):
        if not size > enough:
            break
        _product(hinges, jumps, diagonal, stretch, bend, direction, image)
        curvature, before, size = 0.0, size, 0.0
        for i in range(len(x)):
            curvature += direction[i] * image[i]
        step = before / curvature
        for i in range(len(x)):
            x[i] += step * direction[i]
            residual[i] -= step * image[i]
            size += scale[i] * residual[i] * residual[i]
        step = size / before
        for i in range(len(x)):
            direction[i] = scale[i] * residual[i] + step * direction[i]
    return not size > enough


@kernel
def _product(
    hinges: np.ndarray,
    jumps: Floats,
    diagonal: Floats,
    stretch: Floats,
    bend: Floats,
    x: Floats,
    image: Floats,
) -> None:
    """Write the product of the system's matrix and `x` into `image`."""
    for i in range(len(x)):
        image[i] = diagonal[i] * x[i]
    for side in range(len(hinges)):
        a, b = hinges[side, 0], hinges[side, 1]
        on_a = stretch[side] * (x[a] - x[b])
        on_b = -on_a
        if len(bend):
            c, d = hinges[side, 2], hinges[side, 3]
            ja, jb, jc, jd = jumps[side, 0], jumps[side, 1], jumps[side, 2], jumps[side, 3]
            moment = bend[side] * (ja * x[a] + jb * x[b] + jc * x[c] + jd * x[d])
            on_a, on_b = on_a + moment * ja, on_b + moment * jb
            image[c] += moment * jc
            image[d] += moment * jd
        image[a] += on_a
        image[b] += on_b
