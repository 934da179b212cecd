"""Point-to-surface distances from a solid, for its RMSE and for the check against the scan."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from pcroof.core.arrays import Floats, Ints
from pcroof.core.kernels import kernel
from pcroof.geometry.complex_xy import ComplexXY, as_complex
from pcroof.solid.shell import Solid, flattened, surface_axes

REACH = 3.0  # m in plan round a solid, within which points are measured against it
SQUARE = 12.0  # m: a solid of many surfaces is measured a square at a time, against those near it
MANY = 200  # surfaces


def nearest_distances(solids: Sequence[Solid], xyz: Floats) -> Floats:
    """Each point's distance from the nearest solid. With several, it is inf for a point far from all."""
    if len(solids) == 1:
        return distances(solids[0], xyz)
    order, nearest = np.argsort(xyz[:, 0], kind="stable"), np.full(len(xyz), np.inf)
    eastings = xyz[order, 0]
    for solid in solids:
        low, high = solid.vertices.min(axis=0) - REACH, solid.vertices.max(axis=0) + REACH
        rows = order[slice(*np.searchsorted(eastings, [low[0], high[0]]))]
        rows = rows[(xyz[rows, 1] >= low[1]) & (xyz[rows, 1] <= high[1])]
        nearest[rows] = np.minimum(nearest[rows], distances(solid, xyz[rows]))
    return nearest


def distances(solid: Solid, xyz: Floats) -> Floats:
    """The distance from each of the (n, 3) points to the nearest surface."""
    flat, xyz = flattened(solid), np.ascontiguousarray(xyz - solid.vertices[0], float)
    nearest, rows, count = np.full(len(xyz), np.inf), np.arange(len(xyz)), len(flat.areas)
    shape = *_in_own_planes(solid), nearest
    if count > MANY and len(xyz):
        corners, firsts = flat.local[flat.start], flat.limits[:-1]
        low, high = np.minimum.reduceat(corners, firsts) - REACH, np.maximum.reduceat(corners, firsts) + REACH
        keys = np.floor(xyz[:, :2] / SQUARE) @ [1e6, 1]
        order = np.argsort(keys, kind="stable")
        for own in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
            near = (low <= xyz[own].max(axis=0)) & (high >= xyz[own].min(axis=0))
            _measure(xyz, own, np.flatnonzero(near.all(axis=1)), *shape)
        rows = np.flatnonzero(nearest > REACH)
    _measure(xyz, rows, np.arange(count), *shape)
    return nearest


@lru_cache(maxsize=4)  # the figures and the doubts ask in turn
def _in_own_planes(solid: Solid) -> tuple[Floats, Ints, ComplexXY, ComplexXY]:
    """The `frames`, `limits`, `starts` and `ends` that `_measure` takes."""
    flat = flattened(solid)
    axes, firsts = surface_axes(flat), flat.limits[:-1]
    turned = np.einsum("sij,sj->si", axes[flat.surface], flat.local[flat.start])
    low, high = np.minimum.reduceat(turned, firsts), np.maximum.reduceat(turned, firsts)
    frames = np.concatenate([axes, -(low + high)[:, :, None] / 2, (high - low)[:, :, None] / 2], axis=2)
    starts = as_complex(turned - (low + high)[flat.surface] / 2)
    return frames, flat.limits, starts, starts[flat.following]


@kernel
def _along(frames: Floats, surface: int, axis: int, x: float, y: float, z: float) -> float:
    return (
        frames[surface, axis, 0] * x
        + frames[surface, axis, 1] * y
        + frames[surface, axis, 2] * z
        + frames[surface, axis, 3]
    )


@kernel
def _measure(
    xyz: Floats,
    rows: Ints,
    surfaces: Ints,
    frames: Floats,
    limits: Ints,
    starts: ComplexXY,
    ends: ComplexXY,
    nearest: Floats,
) -> None:
    """`frames` give each axis of a surface, its middle along that, and half its size. Its sides lie in its own plane."""
    for point in rows:
        x, y, z, least = xyz[point, 0], xyz[point, 1], xyz[point, 2], nearest[point]
        # Most points lie close to a surface, and trying such surfaces first rules out the rest cheaply.
        for reach in (0.15, math.inf):
            for surface in surfaces:
                above = abs(_along(frames, surface, 2, x, y, z))
                if above >= min(least, reach):
                    continue
                u, v = _along(frames, surface, 0, x, y, z), _along(frames, surface, 1, x, y, z)
                if max(abs(u) - frames[surface, 0, 4], abs(v) - frames[surface, 1, 4]) >= min(least, reach):
                    continue
                inside, aside = False, math.inf
                for side in range(limits[surface], limits[surface + 1]):
                    a, b, along = starts[side].real - u, starts[side].imag - v, ends[side] - starts[side]
                    inside ^= ((b > 0) != (ends[side].imag > v)) & (
                        (a * along.imag > b * along.real) == (b <= 0)
                    )
                for side in range(limits[surface], limits[surface + (not inside)]):
                    a, b, along = starts[side].real - u, starts[side].imag - v, ends[side] - starts[side]
                    du, dv = along.real, along.imag
                    share = min(max(-(a * du + b * dv) / (du * du + dv * dv + 1e-30), 0.0), 1.0)
                    aside = min(aside, (a + share * du) ** 2 + (b + share * dv) ** 2)
                least = min(least, above if inside else math.sqrt(above * above + aside))
            if least <= reach:
                break
        nearest[point] = least
