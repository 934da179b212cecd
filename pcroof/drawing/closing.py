"""Closing a drawn roof: its creases move onto the intersections of the fitted planes, by least-squares adjustment.

The outline's corners and the steps stay where they were drawn. No face is ever merged or dropped: a crease that
cannot be closed remains as a low step.
"""

import math
from dataclasses import replace

import numpy as np
import shapely

from pcroof.core.arrays import Bools, Floats
from pcroof.drawing.drawing import DrawingError
from pcroof.geometry.complex_xy import as_complex, as_xy, dot
from pcroof.geometry.graph import Graph
from pcroof.geometry.rings import Tangle
from pcroof.roof.heights import RoofPlanes, height, level_planes
from pcroof.roof.partition.adjustment import adjust
from pcroof.roof.partition.faces import Partition
from pcroof.roof.partition.tracing import partition_of
from pcroof.roof.partition.welding import Sketch

REACH = 0.45  # m from two planes' intersection within which a drawn boundary is meant to be that crease
ALONG = math.sin(math.radians(20))  # between two lines that are meant to have one direction
LIFT = 0.01  # m by which the smallest face at a stubborn fault is raised each time
ATTEMPTS = 12


class Closing:
    """Closes the `graph` of some polygons that lie on (f, 3) `planes`. Those that are `exact` were drawn in 3D."""

    def __init__(self, graph: Graph, polygons: np.ndarray, planes: Floats, exact: Bools) -> None:
        self._graph, self._exact, self._planes = graph.compact(), exact, _weighted(polygons, planes)
        self._faults, self._attempts = np.zeros(len(self._graph.xy), np.int64), 0

    def partition(self) -> Partition:
        """Return the faces as they stand. Raises DrawingError if they cannot be closed."""
        while True:
            graph, planes = self._graph, self._planes.coefficients
            try:
                if self._attempts < ATTEMPTS and (self._attempts or not self._exact.all()):
                    xy, planes = adjust(self._sketch(), self._planes)
                    graph = replace(graph, xy=xy)
                return partition_of(graph, planes)
            except Tangle as tangle:
                self.give_way("edges cross or touch", tangle.positions)

    def give_way(self, words: str, faults: Floats) -> None:
        """Adjust less near these (k, 2) positions, and in the end not at all. After that, raise DrawingError."""
        if self._attempts == ATTEMPTS:
            raise DrawingError(f"the drawing cannot be closed: {words}", faults[0])
        apart = np.abs(as_complex(self._graph.xy)[:, None] - as_complex(faults))
        self._faults += (apart <= apart.min(axis=0) + REACH).any(axis=1)
        self._attempts += 1
        # With no adjustment left at a vertex, the fault is two heights that all but cross there, so they are parted.
        if self._faults[vertex := apart[:, 0].argmin()] > 2:
            graph, planes = self._graph, self._planes.coefficients.copy()
            faces = np.setdiff1d(
                np.array([graph.left, graph.right])[:, (graph.edges == vertex).any(axis=1)], -1
            )
            planes[faces[self._planes.areas[faces].argmin()], 2] += LIFT
            self._planes = replace(self._planes, coefficients=planes)

    def _sketch(self) -> Sketch:
        """Give each edge the line on which it belongs: the planes' intersection for a crease, and otherwise its own."""
        graph, planes = self._graph, self._planes.coefficients
        difference, xy = planes[graph.left] - planes[graph.right], as_complex(graph.xy).copy()
        folds, gaps = as_complex(difference), height(difference, graph.xy[graph.edges.T])
        along = np.exp(1j * np.angle(np.diff(xy[graph.edges])[:, 0]))
        creases = (
            (graph.right >= 0)
            & ~(self._exact[graph.left] & self._exact[graph.right])
            & ~self._faults[graph.edges].any(axis=1)
            & (np.abs(gaps).max(axis=0) < REACH * np.abs(folds))
            & (np.abs(dot(along, folds)) < ALONG * np.abs(folds))
        )
        # The adjustment holds the outline's vertices still, so a crease that ends in a straight side slides along it now.
        arriving, leaving = np.zeros((2, len(xy)), complex)
        outer = graph.right < 0
        leaving[graph.edges[outer, 0]] = arriving[graph.edges[outer, 1]] = along[outer]
        straight = (dot(arriving, leaving) > 0) & (np.abs(dot(arriving, 1j * leaving)) < ALONG)
        for edge, end in zip(
            *np.nonzero(creases[:, None] & (straight & (graph.degrees() == 3))[graph.edges])
        ):
            side = leaving[vertex := graph.edges[edge, end]]
            if abs(gaps[end, edge]) < REACH * abs(rate := float(dot(side, folds[edge]))):
                xy[vertex] -= side * gaps[end, edge] / rate
        normals = 1j * np.exp(1j * np.angle(np.diff(xy[graph.edges])[:, 0]))
        offsets = dot(normals, xy[graph.edges[:, 0]])
        normals[creases] = folds[creases] / np.abs(folds[creases])
        offsets[creases] = -difference[creases, 2] / np.abs(folds[creases])
        return Sketch(replace(graph, xy=as_xy(xy)), normals, offsets, True, self._faults)


def _weighted(polygons: np.ndarray, planes: Floats) -> RoofPlanes:
    """Weight each plane by its face's area and extent, so that a small one gives way to a large one."""
    rims = [shapely.get_coordinates(own.segmentize(own.length / 40)) for own in polygons]
    centres, spreads = (
        shapely.get_coordinates(shapely.centroid(polygons)),
        np.array([np.cov(rim.T) for rim in rims]),
    )
    level = level_planes(planes[:, 2], centres, 1.0)
    return replace(level, coefficients=planes, spreads=spreads / 2, areas=shapely.area(polygons))
