"""The terrain model (DTM): the cells' lowest points that are classified as ground, with Laplace interpolation."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from pcroof.core.arrays import Bools, Floats
from pcroof.geometry.boxes import within
from pcroof.ground.cells import (
    Blocks,
    CellGrid,
    LowestPoints,
    bounds,
    cell_for,
    fits_one_block,
    lowest_points,
)
from pcroof.ground.classifier import LIKELY, GroundClassifier, fitted_classifier, select_ground
from pcroof.ground.features import Features, island_features
from pcroof.ground.interpolation import HeightRaster, interpolate
from pcroof.ground.presence import presence_features
from pcroof.surface.neighbours import Search
from pcroof.surface.sampling import Sampling

LEAST_GROUND = 10, 0.02  # points, and their share of all, for a ground class to be used
LARGEST_ROOF = 3000.0  # m² of terrain, beyond which it is land without further test
THICKEST = 1.0  # m: the ground's own points lie within this of the lowest, in the noisiest cloud
THINNEST = 0.1  # m: and within this in the cleanest
ON_GROUND = 0.15  # m over the terrain, for a kerb or a furrow; noise, spacing and slope add to it
BETWEEN = 0.15  # spacings by which the ground may rise unseen between points
ON_SLOPE = 0.7  # cells by which a point on a slope may be out of place


@dataclass(frozen=True)
class Terrain:
    """A terrain through (m, 3) ground `nodes`, at most one in each square of side `cell` on a lattice through `anchor`.

    The cloud's points are `spacing` metres apart, and on the ground typically `scatter` metres above their cell's
    lowest.
    """

    nodes: Floats
    cell: float
    spacing: float = 0.0
    scatter: float = 0.0
    anchor: Floats = field(default_factory=lambda: np.zeros(2))

    def height(self, xy: Floats) -> Floats:
        """The ground's height at (n, 2) positions."""
        return self._read(HeightRaster.at, xy)

    def slope(self, xy: Floats) -> Floats:
        """The ground's gradient at (n, 2) positions: 1 is 45°."""
        return self._read(HeightRaster.slope, xy)

    def tolerance(self, xy: Floats) -> Floats:
        """How far from the terrain a point at each of (n, 2) positions may be, and yet be on the ground."""
        return ON_GROUND + BETWEEN * self.spacing + self.scatter + ON_SLOPE * self.cell * self.slope(xy)

    def on_ground(self, xyz: Floats) -> Bools:
        """Which of (n, 3) points are on the ground."""
        return np.abs(xyz[:, 2] - self.height(xyz[:, :2])) <= self.tolerance(xyz[:, :2])

    def is_all_of(self, xyz: Floats) -> bool:
        """Whether (n, 3) points are one nearly level surface with nothing on it: a bare field, or a flat roof."""
        return bool(np.mean(self.on_ground(xyz)) > 0.98 and np.median(self.slope(self.nodes[:, :2])) < 0.15)

    def moved(self, offset: Floats) -> "Terrain":
        """The same terrain, with a (3,) offset added to its coordinates."""
        return replace(self, nodes=self.nodes + offset, anchor=self.anchor + offset[:2])

    def _read(self, value: Callable[[HeightRaster, Floats], Floats], xy: Floats) -> Floats:
        xy = np.asarray(xy, float)
        if isinstance(self._surface, HeightRaster):
            return value(self._surface, xy)
        values = np.empty(len(xy))
        for key, rows in self._surface.sort(xy) if len(xy) else ():
            nodes = self._surface.around(key)
            if not len(nodes):
                nodes = self.nodes[self._search.query(xy[rows[:1], :2])[1][0]]
            values[rows] = value(self._through(nodes), xy[rows])
        return values

    def _through(self, nodes: Floats) -> HeightRaster:
        return interpolate(nodes, CellGrid.over(nodes, self.cell, self.anchor))

    @cached_property
    def _surface(self) -> HeightRaster | Blocks:
        if fits_one_block(self.nodes, self.cell):
            return self._through(self.nodes)
        return Blocks(self.nodes, self.cell, self.anchor)

    @cached_property
    def _search(self) -> Search:
        return Search(self.nodes[:, :2])


def fit_terrain(
    xyz: Floats,
    sampling: Sampling,
    origin: Floats | None = None,
    beyond: Floats | None = None,
    classifier: GroundClassifier | None = None,
) -> Terrain:
    """The terrain under (n, 3) points. A cloud with no ground gives its lowest roof, or its walls' feet.

    Windows of one scan get the same cells if each gives the `origin` that its points are measured from.
    `beyond` are thinned points around the window, which help to judge it.
    """

    def likeliest(lowest: LowestPoints) -> Bools:
        return select_ground(lowest, (classifier or fitted_classifier()).probability(lowest))

    return _terrain(xyz if beyond is None else np.vstack([xyz, beyond]), sampling, origin, likeliest)


