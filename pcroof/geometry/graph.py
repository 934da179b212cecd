"""Polygons that share their borders, held as one planar graph."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import cKDTree

from pcroof.core.arrays import Floats, Ints

CRUMB = 0.002  # m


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
        used, edges = np.unique(self.edges[parts], return_inverse=True)
        return Graph(self.xy[used], edges.reshape(-1, 2), left[parts], right[parts])

    def snapped(self) -> "Graph":
        """With one vertex where several lines cross at what is, but for rounding, one point."""
        same, pairs = np.arange(len(self.xy)), cKDTree(self.xy).query_pairs(1e-6, output_type="ndarray")
        np.minimum.at(same, pairs[:, 1], pairs[:, 0])
        edges = same[self.edges]
        real = edges[:, 0] != edges[:, 1]
        used, edges = np.unique(edges[real], return_inverse=True)
        return Graph(self.xy[used], edges.reshape(-1, 2), self.left[real], self.right[real])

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
    """Without the vertices that are no corners, or that lie on top of one another."""
    tidy = shapely.simplify(area, CRUMB)
    if shapely.minimum_clearance(tidy) < 2 * CRUMB:  # rings that touch, for one, can bound no solid
        tidy = tidy.buffer(-3 * CRUMB, join_style="mitre").buffer(CRUMB, join_style="mitre").simplify(CRUMB)
    return area if tidy.is_empty else tidy


def segments_of(area: shapely.Geometry) -> Floats:
    """(s, 2, 2) the sides of a polygon or multipolygon."""
    graph = graph_of(shapely.get_parts(area))
    return graph.xy[graph.edges]


def arrangement(segments: Floats) -> np.ndarray:
    """The polygons into which (s, 2, 2) segments cut the plane."""
    noded = shapely.union_all(shapely.multilinestrings(shapely.linestrings(segments)))
    return shapely.get_parts(shapely.polygonize([noded]))


def faces_of(graph: Graph) -> list[tuple[int, list[list[int]]]] | None:
    """(region, rings of vertices) for each connected piece, with the piece on the left of every ring.

    None if the graph is tangled: if edges cross, or disagree about a piece's region.
    """
    if not len(graph.edges):
        return []
    lines = shapely.linestrings(graph.xy[graph.edges])
    vertex = {place: number for number, place in enumerate(map(tuple, graph.xy.tolist()))}
    if len(vertex) < len(graph.xy) or not shapely.is_simple(shapely.multilinestrings(lines)):
        return None
    regions = dict(zip(map(tuple, graph.edges.tolist()), graph.left.tolist()))
    regions |= zip(map(tuple, graph.edges[:, ::-1].tolist()), graph.right.tolist())
    faces = []
    for polygon in shapely.orient_polygons(shapely.get_parts(shapely.polygonize(lines))):
        corners = (shapely.get_coordinates(ring)[:-1].tolist() for ring in shapely.get_rings(polygon))
        rings = [[vertex[x, y] for x, y in ring] for ring in corners]
        found = {regions.pop(side) for ring in rings for side in zip(ring, ring[1:] + ring[:1])}
        if len(found) > 1:
            return None
        if (region := found.pop()) >= 0:
            faces.append((region, rings))
    return None if any(region >= 0 for region in regions.values()) else faces


def tight_spots(graph: Graph) -> Floats:
    """(c, 2) places where edges cross, or where a vertex all but touches an edge that is not its own."""
    lines = shapely.linestrings(graph.xy[graph.edges])
    tree = shapely.STRtree(lines)
    first, second = tree.query(lines, "crosses")
    vertex, edge = tree.query(shapely.points(graph.xy), "dwithin", CRUMB)
    touching = vertex[(graph.edges[edge] != vertex[:, None]).all(axis=1)]
    return np.vstack(
        [shapely.get_coordinates(shapely.intersection(lines[first], lines[second])), graph.xy[touching]]
    )
