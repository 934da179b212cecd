"""The terrain under a cloud, from its lowest points.

The lowest point of each cell is linked to its neighbours, and gently sloping links join the points
into sheets. Sheets that stand above their surroundings are peeled off until only ground is left.
Nothing limits a building's size, and no raster spans the empty land between points.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.geometry.components import components
from pcroof.surface.moments import local_planes
from pcroof.surface.sampling import Sampling
from pcroof.surface.triangulation import delaunay

CELL = 1.0  # m, or two spacings if that is more
ROUGHNESS = 0.25  # m between neighbours on the ground, whatever their distance
ROUGHEST = 0.7  # m: the same in the noisiest cloud; in a wood, the measured noise is that of the crowns
MATCHED = 0.12, 1.5  # m: the noise of clouds from images. A laser has less, and a wood seems to have more
HOLLOW_REACH = 80  # nodes, of a quarter of them
GENTLE = 0.3  # gradient along which a sheet continues
LONGEST_LINK = 4.0  # cells; farther apart, equal heights do not make one sheet
RAISED_SHARE = 0.25  # of a sheet's rim drops away, if it is no ground
TERRACE, TERRACE_DROP = 30.0, 1.8  # m² and m: a sheet this large that drops by less is a quay or a terrace
LAND, QUAY = 2500.0, 3.5  # m² and m: the same for open land, as no hall is that low
HIGH_QUAY = 7.0  # m: the same for land that runs off the cloud, above something much smaller
PIT = 1.5  # m below all its neighbours, a point is a false echo
PIT_ROUNDS = 3  # the deepest false echoes hide those above them
STEEPEST = 0.6  # gradient, at which the ground may rise from any point
LEAST_GROUND = 0.02  # share of the points, for a ground class to be used
MOST_PEELS = 6
SETTLED = 0.002  # share of nodes peeled in a round, below which no other follows
FIT = 10  # nodes that give the ground's local plane
STEEPEST_BANK = 0.65  # that plane's normal's z
REGROWTH = 2.5  # cells by which the ground grows back in a round
MOST_REGROWTH = 12


@dataclass(frozen=True)
class Terrain:
    """(m, 3) points on the ground, at most one in each square of side `cell`."""

    nodes: Floats
    cell: float

    def height(self, xy: Floats) -> Floats:
        """The ground's height at (n, 2) places, weighted by inverse squared distance to the nearest nodes."""
        apart, rows = cKDTree(self.nodes[:, :2]).query(xy, list(range(1, min(4, len(self.nodes)) + 1)))
        weights = 1 / (apart**2 + 0.01)
        return (weights * self.nodes[rows, 2]).sum(axis=1) / weights.sum(axis=1)


def lowest_points(xyz: Floats, cell: float) -> Ints:
    """The row of the lowest point in each cell."""
    columns, rows = np.floor(xyz[:, :2] / cell).T
    order = np.lexsort((xyz[:, 2], rows, columns))
    return order[np.append(True, (np.diff(columns[order]) != 0) | (np.diff(rows[order]) != 0))]


def terrain_of_ground(xyz: Floats, ground: Bools, sampling: Sampling) -> Terrain | None:
    """The terrain of the points that are classed as ground; None if they are too few to be believed."""
    if ground.sum() < max(FIT, LEAST_GROUND * len(xyz)):
        return None
    cell = _cell(sampling)
    return Terrain(xyz[ground][lowest_points(xyz[ground], cell)], cell)


def _cell(sampling: Sampling) -> float:
    return max(CELL, 2 * sampling.spacing, 2 * CELL * (MATCHED[0] < sampling.noise < MATCHED[1]))


def fit_terrain(xyz: Floats, sampling: Sampling) -> Terrain:
    """The terrain under (n, 3) points. A cloud with no ground gives its lowest roof."""
    cell = _cell(sampling)
    roughness = float(np.clip(2 * sampling.noise, ROUGHNESS, ROUGHEST))
    nodes = xyz[lowest_points(xyz, cell)]
    nodes = nodes[~_pits(nodes)]
    if MATCHED[0] < sampling.noise < MATCHED[1]:
        nodes = nodes[~_hollows(nodes)]
    ground = np.ones(len(nodes), bool)
    for _ in range(MOST_PEELS):
        raised = _raised(nodes[ground], cell, roughness)
        if raised.all():
            break
        ground[ground] = ~raised
        if raised.mean() <= SETTLED:
            break
    if ground.sum() > 2 * FIT:
        ground[ground] = _offsets(nodes[ground], nodes[ground], skip=1)[0] < roughness
        _regrow(nodes, ground, cell, roughness)
    return Terrain(nodes[ground], cell)


def _offsets(nodes: Floats, ground: Floats, skip: int = 0) -> tuple[Floats, Floats]:
    """Each node's height above the plane of the nearest ground nodes, and its distance from the first."""
    apart, groups = cKDTree(ground[:, :2], balanced_tree=False).query(nodes[:, :2], FIT + skip)
    planes = local_planes(ground, np.ascontiguousarray(groups[:, skip:], np.int64))[0]
    offsets = (planes[:, :3] * nodes).sum(axis=1) + planes[:, 3]
    return np.where(planes[:, 2] > STEEPEST_BANK, offsets, np.nan if skip == 0 else 0), apart[:, skip]


