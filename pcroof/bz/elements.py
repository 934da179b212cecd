"""Compiled assembly of linear (P1) finite elements on a triangulation, for the Blake-Zisserman energy.

`forms.py` states the same operators as weak forms in scikit-fem. This module computes them in two passes over
flat arrays and builds no sparse matrix, which is several times faster.
"""

import math
from dataclasses import dataclass

import numpy as np

from pcroof.core.arrays import Floats, Ints
from pcroof.core.kernels import kernel


@dataclass(frozen=True)
class Elements:
    """The finite-element operators of a mesh with n nodes, t triangles and e sides.

    Each operator is a sum over the sides. The stiffness form is ∫|∇u|² = Σ c (u₁ − u₂)², where c is the
    cotangent weight of a side and u₁, u₂ are the values at its ends.

    Linear elements have no Hessian, so bending is measured by the jump of the normal derivative, as in an
    interior penalty method: ∫|∇²u|² ≈ Σ w [∂u/∂n]² over the inner sides, where w = |side|² / (A₁ + A₂) and
    A₁, A₂ are the areas of the two triangles.
    """

    mass: Floats  # (n,) the lumped mass ∫φ of each node, in m²
    corners: Ints  # (t, 3) the nodes of each triangle
    areas: Floats  # (t,) in m²
    slopes: Floats  # (t, 3, 2) the gradient of each corner's shape function φ
    opposite: Ints  # (t, 3) the side opposite each corner
    couplings: Floats  # (t, 3) the triangle's part of that side's c
    hinges: np.ndarray  # (e, 4) each side's two ends, then the far corners of its triangles; unsigned
    jumps: Floats  # (e, 4) the jump [∂φ/∂n] across the side, for each of those nodes
    jump_weights: Floats  # (e,) w, or 0 on the mesh's border
    conductances: Floats  # (e,) c, the cotangent weights

    @property
    def sides(self) -> Ints:
        """The (e, 2) nodes at the ends of every side of the mesh."""
        return self.hinges[:, :2].astype(np.int64)


def assemble(xy: Floats, triangles: Ints) -> Elements:
    """Assemble the operators for (n, 2) nodes in metres, each of which is in one of the (t, 3) triangles."""
    xy, corners, most = np.ascontiguousarray(xy), np.ascontiguousarray(triangles), triangles.size
    areas, slopes, couplings = np.empty(len(corners)), np.empty((len(corners), 3, 2)), np.empty(corners.shape)
    _shape_functions(xy, corners, areas, slopes, couplings)
    opposite, links = np.empty_like(corners), np.full(len(xy) + most, -1)
    hinges, jumps, weights = np.empty((most, 4), np.uint32), np.zeros((most, 4)), np.zeros(most)
    count = _hinges(xy, corners, areas, slopes, links, opposite, hinges, jumps, weights)
    return Elements(
        mass=np.asarray(np.bincount(corners.ravel(), np.repeat(areas / 3, 3), len(xy)), float),
        corners=corners,
        areas=areas,
        slopes=slopes,
        opposite=opposite,
        couplings=couplings,
        hinges=hinges[:count],
        jumps=jumps[:count],
        jump_weights=weights[:count],
        conductances=np.asarray(np.bincount(opposite.ravel(), couplings.ravel()), float),
    )


@kernel
def _shape_functions(xy: Floats, corners: Ints, areas: Floats, slopes: Floats, couplings: Floats) -> None:
    """Fill in each triangle's area, the gradients of its shape functions, and its cotangent weights."""
    for t in range(len(corners)):
        a, b, c = corners[t, 0], corners[t, 1], corners[t, 2]
        for k in range(3):
            ux, uy = xy[b, 0] - xy[a, 0], xy[b, 1] - xy[a, 1]
            vx, vy = xy[c, 0] - xy[a, 0], xy[c, 1] - xy[a, 1]
            twice = ux * vy - uy * vx
            slopes[t, k, 0], slopes[t, k, 1] = (uy - vy) / twice, (vx - ux) / twice
            areas[t], couplings[t, k] = abs(twice) / 2, (ux * vx + uy * vy) / abs(2 * twice)
            a, b, c = b, c, a


@kernel
def _hinges(
    xy: Floats,
    corners: Ints,
    areas: Floats,
    slopes: Floats,
    links: Ints,
    opposite: Ints,
    hinges: np.ndarray,
    jumps: Floats,
    weights: Floats,
) -> int:
    """Number the sides, fill in their nodes, jumps and weights, and return their count.

    `links` holds, for each node, a linked list of the sides that start there.
    """
    count, size = 0, len(xy)
    for t in range(len(corners)):
        for k in range(3):
            i, j = (k + 1) % 3, (k + 2) % 3
            if corners[t, i] > corners[t, j]:
                i, j = j, i
            low, high, far = corners[t, i], corners[t, j], corners[t, k]
            side = links[low]
            while side >= 0 and hinges[side, 1] != high:
                side = links[size + side]
            dx, dy = xy[high, 0] - xy[low, 0], xy[high, 1] - xy[low, 1]
            length, column = math.sqrt(dx * dx + dy * dy), 3
            if side < 0:
                side, column, count = count, 2, count + 1
                hinges[side, 0], hinges[side, 1], hinges[side, 2] = low, high, far
                links[size + side], links[low], weights[side] = links[low], side, -areas[t]
            else:
                weights[side], length = length * length / (areas[t] - weights[side]), -length
            hinges[side, 3], opposite[t, k] = far, side
            for place, corner in ((0, i), (1, j), (column, k)):
                jumps[side, place] += (slopes[t, corner, 0] * dy - slopes[t, corner, 1] * dx) / length
    for side in range(count):  # one that met no second triangle still holds minus the area of its first
        if weights[side] < 0:
            weights[side] = 0.0
    return count
