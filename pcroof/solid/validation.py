"""Validation of solids by the rules and tolerances of val3dity (ISO 19107; Ledoux, 2018)."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from pcroof.core.arrays import Bools, Floats
from pcroof.geometry.clearance import clearances, close_pairs
from pcroof.geometry.complex_xy import as_complex
from pcroof.geometry.components import components
from pcroof.solid.shell import GROUND, PRECISION, ROOF, ShellArrays, Solid, flattened, surface_axes

SNAP = 0.0015  # m between vertices; val3dity joins those within a millimetre
PLANAR = 0.008  # m from a surface's plane; val3dity allows a centimetre
TIPPED = np.cos(np.radians(10))  # of a surface's triangles from its normal; val3dity allows 20° between them
STEADY = 50.0  # a surface this many times as wide, everywhere, as it is uneven has no triangle that tips
TOUCH = 1e-6  # m between sides


class Flaw(NamedTuple):
    """What is wrong with a solid, in `words`, and at which (k, 2) `positions` in plan."""

    words: str
    positions: Floats


def fault(solid: Solid) -> str | None:
    """The first thing that is wrong with a solid, in words; None if it is valid."""
    found = flaw([solid])
    return found.words if found else None


def flaw(solids: Sequence[Solid]) -> Flaw | None:
    """The first thing that is wrong with any of these solids, or between them."""
    for solid in solids:
        flat = flattened(solid)
        for checks in (_topology, _surfaces, _body):
            for words, wrong in checks(solid, flat):
                if wrong.any():
                    return Flaw(words, solid.vertices[flat.start[wrong], :2])
    return overlap(solids) if len(solids) > 1 else None


def overlap(solids: Sequence[Solid]) -> Flaw | None:
    """Where any two valid solids share space (val3dity's error 601). They may share a wall."""
    floors = np.array([_floor(solid) for solid in solids], object)
    lows, highs = np.array([(solid.vertices[:, 2].min(), solid.vertices[:, 2].max()) for solid in solids]).T
    inner = shapely.buffer(floors, -PRECISION, join_style="mitre")  # rounding may move a shared wall so far
    a, b = shapely.STRtree(inner).query(inner, "intersects")
    both = (a < b) & (lows[a] < highs[b]) & (lows[b] < highs[a])
    positions = shapely.get_coordinates(shapely.shortest_line(inner[a[both]], inner[b[both]]))
    return Flaw("solids overlap", positions[::2]) if both.any() else None


def _floor(solid: Solid) -> shapely.Geometry:
    rings = (
        [solid.vertices[list(ring), :2] for ring in own]
        for own, kind in zip(solid.surfaces, solid.kinds)
        if kind == GROUND
    )
    return shapely.MultiPolygon([(own[0], own[1:]) for own in rings])


# Each check gives its words, and the sides at which they hold. It may count on those before it.


def _topology(solid: Solid, flat: ShellArrays) -> Iterator[tuple[str, Bools]]:
    start, count, sizes = flat.start, len(flat.local), np.diff(flat.rings)
    distinct = np.array([len(set(ring)) for rings in solid.surfaces for ring in rings])
    yield "a ring repeats a vertex, or has too few", np.repeat(distinct < np.maximum(sizes, 3), sizes)
    yield "a vertex is not finite", ~np.isfinite(flat.local.sum(axis=1))[start]
    close = np.zeros(count, bool)
    close[close_pairs(flat.local, SNAP)] = True
    yield "vertices lie too close together", close[start]
    keys, reverse = start * count + start[flat.following], start[flat.following] * count + start
    order, every = np.argsort(keys), np.arange(len(start))
    twin = order[np.searchsorted(keys[order], reverse) % len(start)]
    unpaired = (keys[twin] != reverse) | (twin[twin] != every)
    yield "an edge is open, flipped, or shared by more than two surfaces", unpaired
    # From a side's twin on to the next side turns about the vertex; each vertex must have one such cycle.
    fan, one = components(len(start), every, flat.following[twin])[1], np.zeros(count, np.int64)
    one[start] = fan
    yield "surfaces meet at a vertex only", fan != one[start]
    yield (
        "the shell is in several pieces",
        components(len(flat.areas), flat.surface, flat.surface[twin])[1][flat.surface] > 0,
    )


def _surfaces(solid: Solid, flat: ShellArrays) -> Iterator[tuple[str, Bools]]:
    surface, firsts, areas = flat.surface, flat.limits[:-1], np.sqrt((flat.areas**2).sum(axis=1))
    yield "a surface has no area", (areas < SNAP**2)[surface]
    turned = np.einsum("sij,sj->si", surface_axes(flat)[surface], flat.local[flat.start])
    turned -= (np.add.reduceat(turned, firsts) / np.diff(flat.limits)[:, None])[surface]
    yield "a surface is not flat", np.abs(turned[:, 2]) > PLANAR
    uneven, positions = np.maximum.reduceat(np.abs(turned[:, 2]), firsts), as_complex(turned)
    widths = 2 * np.maximum.reduceat(np.abs(turned[:, 0]), firsts) + 1
    positions += (np.cumsum(widths) - widths / 2)[surface]  # side by side, so that one sweep serves all
    clear = clearances(positions, positions[flat.following], STEADY * PLANAR)[0]
    yield "a surface crosses itself", clear < TOUCH
    holed = np.array([len(rings) > 1 for rings in solid.surfaces])
    for own in np.flatnonzero(holed | (np.minimum.reduceat(clear, firsts) < STEADY * uneven)).tolist():
        limits = flat.rings[(flat.rings >= flat.limits[own]) & (flat.rings <= flat.limits[own + 1])]
        rings, sides = [turned[a:b] for a, b in pairwise(limits)], surface == own
        polygon = shapely.Polygon(rings[0], rings[1:])
        yield (
            "a surface's hole is misplaced",
            sides & (not polygon.is_valid or abs(polygon.area / areas[own] - 1) > 1e-3),
        )
        tight = sides & (clear < STEADY * uneven[own])
        yield "a surface has a needle that tips over", tight & (tight.any() and _tips(polygon))


def _tips(polygon: shapely.Polygon) -> bool:
    triangles = shapely.get_coordinates(shapely.constrained_delaunay_triangles(polygon), include_z=True)
    a, b, c, _ = triangles.reshape(-1, 4, 3).transpose(1, 0, 2)
    facing = np.cross(b - a, c - a)
    return bool((np.abs(facing[:, 2]) < TIPPED * np.linalg.norm(facing, axis=1)).any())


def _body(solid: Solid, flat: ShellArrays) -> Iterator[tuple[str, Bools]]:
    """The roof must cover the floor exactly once, from above. Then no two surfaces can cross."""
    roof, ground = (np.array([own == kind for own in solid.kinds])[flat.surface] for kind in (ROOF, GROUND))
    upward, z = flat.areas[flat.surface, 2], flat.local[flat.start, 2]
    yield "the solid is inside out", (roof & (upward <= 0)) | (ground & (upward >= 0))
    yield "the roof or the floor is missing", np.full(len(z), not (roof.any() and ground.any()))
    yield "the roof reaches the floor", roof & (z <= z[ground].max())
    positions, crossing = as_complex(flat.local)[flat.start], np.zeros(len(z), bool)
    crossing[roof] = clearances(positions[roof], positions[flat.following[roof]], TOUCH)[0] < TOUCH
    yield "roof faces overlap", crossing
