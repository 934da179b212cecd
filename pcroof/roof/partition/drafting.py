"""From the evidence to a partition: label the cells, weld and adjust; and give way wherever that goes wrong."""

from dataclasses import replace

import numpy as np

from pcroof.core.arrays import Floats
from pcroof.geometry.clearance import close_pairs
from pcroof.geometry.complex_xy import as_complex, as_xy, dot
from pcroof.geometry.graph import Graph
from pcroof.geometry.rings import Tangle
from pcroof.roof.evidence import Evidence
from pcroof.roof.heights import height, level_planes
from pcroof.roof.partition.adjustment import adjust
from pcroof.roof.partition.faces import Partition
from pcroof.roof.partition.labelling import HEADROOM, label_cells
from pcroof.roof.partition.snapping import snapped
from pcroof.roof.partition.tracing import partition_of
from pcroof.roof.partition.welding import SPECK, SPECKS, Sketch, straightened, weld

CAUTION = 1.0  # m round a fault, where only specks are welded from then on
FIRST_MERGE = 0.05  # m round a fault that no weld mends, in which faces merge; it doubles each further time
MOST_ATTEMPTS = 20  # which lets a merge grow to cover any roof


class Drafting:
    """The partition of one roof above a `floor`. `merged` is the area in m² that faults have cost it."""

    def __init__(self, evidence: Evidence, floor: float = -np.inf, detail: float = 1.0) -> None:
        self.evidence, self.planes, self.merged = evidence, evidence.planes, 0.0
        self._floor, self._label = floor, label_cells(evidence, floor, detail)
        self._faults, self._attempts = np.empty(0, complex), 0

    def partition(self) -> Partition | None:
        """The partition as it stands; None once there have been too many faults."""
        while self._attempts < MOST_ATTEMPTS:
            try:
                return partition_of(*self._adjusted(self._sketch()))
            except Tangle as tangle:
                self.give_way(tangle.places)
        return None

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

    def _sketch(self) -> Sketch:
        """The boundaries between the labels, with one edge for each straight stretch."""
        cells, evidence = self.evidence.cells, self.evidence
        right, left = self._label[cells.cell].reshape(-1, 2).T
        rows = np.flatnonzero(left != right)
        graph = Graph(as_xy(cells.places), cells.head.reshape(-1, 2)[rows], left[rows], right[rows]).compact()
        (into, out), line = graph.through(), cells.line[rows]
        straight = (line[into] == line[out]) & (line[into] >= 0)
        graph, longest = graph.joined(into[straight], out[straight])
        graph, line = graph.compact(), line[longest]
        places = as_complex(graph.xy)
        start, end = places[graph.edges.T]
        normals = np.where(
            line >= 0, np.append(evidence.normals, 1)[line], 1j * np.exp(1j * np.angle(end - start))
        )
        faults = (np.abs(places[:, None] - self._faults) < CAUTION).sum(axis=1)
        return straightened(Sketch(graph, normals, dot(start, normals), evidence.inside is not None, faults))

    def _adjusted(self, sketch: Sketch) -> tuple[Graph, Floats]:
        """The welded graph and its planes. Raises Tangle where that bends the roof."""
        planes = self.planes
        for _ in range(2):  # making faces meet can itself draw corners together
            sketch = snapped(weld(sketch, planes.coefficients))
            xy, coefficients = adjust(sketch, planes)
            if xy is sketch.graph.xy:
                break
            sketch = replace(sketch, graph=replace(sketch.graph, xy=xy))
            planes = replace(planes, coefficients=coefficients)
            if not len(close_pairs(xy, SPECK)):
                break
        return sketch.graph, planes.coefficients

    def _merge_faces(self, place: complex, times: int) -> None:
        """Give the cells of that many planes at a place to the plane with most there, or to a level one if that sinks."""
        cells, label = self.evidence.cells, self._label
        apart, touched = np.abs(cells.places - place)[cells.head], np.zeros(len(label), bool)
        touched[cells.cell[apart <= apart.min() + FIRST_MERGE * 2.0 ** (times - 1)]] = True
        near = np.flatnonzero(touched[:-1] & ((label[:-1] >= 0) | (self.evidence.inside is None)))
        labels, which = np.unique(label[near], return_inverse=True)
        order = labels[np.argsort(np.bincount(which, cells.areas[near]), kind="stable")]
        if not (order >= 0).any():
            return
        winner, near = order[order >= 0][-1], near[np.isin(label[near], order[:times])]
        corners = as_xy(cells.places[cells.head[np.isin(cells.cell, near)]])
        heights = height(self.planes.coefficients[winner], corners)
        if heights.min() < self._floor + HEADROOM:
            level, winner = max(heights.max(), self._floor + 2 * HEADROOM), len(self.planes.areas)
            self.planes = self.planes.followed_by(level_planes(np.array([level]), corners[:1], 1.0))
        self.merged += float(cells.areas[near[label[near] != winner]].sum())
        label[near] = winner
