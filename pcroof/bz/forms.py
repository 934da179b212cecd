"""The weak forms of the Blake-Zisserman energy in scikit-fem, which define what `elements.py` assembles."""

from typing import Any

import numpy as np
from scipy import sparse
from skfem import Basis, BilinearForm, ElementTriP1, InteriorFacetBasis, LinearForm, MeshTri, asm
from skfem.helpers import dot, grad, jump

from pcroof.core.arrays import Floats, Ints


@LinearForm
def _mass(v: Any, _: Any) -> Any:
    return v


@BilinearForm
def _stretching(u: Any, v: Any, _: Any) -> Any:
    return dot(grad(u), grad(v))


@BilinearForm
def _bending(u: Any, v: Any, w: Any) -> Any:
    kink_u, kink_v = jump(w, dot(grad(u), w.n), dot(grad(v), w.n))
    return kink_u * kink_v / w.width


def weak_forms(xy: Floats, triangles: Ints) -> tuple[Floats, sparse.csr_matrix, sparse.csr_matrix]:
    """Assemble the lumped mass (n,), the stiffness matrix (n, n) and the bending matrix (n, n).

    They are ∫φᵢ, ∫∇φᵢ·∇φⱼ, and ∫[∂φᵢ/∂n][∂φⱼ/∂n] / width along the inner sides, where width = (A₁ + A₂) /
    |side|.
    """
    mesh = MeshTri(np.ascontiguousarray(xy.T), np.ascontiguousarray(triangles.T))
    cells = Basis(mesh, ElementTriP1())
    halves = [InteriorFacetBasis(mesh, ElementTriP1(), side=side) for side in (0, 1)]
    areas, lengths = cells.dx.sum(axis=1), halves[0].dx.sum(axis=1)
    width = (areas[halves[0].tind] + areas[halves[1].tind]) / lengths
    return asm(_mass, cells), asm(_stretching, cells), asm(_bending, halves, halves, width=width[:, None])
