"""Flat-topped blocks from the classified radar points of one place: their footprints, heights and unseen sides."""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import shapely

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.planes.facades.detection import STOREY, facade_labels, find_facades
from pcroof.planes.facades.facade import BAND, Facade
from pcroof.radar.classification import Acquisition
from pcroof.radar.footprints import Surroundings, in_shadow, level_footprints
from pcroof.radar.roofs import (
    CORE,
    EXPECTED,
    ROOF_ALONE,
    Level,
    cluster_radius,
    find_levels,
    joined_levels,
    roof_density,
    sharpened,
    split_at_steps,
)

SAME_WAY = math.cos(
    math.radians(30)
)  # between the normals of a footprint's side and of the facade that shows it
SHADOWED = 0.1  # the share of a footprint and its margin in radar shadow that is worth a doubt


@dataclass(frozen=True, eq=False)
class Block:
    """A `footprint` with its roof at the height `top`, which is None if no point shows it.

    `roof` are the rows of its roof points, and `facades` those seen along its sides. `uneven` says that the roof
    points are not on one level, and `shadowed` that higher buildings hide some of the roof from the radar.
    """

    footprint: shapely.Geometry
    top: float | None
    roof: Ints
    facades: list[Facade]
    uneven: bool
    shadowed: bool


@dataclass(frozen=True, eq=False)
class Place:
    """The points of some buildings, in metres about a nearby origin.

    `xyz` (n, 3) are their facade and roof points, of which `is_roof` marks the latter. `ground` is (g, 3) points on the
    terrain around them, and `neighbours` (m, 3) points of all buildings near enough to cast a shadow on them.
    """

    xyz: Floats
    is_roof: Bools
    ground: Floats
    neighbours: Floats
    acquisition: Acquisition

    def facades(self) -> list[Facade]:
        """Find the facades. A tile has found them before, but only up to its border."""
        likely = np.append(~self.is_roof, np.zeros(len(self.ground), bool))
        found = find_facades(np.vstack([self.xyz, self.ground]), self.acquisition.looks.plan_noise, likely)
        own = [(facade, facade.rows[facade.rows < len(self.xyz)]) for facade in found]
        return [Facade(one.ends, rows, one.thickness, one.bottom, one.top) for one, rows in own if len(rows)]

    def found_blocks(self) -> list[Block]:
        """Return a block for each roof level, or for each separate part of one."""
        pieces, roof = self._pieces()
        acquisition = self.acquisition
        levels = find_levels(self.xyz[roof], pieces, acquisition.roof_density, acquisition.looks.height_noise)
        found = self._blocks_of(levels, roof)
        # A chance gap in a roof's points may have made two levels of one. They are joined, and outlined anew.
        radius = cluster_radius(acquisition.roof_density)
        pairs = [
            (i, j)
            for (i, one), (j, other) in combinations(found, 2)
            if i != j and _one_roof(one, other, radius)
        ]
        if pairs:
            found = self._blocks_of(joined_levels(levels, pairs), roof)
        return [block for _, block in found if _is_evident(block)]

    def _blocks_of(self, levels: list[Level], roof: Ints) -> list[tuple[int, Block]]:
        """Outline the levels, the highest first. Return each block with the index of its level.

        Levels that only their facades show come last, and get what the others leave.
        """
        looks, usual = self.acquisition.looks, self.acquisition.roof_density
        tops = [self._top(roof[level.rows], level.facades) or 0.0 for level in levels]
        order = sorted(
            range(len(levels)), key=lambda number: (len(levels[number].rows) < CORE, -tops[number])
        )
        blocks, taken = [], shapely.Polygon()
        for rank, number in enumerate(order):
            rows, facades = roof[levels[number].rows], levels[number].facades
            lower = np.vstack(
                [self.ground, *(self.xyz[roof[levels[other].rows]] for other in order[rank + 1 :])]
            )
            around = Surroundings(tops[number], lower[:, :2], self.neighbours, taken)
            # Roofs differ in their material, so each has its own density, shrunk towards that of the scene.
            count, area = roof_density(facades, self.xyz[rows])
            density = (count + 2 * EXPECTED) / (area + 2 * EXPECTED / usual) if usual else 0.0
            for footprint in level_footprints(self.xyz[rows, :2], facades, around, density, looks):
                blocks.append((number, block := self._block(footprint, rows, facades)))
                if _is_evident(block):
                    taken = taken.union(footprint)
        return blocks

    def given_block(self, footprint: shapely.Geometry) -> Block:
        """Return the block on a known footprint."""
        pieces, roof = self._pieces()
        return self._block(footprint, roof, pieces)

    def _pieces(self) -> tuple[list[Facade], Ints]:
        """Return the facades in pieces of one height each, and the rows of the roof points that are on none."""
        facades, corrected = self.facades(), self.xyz.copy()
        for facade in facades:
            corrected[facade.rows] = self.acquisition.looks.corrected(self.xyz[facade.rows], facade)
        pieces = [
            one for own in facades for one in split_at_steps(sharpened(own, corrected[own.rows]), corrected)
        ]
        return pieces, np.flatnonzero(self.is_roof & (facade_labels(facades, len(self.xyz)) < 0))

    def _block(self, footprint: shapely.Geometry, roof: Ints, facades: list[Facade]) -> Block:
        looks = self.acquisition.looks
        roof = roof[shapely.contains_xy(footprint, *self.xyz[roof, :2].T)]
        middles, normals, _ = _stations(footprint)
        own = [facade for facade in facades if _shown_by(facade, middles, normals).sum() >= 2]
        if (top := self._top(roof, own)) is None:
            return Block(footprint, None, roof, own, False, False)
        astray = np.abs(self.xyz[roof, 2] - top) > STOREY + 2 * looks.height_noise
        radius = cluster_radius(self.acquisition.roof_density)
        hidden = in_shadow(middles + normals * radius / 2, top, self.neighbours, looks, radius / 2)
        return Block(footprint, top, roof, own, astray.sum() > 0.15 * len(roof), hidden.mean() > SHADOWED)

    def _top(self, roof: Ints, facades: list[Facade]) -> float | None:
        """Return the 70th percentile of the roof's heights without their noise, or else the top of the facades."""
        if len(roof) >= CORE or (len(roof) and not facades):
            low, middle, high = np.quantile(self.xyz[roof, 2], [0.3, 0.5, 0.7]).tolist()
            noise = (
                0.524 * self.acquisition.looks.height_noise
            )  # what noise alone puts between those percentiles
            return middle + math.sqrt(max((high - middle) ** 2 - noise**2, 0)) * (high - low > 3 * noise)
        if not facades:
            return None
        return float(np.average([one.top for one in facades], weights=[len(one.rows) for one in facades]))


