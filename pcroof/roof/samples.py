"""The scan as seen from above: weighted samples that say where there is roof, open ground, or no way to know.

A pulse that ended below the roof's level shows that no roof is there. One that ended above it, in a crown,
shows nothing. Where no pulse ended at all, made-up samples on a grid stand in.
"""

from dataclasses import dataclass

import numpy as np
import shapely

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.geometry.enclosure import surrounded
from pcroof.geometry.graph import segments_of
from pcroof.geometry.grid import grid_around
from pcroof.geometry.masks import stamp
from pcroof.planes.labels import members
from pcroof.roof.heights import ON_PLANE, STEP, RoofPlanes, height
from pcroof.surface.delaunay import delaunay
from pcroof.surface.neighbours import Search
from pcroof.surface.triangulation import triangle_shapes

# The labels of samples on no plane: seen below the roof's level; nothing seen; under a crown;
# a roof point on no plane; and a neighbour's land.
OPEN, VOID, HIDDEN, ROUGH, FOREIGN = range(-1, -6, -1)
MARGIN = 2.5  # m round the roof's points in which the rest of the scan is looked at
GAP = 1.6  # spacings: the radius of the widest gap that chance leaves between the points of one surface
NEIGHBOURS = 7  # about as many points as lie within that radius


@dataclass(frozen=True)
class Vicinity:
    """What lies round a roof: the (m, 3) points of the `scan` that are on no building, and the `neighbours`' land."""

    scan: Floats
    neighbours: shapely.Geometry | None = None


NO_VICINITY = Vicinity(np.empty((0, 3)))


@dataclass(frozen=True)
class Samples:
    """Positions `xy` (n, 2), each with the `area` in m² that it stands for, and their Delaunay `triangles`.

    `labels` holds a plane's number, or one of the negative labels above. `nearest` is the nearest plane,
    and `distances` the metres to its nearest point.
    """

    xy: Floats
    labels: Ints
    nearest: Ints
    distances: Floats
    areas: Floats
    triangles: Ints


def sample_from_above(
    xyz: Floats,
    labels: Ints,
    covered: Bools,
    planes: RoofPlanes,
    spacing: float,
    outline: shapely.Geometry | None,
    around: Vicinity,
) -> Samples:
    """The samples of (n, 3) roof points with their planes' `labels`, less those that are `covered` from above."""
    on_plane = labels >= 0
    roof, plane = xyz.compress(on_plane, axis=0), labels[on_plane]
    search = Search(roof[:, :2])
    top = ~covered[on_plane]
    others, kinds = _judged(
        xyz.compress(~on_plane, axis=0), around.scan, roof, plane, planes, spacing, search
    )
    seen = kinds != HIDDEN
    xy, labels = np.vstack([roof[top, :2], others[seen]]), np.append(plane[top], kinds[seen])
    nodes, hidden = _unseen(xy, labels, others[~seen], planes.spacings, spacing, outline)
    xy, labels = np.vstack([xy, nodes]), np.append(labels, np.where(hidden, HIDDEN, VOID))
    loose = np.flatnonzero(labels < 0)
    if around.neighbours is not None:
        labels[loose[shapely.contains_xy(around.neighbours, *xy[loose].T)]] = FOREIGN
    nearest, distances, (apart, rows) = labels.copy(), np.zeros(len(xy)), search.query(xy[loose])
    nearest[loose], distances[loose] = plane[rows[:, 0]], apart[:, 0]
    triangles = delaunay(xy)
    areas = np.bincount(triangles.ravel(), np.repeat(triangle_shapes(xy, triangles)[0] / 3, 3), len(xy))
    widest = GAP * np.where(labels >= 0, planes.spacings[nearest], spacing)
    return Samples(xy, labels, nearest, distances, np.minimum(areas, widest**2), triangles)


def _judged(
    loose: Floats, scan: Floats, roof: Floats, plane: Ints, planes: RoofPlanes, spacing: float, search: Search
) -> tuple[Floats, Ints]:
    """The (k, 2) positions and labels of those `loose` roof points and points of the `scan` that say something."""
    xyz, believed = np.vstack([loose, scan]), np.arange(len(loose) + len(scan)) < len(loose)
    apart, found = search.query(xyz[:, :2], 1, max(MARGIN, 2 * GAP * spacing) + GAP * spacing)
    rows = found[:, 0]
    kept, close = (rows >= 0) | believed, apart[:, 0] < GAP * spacing
    kept[close] = ~surrounded(xyz[close], roof, search.query(xyz[close, :2], NEIGHBOURS, GAP * spacing)[1])
    xyz, believed, close, own = xyz[kept], believed[kept], close[kept], plane[rows[kept]]
    level = height(planes.coefficients[own], xyz)
    # A gutter, a parapet or a rounded edge carries a plane on. So does a point on it that was not taken for roof.
    carries_on = close & (np.abs(xyz[:, 2] - level) < np.where(believed, STEP, ON_PLANE))
    below = xyz[:, 2] < np.maximum(level, planes.ranges[own, 0]) - ON_PLANE
    return xyz[:, :2], np.where(carries_on, own, np.where(believed, ROUGH, np.where(below, OPEN, HIDDEN)))


def _unseen(
    xy: Floats,
    labels: Ints,
    crowns: Floats,
    spacings: Floats,
    spacing: float,
    outline: shapely.Geometry | None,
) -> tuple[Floats, Bools]:
    """The (k, 2) nodes of a grid that lie in gaps between the samples, and which of them are under `crowns`.

    They also enclose the roof, so that each plane's border is a closed ring in the triangulation.
    """
    roof, pitch = xy[(labels >= 0) | (labels == ROUGH)], GAP * spacing
    margin = max(2 * GAP * float(spacings.max()), MARGIN if outline is None else 0)
    sides = np.empty((0, 2, 2)) if outline is None else segments_of(outline)
    grid = grid_around(np.vstack([roof, sides[:, 0]]), pitch, margin, sides[:, 0] if len(sides) else None)
    gaps, hidden, pixels = grid.within(sides), np.zeros(grid.shape, bool), grid.to_pixels(xy)
    stamp(gaps, grid.to_pixels(roof), margin / grid.pixel, True)
    stamp(gaps, pixels, pitch / grid.pixel, False)
    if (sparse := np.flatnonzero(spacings > spacing)).size:
        rows = members(np.maximum(labels, -1))
        for plane in sparse[sparse < len(rows)]:
            stamp(gaps, pixels[rows[plane]], GAP * spacings[plane] / grid.pixel, False)
    stamp(hidden, grid.to_pixels(crowns), pitch / grid.pixel, True)
    nodes = np.vstack([grid.to_plan(np.argwhere(gaps)), grid.corners])
    return nodes, np.append(hidden[gaps], np.zeros(4, bool))