def terrain_of_ground(
    xyz: Floats, ground: Bools, sampling: Sampling, origin: Floats | None = None
) -> Terrain | None:
    """The terrain of the points that are classed as ground; None if they are too few to be believed.

    Ground filters often take the middle of a large flat roof for ground. So an island that stands above the other
    ground is left out, if the classifier also takes it for no ground.
    """
    if ground.sum() < max(LEAST_GROUND[0], LEAST_GROUND[1] * len(xyz)):
        return None

    def off_roofs(lowest: LowestPoints) -> Bools:
        islands = island_features(lowest, np.ones(len(lowest.nodes), bool))
        doubted = (islands["island cliffs"] > 2 / 3) & (islands["island size"] >= LEAST_GROUND[0])
        if doubted.any():
            rest = xyz[within(xyz, np.concatenate(bounds(lowest.nodes)))]
            every = lowest_points(np.vstack([rest, lowest.nodes]), lowest.cells.side, lowest.cells.corner)
            probability = every.raster(fitted_classifier().probability(every), 1.0).ravel()
            doubted &= probability[every.cells.holding(lowest.nodes)] < LIKELY
        return ~doubted | doubted.all()

    return _terrain(xyz[ground], sampling, origin, off_roofs)


def has_ground(xyz: Floats, terrain: Terrain) -> bool:
    """Whether the terrain that was fitted to (n, 3) points is land, and not the lowest part of a roof."""
    features = cloud_features(xyz, terrain)
    return features is None or bool(fitted_classifier().presence.probability(features)[0] > LIKELY)


def cloud_features(xyz: Floats, terrain: Terrain) -> Features | None:
    """The features that `has_ground` goes by, or None if the terrain is too large to be a roof."""
    if len(terrain.nodes) * terrain.cell**2 > LARGEST_ROOF or not fits_one_block(xyz, terrain.cell):
        return None
    lowest = lowest_points(xyz, terrain.cell, terrain.anchor)
    over = lowest.nodes[:, 2] - terrain.height(lowest.nodes[:, :2])
    return presence_features(lowest, over, terrain.spacing, terrain.scatter)


def _terrain(
    xyz: Floats, sampling: Sampling, origin: Floats | None, choose: Callable[[LowestPoints], Bools]
) -> Terrain:
    cell = cell_for(sampling.spacing)
    anchor = np.zeros(2) if origin is None else -origin[:2] % cell

    def nodes_of(points: Floats) -> tuple[Floats, float]:
        lowest = lowest_points(points, cell, anchor)
        return _centred(lowest.only(choose(lowest)), points)

    if fits_one_block(xyz, cell):
        nodes, scatter = nodes_of(xyz)
        return Terrain(nodes, cell, sampling.spacing, scatter, anchor)
    blocks, parts, scatters = Blocks(xyz, cell, anchor), [], []
    for key in blocks:
        nodes, scatter = nodes_of(blocks.around(key))
        parts.append(nodes[blocks.keys(nodes) == key])
        scatters.append(scatter)
    scatter = float(np.average(scatters, weights=[len(part) for part in parts]))
    return Terrain(np.vstack(parts), cell, sampling.spacing, scatter, anchor)


def _centred(ground: LowestPoints, xyz: Floats) -> tuple[Floats, float]:
    """Lift the nodes from the lower envelope of the noise to its middle. Also returns the typical lift in metres."""
    node = ground.raster(np.arange(len(ground.nodes)), -1).ravel()[ground.cells.holding(xyz)]
    xyz, node = xyz[node >= 0], node[node >= 0]
    over = xyz[:, 2] - interpolate(ground.nodes, ground.cells).at(xyz)

    def lifts(band: float) -> Floats:
        own = np.abs(over) < band
        counts = np.bincount(node[own], minlength=len(ground.nodes))
        return np.bincount(node[own], over[own], len(counts)) / np.maximum(counts, 1)

    # Walls and bushes are no noise. The median is over points, so that thinned surroundings have little say.
    in_the_open = node[(ground.tops - ground.nodes[:, 2] < 2 * THICKEST)[node]]
    scatter = max(float(np.median(lifts(THICKEST)[in_the_open])), 0.0) if len(in_the_open) else 0.0
    nodes = ground.nodes.copy()
    nodes[:, 2] += np.maximum(lifts(max(THINNEST, 2.5 * scatter)), 0)
    return nodes, scatter