def _one_roof(first: Block, second: Block, radius: float) -> bool:
    """Return whether two blocks are of one height and within `radius` metres, with no facade between them."""
    if first.top is None or second.top is None or abs(first.top - second.top) > STOREY / 2:
        return False
    gap = first.footprint.distance(second.footprint)
    return gap < radius and not any(
        other.footprint.intersects(
            shapely.LineString(facade.ends + facade.normal * (gap + 1)).interpolate(share, True)
        )
        for one, other in ((first, second), (second, first))
        for facade in one.facades
        for share in (0.25, 0.5, 0.75)
    )


def _is_evident(block: Block) -> bool:
    """Return whether enough was seen to give a found block both its width and its depth. One facade alone is not."""
    normals = np.reshape([facade.normal for facade in block.facades], (-1, 2))
    two_ways = bool((normals @ normals.T < SAME_WAY).any())
    return two_ways or len(block.roof) >= (CORE // 2 if block.facades else ROOF_ALONE)


def unseen_sides(block: Block, attached: shapely.Geometry) -> Floats:
    """Return the (k, 2) outward normals of the sides on which less than half was seen as a facade.

    A side is left out if it is shorter than a storey is high, or stands against the `attached` footprints.
    """
    middles, normals, side = _stations(block.footprint)
    known = shapely.contains_xy(attached, *(middles + normals).T)
    for facade in block.facades:
        known |= _shown_by(facade, middles, normals)
    _, first, side, counts = np.unique(side, return_index=True, return_inverse=True, return_counts=True)
    return normals[first[(np.bincount(side, known) < counts / 2) & (counts > STOREY)]]


def _stations(footprint: shapely.Geometry) -> tuple[Floats, Floats, Ints]:
    """Return (k, 2) positions about a metre apart along a footprint's sides, their outward normals and their sides."""
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(footprint.simplify(0.3))))
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    starts, steps = corners[:-1][ring[1:] == ring[:-1]], np.diff(corners, axis=0)[ring[1:] == ring[:-1]]
    lengths = np.hypot(*steps.T)
    counts = np.ceil(lengths).astype(np.int64)
    side = np.repeat(np.arange(len(counts)), counts)
    shares = (np.arange(len(side)) - (np.cumsum(counts) - counts)[side] + 0.5) / counts[side]
    return (
        starts[side] + steps[side] * shares[:, None],
        steps[side, ::-1] * [1, -1] / lengths[side, None],
        side,
    )


def _shown_by(facade: Facade, middles: Floats, normals: Floats) -> Bools:
    """Mark the positions on a footprint's sides that lie along a facade and face its way."""
    t, d = facade.coordinates(middles)
    near = np.abs(d) < 1.5 + BAND * facade.thickness / 2
    return near & (t > 0) & (t < facade.length) & (normals @ facade.normal > SAME_WAY)
