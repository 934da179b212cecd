"""A check that a cloud stands upright, from the plane of its border and the normals of its walls.

Pictures without positions give a cloud in an arbitrary frame, in which every slope would be wrong.
"""

import numpy as np

from pcroof.core.arrays import Floats
from pcroof.surface.moments import local_planes
from pcroof.surface.neighbours import Search

MOST_POINTS, PROBES, PROBE_SIZE = (
    60_000,
    5000,
    24,
)  # points that are looked at, local planes, and points in each
SECTORS = 72  # directions from the middle, whose farthest points are the border
ON_BORDER = 0.4  # m from the border's plane
PLANAR_BORDER = 0.6  # share of the border that must be on its plane; one side of a gable has half
LEAST_TILT = np.radians(3.0)  # real walls and their measured normals lean by less
STOREY = 2.0  # m


def attitude_warning(xyz: Floats) -> str | None:
    """Return a warning if (n, 3) points seem tilted or upside down."""
    xyz = xyz[:: len(xyz) // MOST_POINTS + 1]
    xyz = xyz - np.median(xyz, axis=0)
    angles = np.arctan2(xyz[:, 1], xyz[:, 0])
    sectors, radii = (
        (angles / (2 * np.pi) % 1 * SECTORS).astype(int) % SECTORS,
        np.hypot(xyz[:, 0], xyz[:, 1]),
    )
    farthest = np.zeros(SECTORS)
    np.maximum.at(farthest, sectors, radii)
    rows = np.flatnonzero(radii == farthest[sectors])
    if len(xyz) < 20 * PROBE_SIZE or (plane := _consensus_plane(xyz[rows[np.argsort(angles[rows])]])) is None:
        return None
    inner = (xyz @ plane[:3] + plane[3])[radii < 0.8 * farthest[sectors]]
    if _hangs(inner):
        return "it may be upside down, as its buildings hang under the ground; negate z if so"
    if (tilt := np.arccos(min(plane[2], 1))) > LEAST_TILT and _walls_lean(xyz, plane[:3]):
        return f"it seems tilted by {np.degrees(tilt):.0f}°, as walls lean with the ground; level it, or slopes are wrong"
    return None


def _consensus_plane(border: Floats) -> Floats | None:
    """Return the plane that most of the border lies on, from among those through three of its points far apart."""
    triples = (np.arange(len(border))[:, None] + np.arange(3) * (len(border) // 4)) % len(border)
    planes = local_planes(border, triples)[0]
    inliers = np.abs(border @ planes[:, :3].T + planes[:, 3]) < ON_BORDER
    best = np.flatnonzero(inliers[:, inliers.sum(axis=0).argmax()])
    return local_planes(border, best[None])[0][0] if len(best) >= PLANAR_BORDER * SECTORS else None


def _hangs(heights: Floats) -> bool:
    """Return whether things lie a storey under level land, with nothing over it and no slope leading down."""
    above, deep = np.sum(heights > STOREY / 2), np.sum(heights < -STOREY)
    level, between = (
        np.sum(np.abs(heights) < ON_BORDER),
        np.sum((heights < -ON_BORDER) & (heights >= -STOREY)),
    )
    return bool(min(deep, level) > 0.03 * len(heights) and above < 0.02 * deep and between < 0.4 * deep)


def _walls_lean(xyz: Floats, up: Floats) -> bool:
    """Return whether far more flat places are square to the ground, whose normal is `up`, than are vertical."""
    apart, groups = Search(xyz).query(xyz[:: len(xyz) // PROBES + 1], PROBE_SIZE)
    planes, errors = local_planes(xyz, groups)
    normals = planes[np.sqrt(errors / PROBE_SIZE) < 0.1 * apart[:, -1], :3]
    to_ground, to_level, tilt = np.abs(normals @ up), normals[:, 2], np.hypot(up[0], up[1])
    telling, near = np.abs(to_ground - to_level) > tilt / 2, min(tilt / 2, 0.06)
    leaning, upright = (np.sum(telling & (own < near)) for own in (to_ground, to_level))
    return bool(leaning > 3 * upright + 5)
