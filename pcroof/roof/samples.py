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
from pcroof.geometry.grid import Grid, grid_around, longest_side
from pcroof.geometry.masks import eroded, stamp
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
    and `distances` the metres to its nearest point. `witnesses` are where the samples count in the labelling:
    a gap is only certain some way from the roof, but it begins close behind the last point.
    """

    xy: Floats
    labels: Ints
    nearest: Ints
    distances: Floats
    areas: Floats
    triangles: Ints
    witnesses: Floats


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
    roof, plane, loose = xyz.compress(on_plane, axis=0), labels[on_plane], xyz.compress(~on_plane, axis=0)
    search, top = Search(roof[:, :2]), ~covered[on_plane]
    grid, region = _region(xyz[:, :2], float(planes.spacings.max()), spacing, outline)
    scan = around.scan
    if len(scan):  # a little past the region, so that its rim does not look like a gap
        scan = scan.compress(~eroded(~region, 1.5)[grid.cells(scan[:, :2])], axis=0)
    others, kinds, closest, apart = _judged(loose, scan, roof, plane, planes, spacing, search)
    seen = kinds != HIDDEN
    xy, labels = (
        np.vstack([roof[:, :2].compress(top, axis=0), others[seen]]),
        np.append(plane[top], kinds[seen]),
    )
    nodes, hidden = _unseen(grid, region, xy, labels, others[~seen], planes.spacings / spacing)
    xy, labels = np.vstack([xy, nodes]), np.append(labels, np.where(hidden, HIDDEN, VOID))
    if around.neighbours is not None:
        rows = np.flatnonzero(labels < 0)
        labels[rows[shapely.contains_xy(around.neighbours, *xy[rows].T)]] = FOREIGN
    beyond, found = search.query(nodes)
    nearest = np.concatenate([plane[top], closest[seen], plane[found[:, 0]]])
    distances = np.concatenate([np.zeros(top.sum()), (apart * (kinds < 0))[seen], beyond[:, 0]])
    triangles = delaunay(xy)
    areas = np.bincount(triangles.ravel(), np.repeat(triangle_shapes(xy, triangles)[0] / 3, 3), len(xy))
    widest = GAP * np.where(labels >= 0, planes.spacings[nearest], spacing)
    last, witnesses = roof[found[:, 0], :2], xy.copy()
    witnesses[-len(nodes) :] = last + (nodes - last) * np.maximum(
        1 - 0.75 * GAP * spacing / (beyond + 1e-9), 0
    )
    return Samples(xy, labels, nearest, distances, np.minimum(areas, widest**2), triangles, witnesses)


def _region(
    xy: Floats, widest: float, spacing: float, outline: shapely.Geometry | None
) -> tuple[Grid, Bools]:
    """A grid whose pixels are one gap wide, and those of them that are near the roof's points or within its outline."""
    margin = max(2 * GAP * widest, MARGIN if outline is None else 0)
    sides = np.empty((0, 2, 2)) if outline is None else segments_of(outline)
    border = margin + 2 * GAP * spacing
    grid = grid_around(
        np.vstack([xy, sides[:, 0]]), GAP * spacing, border, longest_side(sides) if len(sides) else None
    )
    region = grid.within(sides)
    stamp(region, grid.to_pixels(xy), margin / grid.pixel, True)
    return grid, region


def _judged(
    loose: Floats, scan: Floats, roof: Floats, plane: Ints, planes: RoofPlanes, spacing: float, search: Search
) -> tuple[Floats, Ints, Ints, Floats]:
    """Those `loose` roof points and points of the `scan` that say something.

    Returns their (k, 2) positions, their labels, the nearest planes, and the distances to those.
    """
    xyz, believed = np.vstack([loose, scan]), np.arange(len(loose) + len(scan)) < len(loose)
    (apart, rows), kept = search.query(xyz[:, :2]), np.ones(len(xyz), bool)
    close = apart[:, 0] < GAP * spacing
    kept[close] = ~surrounded(xyz[close], roof, search.query(xyz[close, :2], NEIGHBOURS, GAP * spacing)[1])
    xyz, believed, close, own = xyz[kept], believed[kept], close[kept], plane[rows[kept, 0]]
    level = height(planes.coefficients[own], xyz)
    # A gutter, a parapet or a rounded edge carries a plane on. So does a point on it that was not taken for roof.
    carries_on = close & (np.abs(xyz[:, 2] - level) < np.where(believed, STEP, ON_PLANE))
    below = xyz[:, 2] < np.maximum(level, planes.ranges[own, 0]) - ON_PLANE
    kinds = np.where(carries_on, own, np.where(believed, ROUGH, np.where(below, OPEN, HIDDEN)))
    return xyz[:, :2], kinds, own, apart[kept, 0]


def _unseen(
    grid: Grid, region: Bools, xy: Floats, labels: Ints, crowns: Floats, sparseness: Floats
) -> tuple[Floats, Bools]:
    """The (k, 2) pixels of the region that lie in gaps between the samples, and which of them are under `crowns`.

    The grid's corners follow them, so that each plane's border is a closed ring in the triangulation.
    """
    gaps, hidden, pixels = region.copy(), np.zeros(grid.shape, bool), grid.to_pixels(xy)
    stamp(gaps, pixels, 1.0, False)
    for plane in np.flatnonzero(sparseness > 1):
        stamp(gaps, pixels[labels == plane], float(sparseness[plane]), False)
    stamp(hidden, grid.to_pixels(crowns), 1.0, True)
    return np.vstack([grid.to_plan(np.argwhere(gaps)), grid.corners]), np.append(
        hidden[gaps], np.zeros(4, bool)
    )
