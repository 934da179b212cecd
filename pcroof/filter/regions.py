"""Segment-based features: the size, shape and mean features of a planar patch, a smooth segment or a building."""

from collections.abc import Iterable

import numpy as np

from pcroof.core.arrays import Floats, Ints
from pcroof.core.kernels import kernel
from pcroof.filter.neighbour_graph import NeighbourGraph
from pcroof.filter.table import STEP, FeatureTable, Grouped, NamedFeatures

LARGEST = 1000.0  # m²: more size proves no more


class Regions:
    """A segmentation, from each point's region or -1. A point in no region has 0 for all of a region's features."""

    def __init__(self, labels: Ints) -> None:
        self._slots = labels + 1
        self._counts = np.maximum(np.bincount(self._slots), 1)
        self._rows = np.flatnonzero(self._slots)

    @property
    def labels(self) -> Ints:
        """Each point's region, or -1."""
        return self._slots - 1

    def mean(self, values: np.ndarray) -> Grouped:
        """At each point, the mean of `values` over its region."""
        return self._at_points(self._means(values.astype(float)))

    def features(
        self, name: str, graph: NeighbourGraph, table: FeatureTable, averaged: Iterable[str]
    ) -> NamedFeatures:
        """The regions' size and shape in plan, and their means of the table's `averaged` features."""
        x, y = graph.xyz[:, 0].copy(), graph.xyz[:, 1].copy()
        east, north, cell = self._means(x), self._means(y), graph.spacing**2
        xx, xy, yy = (
            self._means(x * x) - east**2,
            self._means(x * y) - east * north,
            self._means(y * y) - north**2,
        )
        # The sides of the rectangle with these moments: a side of length L has variance L²/12.
        width, length = np.sqrt(
            6 * np.maximum(xx + yy + np.array([[-1], [1]]) * np.hypot(xx - yy, 2 * xy), 0) + cell
        )
        area = self._counts * cell
        yield f"{name} area", self._at_points(np.log1p(np.minimum(area, LARGEST)))
        yield f"{name} width", self._at_points(np.log1p(np.minimum(width, 20)))
        yield f"{name} length", self._at_points(np.log1p(np.minimum(length, 100)))
        yield f"{name} fill", self._at_points(np.minimum(area / (width * length), 3))
        for feature in averaged:
            yield f"{name} {feature}", self._at_points(self._means(table.columns[feature][:]) * STEP)

    def _means(self, values: np.ndarray) -> Floats:
        sums = np.zeros(len(self._counts))
        _add_by_slot(self._rows, self._slots, np.ascontiguousarray(values), sums)
        return sums / self._counts

    def _at_points(self, values: Floats) -> Grouped:
        values[0] = 0
        return Grouped(values.astype(np.float32), self._slots)


@kernel
def _add_by_slot(rows: Ints, slots: Ints, values: np.ndarray, sums: Floats) -> None:
    for row in rows:
        sums[slots[row]] += values[row]
