"""From labelled cells to the partition of each house, with local repair wherever the result would not be valid.

A whole block is welded and adjusted as one graph, so its houses meet exactly.
"""

from dataclasses import replace

import numpy as np
import shapely

from pcroof.core.arrays import Floats, Ints
from pcroof.geometry.cells import cut_cells, pieces_of
from pcroof.geometry.clearance import clearances, close_pairs
from pcroof.geometry.complex_xy import ComplexXY, as_complex, as_xy, dot
from pcroof.geometry.graph import Graph
from pcroof.geometry.rings import Tangle, without_straight_vertices
from pcroof.roof.evidence import Evidence
from pcroof.roof.heights import RoofPlanes, height, level_planes
from pcroof.roof.partition.adjustment import adjust
from pcroof.roof.partition.faces import Partition
from pcroof.roof.partition.labelling import HEADROOM, SLIVER, label_cells
from pcroof.roof.partition.refitting import refitted
from pcroof.roof.partition.snapping import snapped
from pcroof.roof.partition.tracing import partition_of
from pcroof.roof.partition.welding import SPECK, SPECKS, Sketch, straightened, weld

CAUTION = 1.0  # m round a fault, where only specks are welded from then on
FIRST_MERGE = 0.05  # m round a fault that no weld mends, in which faces merge; it doubles each further time
MOST_ATTEMPTS = 20  # which lets a merge grow to cover any roof


