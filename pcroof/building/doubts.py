"""Checking a finished building against the scan, and naming the doubts that its fit and its detection leave."""

from dataclasses import dataclass

import numpy as np
import shapely

from pcroof.building.result import Building
from pcroof.core.arrays import Floats
from pcroof.geometry.grid import MOST_PIXELS, Grid
from pcroof.solid.distance import nearest_distances
from pcroof.surface.neighbours import Search

POOR_FIT = "poor fit"
NO_POINTS = "roof with no points under it"
LEFT_OUTSIDE = "roof points left outside"
VEGETATION = "may be vegetation"
TERRAIN = "may be terrain"
NO_BUILDING = "may be no building"
CUT = "cut by the cloud's edge"
GUESSED_FLOOR = "guessed floor"

SAMPLE = 400  # points, or places on the roof, that give a share to within two in a hundred
NEAR = 0.2  # m from the model
SUPPORT = 1.0  # m from a place on the roof to a point, or two spacings if that is more
OVERHANG = 1.0  # m by which eaves may reach past an outline
# The shares from which each doubt is named. docs/accuracy.md says how they were chosen.
LEAST_NEAR, MOST_EMPTY, MOST_OUTSIDE, LEAST_BELIEF = 0.8, 0.03, 0.1, 0.915
MOST_CUT = 0.3
WALKABLE = 0.3  # share of the directions in which a hillside or a ramp runs down into the ground


@dataclass(frozen=True)
class Check:
    """Shares of the building's points `near` the model and `outside` it, and of its roof that is `empty`.

    `cut` is the share of its outline that is the edge of the cloud.

    `belief`, `vegetation` and `walkable` are the means of the decision over its roof points.
    """

    near: float
    empty: float
    outside: float
    belief: float
    vegetation: float
    walkable: float
    cut: float


def check(building: Building, own: np.ndarray, roof: np.ndarray) -> Check:
    """`own` are the BUILDING_POINT records on the building's lot, and `roof` those that were modelled."""
    assert building.footprint is not None
    points = own["xyz"].compress(own["building"], axis=0) if roof["building"].all() else roof["xyz"]
    some = np.ascontiguousarray(points[:: len(points) // SAMPLE + 1])
    beyond = ~shapely.contains_xy(building.footprint, some[:, 0], some[:, 1])
    under = some[~beyond]
    if beyond.any():
        beyond[beyond] = ~shapely.contains_xy(
            building.footprint.buffer(OVERHANG, quad_segs=1), *some[beyond, :2].T
        )
    near, empty = 1.0, 0.0
    if building.faces and building.finest_solids and len(under):
        if max(building.solids) >= "2":  # a flat top at LoD1 is not meant to fit a pitched roof
            near = float(np.mean(nearest_distances(building.finest_solids, under) <= NEAR))
        reach = max(SUPPORT, 2 * np.sqrt(building.footprint.area / len(points)))
        apart = Search(np.ascontiguousarray(points)).query(roof_places(building), 1, reach)[0]
        empty = float(np.isinf(apart).sum() / max(len(apart), 1))
    belief, vegetation, walkable = (
        float(roof[name].mean(dtype=float)) for name in ("belief", "vegetation", "walkable")
    )
    metres = len(np.unique(np.floor(roof["xyz"][roof["rim"], :2]) @ np.array([1, 1j])))
    return Check(
        near, empty, float(beyond.mean()), belief, vegetation, walkable, metres / building.footprint.length
    )


def doubts_of(found: Check) -> list[str]:
    """The phrases for what a check found."""
    other = TERRAIN if found.walkable > WALKABLE else VEGETATION if found.vegetation > 0.5 else NO_BUILDING
    signs = {
        POOR_FIT: found.near < LEAST_NEAR,
        NO_POINTS: found.empty > MOST_EMPTY,
        LEFT_OUTSIDE: found.outside > MOST_OUTSIDE,
        other: found.belief < LEAST_BELIEF,
        CUT: found.cut > MOST_CUT,
    }
    return [phrase for phrase, holds in signs.items() if holds]


def roof_places(building: Building) -> Floats:
    """(m, 3) places spread evenly over the roof in plan."""
    assert building.footprint is not None
    if not (faces := building.faces):
        return np.empty((0, 3))
    rings = [ring for face in faces for ring in face.rings]
    xy, sizes = np.vstack(rings)[:, :2], np.array([len(ring) for ring in rings])
    edges, ends = np.arange(len(xy))[:, None] + np.arange(2), sizes.cumsum()
    edges[ends - 1, 1] = ends - sizes
    owners = np.repeat([place for place, face in enumerate(faces) for _ in face.rings], sizes)
    low, high = xy.min(axis=0), xy.max(axis=0)
    step = np.sqrt(max(building.footprint.area / SAMPLE, (high - low).prod() / MOST_PIXELS))
    rows, columns = ((high - low) / step).astype(int).tolist()
    grid = Grid(np.ceil(low / step) * step, np.eye(2), step, (rows + 1, columns + 1))
    image = grid.paint(xy, edges, owners, np.full(len(xy), -1))
    (x, y), own = grid.to_plan(np.argwhere(image >= 0)).T, image[image >= 0]
    x0, y0, z0, a, b, c = np.array([[*face.rings[0][0], *face.normal] for face in faces]).take(own, axis=0).T
    return np.column_stack([x, y, z0 - (a * (x - x0) + b * (y - y0)) / c])
