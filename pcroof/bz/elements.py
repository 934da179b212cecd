"""Linear finite elements on a triangulation: the operators from which the energy is made."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from skfem import Basis, ElementTriP1, MeshTri
from skfem.models.poisson import laplace, unit_load

from pcroof.bz.systems import Stencil
from pcroof.core.arrays import Floats, Ints

CENTROID_RULE = np.array([[1 / 3], [1 / 3]]), np.array([0.5])  # exact for linear elements


@dataclass(frozen=True)
class Elements:
    """Linear elements have no Hessian, so bending is measured where triangles meet:

    ∫|∇²u|² ≈ Σ w [∂u/∂n]² over inner sides, with w = |side|² / (A₁ + A₂).
    """

    mass: Floats  # (n,) lumped
    stiffness: sparse.csr_matrix  # (n, n) ∫∇φᵢ·∇φⱼ
    areas: Floats  # (t,)
    gradient: tuple[Stencil, Stencil]  # ∂/∂x and ∂/∂y on each triangle
    jump: Stencil  # [∂u/∂n] across each inner side; its first two nodes are the side's ends
    jump_weights: Floats  # w
    sides: Ints  # (e, 2) every side of the mesh


def assemble(xy: Floats, triangles: Ints) -> Elements:
    """The operators for (n, 2) nodes, each of which belongs to one of the (t, 3) triangles."""
    mesh = MeshTri(np.ascontiguousarray(xy.T), np.ascontiguousarray(triangles.T), validate=False)
    basis = Basis(mesh, ElementTriP1(), quadrature=CENTROID_RULE, disable_doflocs=True)
    corners = np.ascontiguousarray(mesh.t.T, np.int64)
    slopes = np.stack([shape[0].grad[..., 0] for shape in basis.basis], axis=-1)  # (2, t, 3)
    areas = basis.dx[:, 0]
    sides, jump, weights = _jumps(xy, corners, slopes, areas)
    gradient = Stencil(corners, slopes[0]), Stencil(corners, slopes[1])
    return Elements(unit_load.assemble(basis), laplace.assemble(basis), areas, gradient, jump, weights, sides)


def _jumps(xy: Floats, corners: Ints, slopes: Floats, areas: Floats) -> tuple[Ints, Stencil, Floats]:
    # A triangle's side k lies opposite its corner k. The corners ascend, and so do a side's ends.
    low, high = corners[:, [1, 0, 0]].ravel(), corners[:, [2, 2, 1]].ravel()
    keys = low * len(xy) + high
    order = np.argsort(keys, kind="stable")
    shared = keys[order[1:]] == keys[order[:-1]]
    halves = order[:-1][shared], order[1:][shared]
    ends = np.column_stack([low[halves[0]], high[halves[0]]])
    dx, dy = (xy[ends[:, 1]] - xy[ends[:, 0]]).T
    length = np.hypot(dx, dy)
    nodes, values = np.column_stack([ends, corners.ravel()[np.transpose(halves)]]), np.zeros((len(ends), 4))
    for column, sign, half in zip((2, 3), (1, -1), halves):
        triangle, apex = np.divmod(half, 3)
        for target, corner in ((0, apex == 0), (1, 2 - (apex == 2)), (column, apex)):
            place = 3 * triangle + corner
            values[:, target] += (
                sign * (slopes[0].ravel()[place] * dy - slopes[1].ravel()[place] * dx) / length
            )
    once = order[np.append(True, ~shared)]
    weights = length**2 / (areas[halves[0] // 3] + areas[halves[1] // 3])
    return np.column_stack([low[once], high[once]]), Stencil(nodes, values), weights