class Drafting:
    """The roof of one block above a `floor`. It is one house until it is divided."""

    def __init__(self, evidence: Evidence, floor: float = -np.inf, detail: float = 1.0) -> None:
        self.evidence, self.planes, self._floor = evidence, evidence.planes, floor
        self._cells, self._normals = evidence.cells, evidence.cuts.normals
        self._label = label_cells(evidence, floor, detail)
        self._house, self._merged = np.zeros_like(self._label), np.zeros(len(self._label), bool)
        self._faults, self._attempts = np.empty(0, complex), 0

    def plane_at(self, points: ComplexXY) -> Ints:
        """The plane of the roof at each point, or -1 outside it."""
        return self._label[self._cells.locate(points)]

    def boundaries(self) -> Graph:
        """The boundaries between the planes, before any corner is welded."""
        return self._sketch(self._label).graph

    def divide(self, walls: ComplexXY, pieces: np.ndarray, houses: Ints) -> None:
        """Cut the cells along the (w, 2) `walls`, and give each to the house of the nearest of the polygons `pieces`."""
        cuts, along = self.evidence.cuts, np.exp(1j * np.angle(walls[:, 1] - walls[:, 0]))
        segments = np.concatenate([cuts.segments, walls + SLIVER * along[:, None] * [-1, 1]])
        lines, self._normals = (
            np.append(cuts.lines, len(cuts.normals) + np.arange(len(walls))),
            np.append(cuts.normals, 1j * along),
        )
        cells = cut_cells(self._cells.positions[:4], segments, self._normals, lines)
        self._label, self._cells = np.append(self.plane_at(cells.centres), -1), cells
        self._house, self._merged = np.full(len(self._label), -1), np.zeros(len(self._label), bool)
        roofed = np.flatnonzero(self._label >= 0)
        centres = shapely.points(as_xy(cells.centres[roofed]))
        piece, row = shapely.STRtree(centres).query(pieces, "contains")
        self._house[roofed[row]] = houses[piece]
        # What is left of each face goes as a whole to the piece nearest to its middle.
        rest = roofed[self._house[roofed] < 0]
        face = np.unique(
            pieces_of(cells, np.where(self._house < 0, self._label, -1))[0][rest], return_inverse=True
        )[1]
        middles = shapely.points(
            *(np.bincount(face, own) / np.bincount(face) for own in as_xy(cells.centres[rest]).T)
        )
        self._house[rest] = houses[shapely.STRtree(pieces).query_nearest(middles, all_matches=False)[1]][face]
        self._follow_faces()

    def _follow_faces(self) -> None:
        """Where a wall has cut a sliver off a face, the sliver stays with the rest of it."""
        cells, label = self._cells, self._label[self._cells.cell]
        piece, areas, _ = pieces_of(cells, self._regions()[0])
        own, twin, heads = piece[cells.cell], np.arange(len(label)) ^ 1, cells.positions[cells.head]
        cuts = np.flatnonzero((label == label[twin]) & (label >= 0) & (areas[own] < areas[own[twin]]))
        cut, depths = np.full(len(areas), -1), np.zeros(len(areas))
        cut[own[cuts]] = cuts
        normals = np.append(self._normals, 0)[cells.line[cut[own] // 2]]
        np.maximum.at(depths, own, np.abs(dot(heads - heads[cut[own]], normals)))
        sliver = ((cut >= 0) & (depths < 2 * SLIVER))[piece]
        self._house = np.where(sliver, self._house[cells.cell[cut[piece] ^ 1]], self._house)

    def partitions(self) -> tuple[dict[int, Partition], RoofPlanes] | None:
        """Each house's partition as it stands, and the planes that they name. None after too many faults."""
        while self._attempts < MOST_ATTEMPTS:
            regions, houses, planes = self._regions()
            own, sketch = self.planes.take(planes), self._sketch(regions)
            try:
                sketch = refitted(sketch, self.evidence.drops, planes, own.coefficients)
                return _by_house(*settled(sketch, own), houses), own
            except Tangle as tangle:
                self.give_way(tangle.positions)
        return None

    def merged_area(self, house: int) -> float:
        """The m² of a house's roof that faults have given to another face."""
        return float(self._cells.areas[(self._merged & (self._house == house))[:-1]].sum())

    def give_way(self, faults: Floats) -> None:
        """Weld with more care round these (k, 2) places, and then with more force. After that, merge faces there."""
        self._attempts, fresh = self._attempts + 1, list[complex]()
        for place in as_complex(faults).tolist():
            if all(abs(place - other) > CAUTION for other in fresh):
                fresh.append(place)
                times = int(np.count_nonzero(np.abs(self._faults - place) < CAUTION)) + 2 - len(SPECKS)
                if times > 0:
                    self._merge_faces(place, times)
        self._faults = np.append(self._faults, fresh)

    def _regions(self) -> tuple[Ints, Ints, Ints]:
        """A region is one plane within one house. Returns each cell's region or -1, and each region's house and plane."""
        count, roofed, regions = len(self.planes.areas), self._label >= 0, np.full(len(self._label), -1)
        keys, regions[roofed] = np.unique((self._house * count + self._label)[roofed], return_inverse=True)
        return regions, *np.divmod(keys, count)

    def _sketch(self, regions: Ints) -> Sketch:
        """The boundaries between the cells' regions, with one edge for each straight stretch."""
        cells, evidence = self._cells, self.evidence
        right, left = regions[cells.cell].reshape(-1, 2).T
        rows = np.flatnonzero(left != right)
        graph = Graph(
            as_xy(cells.positions), cells.head.reshape(-1, 2)[rows], left[rows], right[rows]
        ).compact()
        (into, out), line = graph.through(), cells.line[rows]
        straight = (line[into] == line[out]) & (line[into] >= 0)
        graph, longest = graph.joined(into[straight], out[straight])
        graph, line = graph.compact(), line[longest]
        positions = as_complex(graph.xy)
        start, end = positions[graph.edges.T]
        normals = np.where(
            line >= 0, np.append(self._normals, 1)[line], 1j * np.exp(1j * np.angle(end - start))
        )
        faults = (np.abs(positions[:, None] - self._faults) < CAUTION).sum(axis=1)
        bounded = evidence.inside is not None
        return straightened(Sketch(graph, normals, dot(start, normals), bounded, faults, evidence.spacing))

    def _merge_faces(self, place: complex, times: int) -> None:
        """Give the cells of that many regions at a place to the one with most there, or to a level plane if that sinks."""
        cells, (regions, houses, planes) = self._cells, self._regions()
        apart, touched = np.abs(cells.positions - place)[cells.head], np.zeros(len(regions), bool)
        touched[cells.cell[apart <= apart.min() + FIRST_MERGE * 2.0 ** (times - 1)]] = True
        near = np.flatnonzero(touched[:-1] & ((regions[:-1] >= 0) | (self.evidence.inside is None)))
        found, which = np.unique(regions[near], return_inverse=True)
        order = found[np.argsort(np.bincount(which, cells.areas[near]), kind="stable")]
        if not (order >= 0).any():
            return
        winner, near = order[order >= 0][-1], near[np.isin(regions[near], order[:times])]
        plane, corners = planes[winner], as_xy(cells.positions[cells.head[np.isin(cells.cell, near)]])
        heights = height(self.planes.coefficients[plane], corners)
        if heights.min() < self._floor + HEADROOM:
            level, plane = max(heights.max(), self._floor + 2 * HEADROOM), len(self.planes.areas)
            self.planes = self.planes.followed_by(level_planes(np.array([level]), corners[:1], 1.0))
        self._merged[near] |= self._label[near] != plane
        self._label[near], self._house[near] = plane, houses[winner]


def settled(sketch: Sketch, planes: RoofPlanes) -> tuple[Graph, Floats]:
    """Weld and adjust a sketch, and return its graph and planes. Raises Tangle where that bends the roof."""
    for _ in range(2 * bool(len(planes.areas))):  # making faces meet can itself draw corners together
        sketch = snapped(weld(sketch, planes.coefficients))
        xy, coefficients = adjust(sketch, planes)
        if xy is sketch.graph.xy:
            break
        sketch = replace(sketch, graph=replace(sketch.graph, xy=xy))
        planes = replace(planes, coefficients=coefficients)
        if len(close_pairs(xy, SPECK)):
            continue
        # It can also draw a crease onto another edge, which leaves a face with a tail of no width.
        starts, ends = as_complex(xy)[sketch.graph.edges.T]
        least, where = clearances(starts, ends, SPECK)
        if not (touching := np.isin(as_complex(xy), where[least < SPECK])).any():
            break
        sketch = replace(sketch, faults=np.maximum(sketch.faults, touching))
    return sketch.graph, planes.coefficients


def _by_house(graph: Graph, coefficients: Floats, houses: Ints) -> dict[int, Partition]:
    """The partition of each house that has any face left. Raises one Tangle for the faults of all."""
    partitions, faults = {}, []
    for house in np.unique(houses[graph.left]).tolist():
        own = graph
        if houses.any():
            own = without_straight_vertices(
                graph.relabelled(np.where(houses == house, np.arange(len(houses)), -1))
            )
        try:
            partitions[house] = partition_of(own, coefficients)
        except Tangle as tangle:
            faults.append(tangle.positions)
    if faults:
        raise Tangle(np.vstack(faults))
    return partitions
