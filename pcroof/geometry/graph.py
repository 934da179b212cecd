"""A planar graph that holds polygons with shared borders, so that no gap can open between them."""

from dataclasses import dataclass

import numpy as np
import shapely

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.geometry.components import components

CRUMB = (
    0.002  # m: the least distance between a vertex and an edge; val3dity joins what is within one millimetre
)
HAIRLINE = 0.005  # m: half the width of a gap or a spur that was never built


@dataclass(frozen=True)
class Graph:
    """(e, 2) `edges` between the (v, 2) places `xy`, with the region to either side. Outside is -1."""

    xy: Floats
    edges: Ints
    left: Ints
    right: Ints

    def relabelled(self, labels: Ints) -> "Graph":
        """With each region's new label, and without the edges that no longer part anything."""
        left, right = np.append(labels, -1)[[self.left, self.right]]
        parts = left != right
        return Graph(self.xy, self.edges[parts], left[parts], right[parts]).compact()

    def compact(self) -> "Graph":
        """Without unused vertices, and with the higher region on the left of every edge."""
        used = self.degrees() > 0
        edges = (np.cumsum(used) - 1)[self.edges]
        edges = np.where((self.left < self.right)[:, None], edges[:, ::-1], edges)
        return Graph(
            self.xy[used], edges, np.maximum(self.left, self.right), np.minimum(self.left, self.right)
        )

    def degrees(self) -> Ints:
        """How many edges end at each vertex."""
        return np.bincount(self.edges.ravel(), minlength=len(self.xy))

    def through(self) -> tuple[Ints, Ints]:
        """Of a compact graph: the edges into and out of each vertex at which just two meet."""
        into, out = np.zeros((2, len(self.xy)), np.int64)
        out[self.edges[:, 0]] = into[self.edges[:, 1]] = np.arange(len(self.edges))
        plain = self.degrees() == 2
        return into[plain], out[plain]

    def joined(self, into: Ints, out: Ints) -> tuple["Graph", Ints]:
        """One edge for each chain that these pairs from `through` make, and the longest old edge in each."""
        count, chain = components(len(self.edges), into, out)
        edges, longest = np.zeros((count, 2), np.int64), np.zeros(count, np.int64)
        for end, linked in enumerate((out, into)):
            outermost: Bools = np.ones(len(chain), bool)
            outermost[linked] = False
            edges[chain[outermost], end] = self.edges[outermost, end]
        order = np.argsort(self.lengths(), kind="stable")
        longest[chain[order]] = order
        real = edges[:, 0] != edges[:, 1]
        return Graph(self.xy, edges[real], self.left[longest[real]], self.right[longest[real]]), longest[real]

    def lengths(self) -> Floats:
        """Each edge's length."""
        return np.hypot(*(self.xy[self.edges[:, 1]] - self.xy[self.edges[:, 0]]).T)


def graph_of(polygons: np.ndarray) -> Graph:
    """The graph of polygons that meet vertex to vertex. Their places in the array are the regions."""
    rings, owners = shapely.get_rings(shapely.orient_polygons(polygons), return_index=True)
    coordinates, ring = shapely.get_coordinates(rings, return_index=True)
    places, vertex = np.unique(coordinates[:, 0] + 1j * coordinates[:, 1], return_inverse=True)
    real = (ring[1:] == ring[:-1]) & (vertex[1:] != vertex[:-1])
    start, end, owner = vertex[:-1][real], vertex[1:][real], owners[ring[:-1][real]]
    keys, edge = np.unique(np.minimum(start, end) * len(places) + np.maximum(start, end), return_inverse=True)
    sides = np.full((2, len(keys)), -1)
    sides[(start > end).astype(np.int64), edge] = owner
    return Graph(
        np.column_stack([places.real, places.imag]), np.column_stack(np.divmod(keys, len(places))), *sides
    )


def tidied(area: shapely.Geometry) -> shapely.Geometry:
    """Without hairline gaps and spurs, and the vertices that are no corners or lie on top of one another."""
    tidy = shapely.simplify(area, CRUMB)
    # First close what dissolving left between two footprints. Rings that still touch can bound no solid.
    for out, back in ((HAIRLINE, -HAIRLINE), (-HAIRLINE - 2 * CRUMB, HAIRLINE), (-3 * HAIRLINE, 0)):
        if shapely.minimum_clearance(tidy) >= 2 * CRUMB:
            break
        tidy = tidy.buffer(out, join_style="mitre").buffer(back, join_style="mitre").simplify(CRUMB)
    return area if tidy.is_empty else tidy


def segments_of(area: shapely.Geometry) -> Floats:
    """(s, 2, 2) the sides of a polygon or multipolygon."""
    polygon = isinstance(area, shapely.Polygon)
    rings = (
        area
        if polygon and not shapely.get_num_interior_rings(area)
        else shapely.get_rings(area if polygon else shapely.get_parts(area))
    )
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    sides, places = np.concatenate([corners[:-1], corners[1:]], axis=1), corners.view(complex)[:, 0]
    return sides.compress((ring[:-1] == ring[1:]) & (places[:-1] != places[1:]), axis=0).reshape(-1, 2, 2)


def arrangement(segments: Floats) -> np.ndarray:
    """The polygons into which (s, 2, 2) segments cut the plane."""
    noded = shapely.union_all(shapely.multilinestrings(shapely.linestrings(segments)))
    return shapely.get_parts(shapely.polygonize([noded]))