def _regrow(nodes: Floats, ground: Bools, cell: float, roughness: float) -> None:
    """Take back the banks and hillsides that peeling cut into: nodes that continue the ground beside them."""
    added = nodes[ground]
    for _ in range(MOST_REGROWTH):
        rows = np.flatnonzero(~ground)
        near = cKDTree(added[:, :2], balanced_tree=False).query(
            nodes[rows, :2], distance_upper_bound=REGROWTH * cell
        )[0]
        rows = rows[np.isfinite(near)]
        rows = rows[np.abs(_offsets(nodes[rows], nodes[ground])[0]) < 0.7 * roughness]
        if not len(rows):
            return
        ground[rows], added = True, nodes[rows]


def _links(nodes: Floats) -> tuple[Ints, Ints, Floats, Floats]:
    """Delaunay links: start, end, length in plan and rise. Inner ones come both ways, from their two triangles."""
    triangles = delaunay(nodes[:, :2])
    start, end = triangles.ravel(), triangles[:, [1, 2, 0]].ravel()
    step = nodes[end] - nodes[start]
    return start, end, np.hypot(step[:, 0], step[:, 1]), step[:, 2]


def _pits(nodes: Floats) -> Bools:
    """Points far below nearly everything around. Ground seen through a wood has company at its level."""
    if len(nodes) < 50:
        return np.zeros(len(nodes), bool)
    around, heights = cKDTree(nodes[:, :2]).query(nodes[:, :2], 41)[1][:, 1:], nodes[:, 2].copy()
    for _ in range(PIT_ROUNDS):
        pits = np.partition(heights[around], 2, axis=1)[:, 2] > heights + PIT
        if not pits.any():
            break
        heights[pits] = np.inf
    return np.isinf(heights)


def _hollows(nodes: Floats) -> Bools:
    """Points well below the lowest eighth of their surroundings. Image matching fails in whole patches."""
    if len(nodes) < 4 * HOLLOW_REACH:
        return np.zeros(len(nodes), bool)
    some = nodes[np.random.default_rng(0).permutation(len(nodes))[: len(nodes) // 4]]
    around = some[cKDTree(some[:, :2]).query(nodes[:, :2], HOLLOW_REACH)[1], 2]
    return np.partition(around, HOLLOW_REACH // 8, axis=1)[:, HOLLOW_REACH // 8] - nodes[:, 2] > ROUGHNESS


def _raised(nodes: Floats, cell: float, roughness: float) -> Bools:
    start, end, length, rise = _links(nodes)
    size = len(nodes)
    allowed = roughness + GENTLE * length
    joined = (np.abs(rise) <= allowed) & (length <= LONGEST_LINK * cell)
    count, sheets = components(size, start[joined], end[joined])
    rim = (sheets[start] != sheets[end]) & (np.abs(rise) > allowed)
    drops = np.bincount(sheets[start[rim & (rise < 0)]], minlength=count)
    raised = drops > RAISED_SHARE * np.bincount(sheets[start[rim]], minlength=count)
    sizes = np.bincount(sheets)
    # Ground drops away too, but only into a few pits; a roof does so along its sides.
    below = np.unique(sheets[start[rim & (rise < 0)]] * np.int64(size) + end[rim & (rise < 0)]) // size
    raised &= np.bincount(below, minlength=count) >= np.sqrt(sizes)
    depth = np.bincount(sheets[start[rim & (rise < 0)]], -rise[rim & (rise < 0)], count) / np.maximum(
        drops, 1
    )
    raised &= (sizes < TERRACE / cell**2) | (depth > TERRACE_DROP)
    pairs = np.unique(sheets[start[rim & (rise < 0)]] * np.int64(count) + sheets[end[rim & (rise < 0)]])
    beneath = np.bincount(pairs // count, sizes[pairs % count], count)
    enclosed = np.bincount(below, minlength=count) > 2.5 * np.sqrt(sizes)
    raised &= (sizes < LAND / cell**2) | (depth > np.where(enclosed | (sizes < 3 * beneath), QUAY, HIGH_QUAY))
    return raised[sheets] | (_above_cones(nodes, start, end, length) > 2 * roughness)


def _above_cones(nodes: Floats, start: Ints, end: Ints, length: Floats) -> Floats:
    """How far each node stands above the steepest ground that could rise from the others.

    This parts roofs from the ground where a ramp, a hedge or a hillside joins them into one sheet.
    """
    size, heights = len(nodes), nodes[:, 2] - nodes[:, 2].min() + 1
    # Shortest paths from an extra node, whose link to every other is as long as that one is high.
    costs = np.append(STEEPEST * length + 1e-9, heights)
    links = np.append(start, np.full(size, size)), np.append(end, np.arange(size))
    return heights - dijkstra(sparse.csr_matrix((costs, links), (size + 1, size + 1)), indices=size)[:size]
