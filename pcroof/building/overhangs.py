"""Measuring the overhang of the eaves along each side, from the roof, wall and ground points beside it."""

from collections.abc import Sequence

import numpy as np
import shapely

from pcroof.core.arrays import Floats, Ints
from pcroof.geometry.margins import along_and_out
from pcroof.roof.heights import ON_PLANE
from pcroof.roof.result import Face
from pcroof.surface.moments import fit_labels
from pcroof.surface.neighbours import Search

LEAST, MOST = 0.15, 1.5  # m: less is noise, and more is a porch or another building
BEYOND = 0.5  # m past that in which points are still looked at
LEAST_POINTS = 4  # on one side
COVERED = 0.5  # share of the roof's density that eaves must have
WALL_WIDTH = 0.2  # m within which a wall's points lie in plan
ON_WALL = 0.4  # share of the points under a side's roof that must lie on its wall
WALL_HEIGHT = 0.5  # m that they must span; a sill or a gutter spans less
UNDER = 0.4  # m below the roof, and above the ground, from which a point may be on a wall
AT_ENDS = 0.5  # m at each end of a side, where the next side's wall stands
LEAST_UNDER = 0.25  # m: an outline may be this far out, so ground no deeper under it says nothing


def roof_beyond(
    footprint: shapely.Geometry, nearby: Sequence[shapely.Geometry], xyz: Floats, labels: Ints, scan: Floats
) -> tuple[Floats, Ints]:
    """The points of the scan that carry the planes of labelled points on past a footprint, and their labels."""
    band = footprint.buffer(MOST + BEYOND, quad_segs=2).difference(footprint)
    scan = scan[shapely.contains_xy(band, scan[:, 0], scan[:, 1]) & (scan[:, 2] > xyz[:, 2].min() - MOST)]
    xyz, labels = np.ascontiguousarray(xyz[labels >= 0]), labels[labels >= 0]
    near = Search(np.ascontiguousarray(xyz[:, :2])).query(np.ascontiguousarray(scan[:, :2]), 4)[1]
    planes = fit_labels(xyz - xyz[0], labels)[0][labels[near]]
    apart = np.abs((planes[..., :3] * (scan - xyz[0])[:, None]).sum(axis=2) + planes[..., 3])
    on = apart.min(axis=1) < ON_PLANE
    if len(nearby):
        positions = shapely.points(scan[on, :2])
        theirs = shapely.distance(positions[:, None], np.array(nearby, object)).min(axis=1)
        on[on] = shapely.distance(positions, footprint) < theirs
    return scan[on], labels[near[np.arange(len(near)), apart.argmin(axis=1)]][on]


def reaches(sides: Floats, beyond: Floats, spacing: float) -> Floats:
    """How far (n, 3) points cover the land outside each of a footprint's (s, 2, 2) sides; 0 if they are no eaves."""
    widths = np.zeros(len(sides))
    for place, side in enumerate(sides):
        along, out = along_and_out(side, beyond)
        out = np.sort(out[(along > 0) & (along < 1) & (out > 0) & (out < MOST + BEYOND)])
        expected = np.hypot(*(side[1] - side[0])) / spacing**2  # points for each metre of overhang
        gains = np.arange(1, len(out) + 1) - COVERED * expected * out
        if len(out) >= LEAST_POINTS and gains.max() > 0 and (last := gains.argmax()) >= LEAST_POINTS - 1:
            widths[place] = out[last]
    return np.where((widths >= LEAST) & (widths <= MOST), widths, 0)


def set_backs(sides: Floats, faces: Sequence[Face], scan: Floats) -> Floats:
    """How far the wall stands behind each of a roof's (s, 2, 2) sides; 0 where the scan does not show it."""
    roof, widths = _heights(faces, scan), np.zeros(len(sides))
    low = ~(scan[:, 2] > roof - UNDER)
    scan, covered = scan[low], np.isfinite(roof[low])
    for place, side in enumerate(sides):
        along, out = along_and_out(side, scan)
        beside = np.abs(along - 0.5) < 0.5 - AT_ENDS / np.hypot(*(side[1] - side[0]))
        beside &= np.abs(out) < MOST + WALL_WIDTH
        outside = scan[beside & ~covered, 2]
        ground = np.quantile(outside, 0.2) if len(outside) else -np.inf
        under = beside & (covered | (np.abs(out) < WALL_WIDTH))
        depths, z = -out[under], scan[under, 2]
        wall = _wall(depths[z > ground + UNDER], z[z > ground + UNDER])
        widths[place] = _ground(depths[np.abs(z - ground) <= UNDER]) if wall is None else wall
    return np.where((widths >= LEAST) & (widths <= MOST), widths, 0)


def _wall(depths: Floats, z: Floats) -> float | None:
    """The depth at which most of these points stand one above another."""
    if len(depths) < LEAST_POINTS:
        return None
    order = np.argsort(depths, kind="stable")
    ends = np.searchsorted(depths[order], depths[order] + WALL_WIDTH)
    first = int((ends - np.arange(len(ends))).argmax())
    on = order[first : ends[first]]
    is_wall = len(on) >= max(LEAST_POINTS, ON_WALL * len(depths)) and np.ptp(z[on]) >= WALL_HEIGHT
    return float(np.median(depths[on])) if is_wall else None


def _ground(depths: Floats) -> float:
    """The wall stands no nearer than the ground is seen."""
    depths = depths[depths > 0]
    reach = float(np.quantile(depths, 0.9)) if len(depths) >= LEAST_POINTS else 0.0
    return reach if reach >= LEAST_UNDER else 0.0


def _heights(faces: Sequence[Face], xyz: Floats) -> Floats:
    """The roof's height at each point; NaN beside it."""
    heights = np.full(len(xyz), np.nan)
    for face in faces:
        outer, (x, y, _) = face.rings[0], xyz.T
        (x0, y0, _), (x1, y1, _) = outer.min(axis=0), outer.max(axis=0)
        rows = np.flatnonzero((x > x0) & (x < x1) & (y > y0) & (y < y1))
        rows = rows[shapely.contains_xy(shapely.Polygon(outer, face.rings[1:]), x[rows], y[rows])]
        heights[rows] = outer[0, 2] - (xyz[rows, :2] - outer[0, :2]) @ face.normal[:2] / face.normal[2]
    return heights
