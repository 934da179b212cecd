"""The Delaunay triangulation of thinned points: the surface g on which edges and creases are sought."""

from dataclasses import dataclass

import numpy as np

from pcroof.core.arrays import Floats, Ints
from pcroof.surface.delaunay import delaunay
from pcroof.surface.sampling import LEAST_NOISE, Sampling
from pcroof.surface.thinning import thin

THINNING = 0.6  # radius, in spacings
NOISE_WIDTH = 5.0  # a mesh finer than this many σ would show only the noise
FINEST = 0.5  # m: roofs have no planes that need a closer spacing
MOST_POINTS = 250_000  # points, beyond which the mesh coarsens, to bound its memory
LAYER = 5.0  # σ: depth of the top layer, besides what a 45° slope adds
LONGEST_SIDE = 4.0  # spacings; a longer side bridges a gap in the scan
LEAST_ALTITUDE = 0.08  # spacings; a flatter triangle turns noise into a steep gradient


@dataclass(frozen=True)
class Surface:
    """(n, 3) `nodes`, (t, 3) `triangles`, each point's node or -1 as `owner`, and the nodes' sampling."""

    nodes: Floats
    triangles: Ints
    owner: Ints
    sampling: Sampling


def triangle_shapes(xy: Floats, triangles: Ints) -> tuple[Floats, Floats]:
    """Each triangle's area and longest side."""
    x, y = xy[:, 0][triangles.T], xy[:, 1][triangles.T]
    dx, dy = x - x[[1, 2, 0]], y - y[[1, 2, 0]]
    return np.abs(dx[0] * dy[1] - dx[1] * dy[0]) / 2, np.sqrt((dx * dx + dy * dy).max(axis=0))


def mesh_spacing(sampling: Sampling) -> float:
    """That of the finest mesh that is worth having."""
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
    top = np.abs(level[owner] - xyz[:, 2]) < LAYER * sampling.noise + radius
    counts = np.bincount(owner[top], minlength=len(kept))
    nodes = np.column_stack([np.bincount(owner[top], part, len(kept)) / counts for part in xyz[top].T])
    noise = max(sampling.noise / np.sqrt(counts.mean()), min(sampling.noise, LEAST_NOISE))
    triangles = delaunay(nodes[:, :2])
    areas, longest = triangle_shapes(nodes, triangles)
    spacing = float(np.sqrt(2 * np.median(areas))) if len(areas) else sampling.spacing
    sound = (longest <= LONGEST_SIDE * spacing) & (2 * areas >= LEAST_ALTITUDE * spacing * longest)
    used = np.zeros(len(nodes), bool)
    used[triangles[sound]] = True
    renumbered = np.where(used, np.cumsum(used) - 1, -1)
    return Surface(nodes[used], renumbered[triangles[sound]], renumbered[owner], Sampling(spacing, noise))
