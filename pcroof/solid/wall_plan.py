"""Overlaying a roof's faces with the outline of its walls, to find which cells of the plan are overhang."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely

from pcroof.core.arrays import Bools, Floats, Ints

NEAR = 0.01  # m: a wall this near to the roof's edge stands at it, and one this near to a corner meets it
CORNER = 0.04  # m: the same for the end of a wall

XY = tuple[float, float]


@dataclass(frozen=True)
class WallPlan:
    """`polygons` that share their corners, with the roof's `face` over each, and whether it is `walled` in."""

    polygons: np.ndarray
    face: Ints
    walled: Bools


def overlay_walls(faces: np.ndarray, walls: shapely.Geometry, thickness: float) -> WallPlan:
    """Cut the 3D polygons of a roof by the outline of its `walls`."""
    plans, edges = shapely.force_2d(faces), shapely.multilinestrings(list(_edges(faces, thickness)))
    lines = _set_back(walls, shapely.union_all(plans), edges)
    edges = shapely.snap(edges, shapely.multipoints(shapely.get_coordinates(lines)), 1e-6) if lines else edges
    polygons = shapely.get_parts(shapely.polygonize([shapely.union_all([edges, *lines])]))
    middles = shapely.point_on_surface(polygons)
    cell, face = shapely.STRtree(plans).query(middles, "within")
    walled = shapely.dwithin(walls, middles[cell], NEAR / 10)
    return WallPlan(shapely.orient_polygons(polygons[cell]), face, walled)


def _edges(faces: np.ndarray, thickness: float) -> Iterator[shapely.LineString]:
    """Each once, with a corner where a step grows higher than the slab is thick, so that slabs part there."""
    heights: dict[tuple[XY, XY], Floats] = {}
    for ring in shapely.get_rings(faces):
        for a, b in pairwise(shapely.get_coordinates(ring, include_z=True).tolist()):
            heights[(a[0], a[1]), (b[0], b[1])] = np.array([a[2], b[2]])
    for (a, b), own in heights.items():
        if (b, a) not in heights:
            yield shapely.LineString([a, b])
        elif a < b:
            before, after = np.abs(own - heights[b, a][::-1]) - thickness
            parting = [a + np.subtract(b, a) * before / (before - after)] if before * after < 0 else []
            yield shapely.LineString([a, *parting, b])


def _set_back(
    walls: shapely.Geometry, roof: shapely.Geometry, edges: shapely.Geometry
) -> list[shapely.Geometry]:
    """The stretches of the walls that lie under the roof, each reaching its edge at both ends or closed."""
    under = shapely.get_parts(walls.boundary.intersection(roof.buffer(-NEAR, join_style="mitre")))
    stretches = shapely.line_merge(shapely.multilinestrings(under[shapely.length(under) > 0]))
    corners, lines = shapely.get_coordinates(edges), []
    for stretch in shapely.get_parts(stretches):
        positions = shapely.get_coordinates(
            shapely.snap(stretch.simplify(1e-6), shapely.multipoints(corners), NEAR)
        )
        # A wall that turns on an edge of the roof turns exactly there.
        feet = shapely.get_coordinates(shapely.shortest_line(edges, shapely.points(positions)))[::2]
        apart = np.hypot(*(feet - positions).T)
        moved = (
            (apart > 0)
            & (apart < NEAR)
            & (stretch.is_closed | (np.arange(len(positions)) % (len(positions) - 1) > 0))
        )
        positions[moved] = feet[moved]
        for end in () if stretch.is_closed else (0, -1):
            apart = np.hypot(*(corners - positions[end]).T)
            if apart.min() < CORNER:
                positions[end] = corners[apart.argmin()]
            else:
                outward = positions[end] - positions[1 if end == 0 else -2]
                positions[end] += outward / np.hypot(*outward) * CORNER
        lines.append(shapely.LineString(positions))
    return lines
