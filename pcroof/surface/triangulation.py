"""A triangulated irregular network (TIN) of thinned points: the surface g in which edges and creases are sought."""

import math
from dataclasses import dataclass

import numpy as np

from pcroof.core.arrays import Floats, Ints
from pcroof.core.kernels import kernel
from pcroof.surface.delaunay import delaunay
from pcroof.surface.sampling import LEAST_NOISE, Sampling
from pcroof.surface.thinning import thin

THINNING = 0.6  # spacings: the radius of the thinning
NOISE_WIDTH = 5.0  # a mesh finer than this many σ would show only the noise
FINEST = 0.5  # m: roofs have no planes that need a closer spacing
MOST_POINTS = 250_000  # points, beyond which the mesh coarsens, to bound its memory
LAYER = 5.0  # σ: depth of the top layer, besides what a 45° slope adds
LONGEST_SIDE = 4.0  # spacings; a longer side bridges a gap in the scan
LEAST_ALTITUDE = 0.08  # spacings; a flatter triangle turns noise into a steep gradient


@dataclass(frozen=True)
class Surface:
    """A TIN: (n, 3) `nodes` in metres, (t, 3) `triangles`, and the `sampling` of the nodes.

    `owner` gives, for each point of the cloud, the node that represents it, or −1.
    """

    nodes: Floats
    triangles: Ints
    owner: Ints
    sampling: Sampling


def triangle_shapes(xy: Floats, triangles: Ints) -> tuple[Floats, Floats]:
    """Return each triangle's area in m² and its longest side in metres, both in plan."""
    areas, longest = np.empty((2, len(triangles)))
    _shapes(np.ascontiguousarray(xy, float), np.ascontiguousarray(triangles, np.int64), areas, longest)
    return areas, longest


def mesh_spacing(sampling: Sampling) -> float:
    """Return the node spacing, in metres, of the finest mesh that shows more than noise."""
    return max(sampling.spacing, NOISE_WIDTH * sampling.noise, FINEST)


def triangulate(xyz: Floats, sampling: Sampling) -> Surface:
    """Thin (n, 3) points and triangulate them in plan, without slivers or bridges over gaps."""
    crowded = sampling.spacing * np.sqrt(len(xyz) / MOST_POINTS)
    radius = THINNING * max(mesh_spacing(sampling), crowded)
    kept, owner = thin(xyz, radius)
    # A node is the mean of the top layer around its highest point: that point alone is the noisiest.
    level = xyz[kept, 2]
    if NOISE_WIDTH * sampling.noise > max(2 * sampling.spacing, FINEST):  # the highest may be a ghost echo
        sizes = np.bincount(owner)
        level = xyz[np.lexsort((xyz[:, 2], owner))[np.cumsum(sizes) - 1 - sizes // 3], 2]
    nodes, counts = np.zeros((len(kept), 3)), np.zeros(len(kept))
    _add_top_layers(np.ascontiguousarray(xyz), owner, level, LAYER * sampling.noise + radius, nodes, counts)
    nodes /= counts[:, None]
    noise = max(sampling.noise / np.sqrt(counts.mean()), min(sampling.noise, LEAST_NOISE))
    triangles = delaunay(nodes[:, :2])
    areas, longest = triangle_shapes(nodes, triangles)
    spacing = float(np.sqrt(2 * np.median(areas))) if len(areas) else sampling.spacing
    sound = (longest <= LONGEST_SIDE * spacing) & (2 * areas >= LEAST_ALTITUDE * spacing * longest)
    used, triangles = np.zeros(len(nodes), bool), triangles.compress(sound, axis=0)
    used[triangles] = True
    renumbered = np.where(used, used.cumsum() - 1, -1)
    return Surface(
        nodes.compress(used, axis=0), renumbered[triangles], renumbered[owner], Sampling(spacing, noise)
    )


@kernel
def _add_top_layers(
    xyz: Floats, owner: Ints, level: Floats, depth: float, sums: Floats, counts: Floats
) -> None:
    """Sum and count, for each node, its points that lie within `depth` metres of its `level`."""
    for point in range(len(xyz)):
        node = owner[point]
        if abs(level[node] - xyz[point, 2]) < depth:
            counts[node] += 1
            for axis in range(3):
                sums[node, axis] += xyz[point, axis]


@kernel
def _shapes(xy: Floats, triangles: Ints, areas: Floats, longest: Floats) -> None:
    for k in range(len(triangles)):
        a, b, c = triangles[k, 0], triangles[k, 1], triangles[k, 2]
        xc, xa, xb = xy[a, 0] - xy[b, 0], xy[b, 0] - xy[c, 0], xy[c, 0] - xy[a, 0]
        yc, ya, yb = xy[a, 1] - xy[b, 1], xy[b, 1] - xy[c, 1], xy[c, 1] - xy[a, 1]
        areas[k] = abs(xc * ya - xa * yc) / 2
        longest[k] = math.sqrt(max(xa * xa + ya * ya, xb * xb + yb * yb, xc * xc + yc * yc))
