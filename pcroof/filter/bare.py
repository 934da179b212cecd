"""A test on the convex hull's lowest points that tells a cloud with ground from one that holds only a roof."""

import numpy as np
import shapely

from pcroof.core.arrays import Bools, Floats
from pcroof.ground.terrain import Terrain
from pcroof.surface.moments import local_planes
from pcroof.surface.neighbours import Search

LARGEST_ROOF = 3000.0  # m² at the lowest level; more is taken for land
AT_GROUND = 0.5  # m above the terrain
STOPS = 100
BELOW_EAVES = 1.5  # m
EVEN = 0.96  # cosine between the ground's normal at a stop and overall; a roof's sides face different ways
STEEP, ON_STEEP = 0.65, 0.7  # the same cosine for a steep face, and the share of even stops on such faces
BALL = 16  # nearest points, whose plane is the face at a stop
GROUNDED = 0.4  # share of the stops; a porch or an annex takes less
MOSTLY = 0.6  # share of the stops that needs no other feature
ALL_ROUND = 0.85  # ... where there is no roof to compare with
CLUTTER = 0.025  # share of points on walls, fences and plants, which a cut-out roof lacks
WOODED = 0.1  # share of points in foliage that makes an even surface land, with no roof on it


def has_ground(xyz: Floats, heights: Floats, roof: Bools, terrain: Terrain) -> bool:
    """Whether the fitted terrain is land, and not the lowest part of a roof.

    `heights` are above that terrain, and `roof` marks the roof points that stand on it. The test walks
    the cloud's hull, and counts the stops at which the lowest point is even ground well below the roof.
    """
    nodes = terrain.nodes
    if len(nodes) * terrain.cell**2 > LARGEST_ROOF:
        return True
    if len(nodes) < 6:
        return False
    hull = shapely.convex_hull(shapely.linestrings(xyz[:, :2])).boundary
    stops = shapely.line_interpolate_point(hull, np.arange(STOPS) / STOPS, normalized=True)
    near = Search(xyz[:, :2]).query(shapely.get_coordinates(stops), 10)[1]
    lowest = near[np.arange(STOPS), heights[near].argmin(axis=1)]
    groups = Search(nodes[:, :2]).query(xyz[lowest, :2], 6)[1]
    overall = local_planes(nodes, np.arange(len(nodes))[None])[0][0, :3]
    even = (heights[lowest] < AT_GROUND) & (local_planes(nodes, groups)[0][:, :3] @ overall > EVEN)
    if not even.any() or _on_steep_faces(xyz[heights < BELOW_EAVES], xyz[lowest[even]], overall):
        return False
    if not roof.any():
        return bool(even.mean() >= ALL_ROUND and np.mean(heights > BELOW_EAVES) >= WOODED)
    eaves = xyz[roof][Search(xyz[roof, :2]).query(xyz[lowest, :2])[1][:, 0], 2]
    share = np.mean(even & (eaves - xyz[lowest, 2] > BELOW_EAVES))
    return bool(share >= MOSTLY or (share >= GROUNDED and np.mean(~roof & (heights > 0.3)) >= CLUTTER))


def _on_steep_faces(low: Floats, stops: Floats, up: Floats) -> bool:
    """Whether the stops lie at the foot of a mansard, which is as even as any ground."""
    balls = Search(low).query(stops, min(BALL, len(low)))[1]
    return bool(np.mean(local_planes(low, balls)[0][:, :3] @ up < STEEP) > ON_STEEP)
