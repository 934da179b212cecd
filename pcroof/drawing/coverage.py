"""Cleaning drawn polygons into a coverage (no gaps, no overlaps), by vertex snapping and polygon overlay.

Only sides that no two faces share already are touched, so a clean drawing comes through as it is.
"""

from collections import Counter, defaultdict
from contextlib import suppress
from itertools import pairwise

import numpy as np
import shapely

from pcroof.core.arrays import Ints
from pcroof.drawing.drawing import SNAP, DrawingError, position_in
from pcroof.geometry.graph import Graph, graph_of
from pcroof.geometry.rings import Tangle, rings_of

ON_TOP = 0.9  # share of a face within a larger one from which it is cut out of it, as a dormer is
EXACT = 1e-5  # m
GRIDS = (
    EXACT,
    0.01,
    0.03,
)  # m: the overlay is snap-rounded to the first that leaves no corner all but on a side

Corner = tuple[float, float]
Faces = list[list[list[Corner]]]  # each face's closed rings, the outer one first


def coverage_of(polygons: np.ndarray) -> Graph:
    """Return the planar graph whose regions are the indices of these polygons. Raises DrawingError."""
    for polygon in polygons[~shapely.is_valid(polygons)]:
        crossing = shapely.is_valid_reason(polygon).partition("[")[2].rstrip("]").split()[:2]
        raise DrawingError("a drawn face crosses itself", np.array(crossing, float))
    if shapely.coverage_is_valid(polygons, SNAP):
        return graph_of(polygons)
    rings = (shapely.get_rings(polygon) for polygon in shapely.orient_polygons(polygons))
    faces = _snapped_to_sides(_snapped_to_corners([[list(ring.coords) for ring in own] for own in rings]))
    snapped = shapely.make_valid(
        [shapely.Polygon(own[0], own[1:]) for own in faces], method="structure", keep_collapsed=False
    )
    for grid in GRIDS:
        lines = shapely.union_all(shapely.boundary(snapped), grid_size=grid)
        cells = shapely.get_parts(shapely.polygonize(shapely.get_parts(lines)))
        owners = _with_gaps_filled(cells, _owners(cells, snapped))
        for lost in np.setdiff1d(np.arange(len(polygons)), owners):
            raise DrawingError("a drawn face is too narrow, or hidden by others", position_in(polygons[lost]))
        graph = graph_of(cells).relabelled(owners)
        with suppress(Tangle):
            rings_of(graph)
            break
    return graph


def _loose_sides(faces: Faces) -> list[tuple[int, Corner, Corner]]:
    """Return the sides along which no other face runs back, each with its face."""
    sides = [
        (face, a, b)
        for face, rings in enumerate(faces)
        for ring in rings
        for a, b in pairwise(ring)
        if a != b
    ]
    shared = {(b, a) for _, a, b in sides}
    return [side for side in sides if side[1:] not in shared]


def _faces_at(faces: Faces) -> dict[Corner, set[int]]:
    found = defaultdict(set)
    for face, rings in enumerate(faces):
        for corner in (corner for ring in rings for corner in ring):
            found[corner].add(face)
    return found


def _snapped_to_corners(faces: Faces) -> Faces:
    """Merge loose corners of different faces, the nearest first. A corner that more faces share stays put."""
    corners, faces_at = sorted({end for _, *ends in _loose_sides(faces) for end in ends}), _faces_at(faces)
    points, clusters = shapely.points(corners), {corner: [corner] for corner in corners}
    first, second = shapely.STRtree(points).query(points, "dwithin", SNAP)
    for pair in np.lexsort((second, first, shapely.distance(points[first], points[second]))):
        both = clusters[corners[first[pair]]] + clusters[corners[second[pair]]]
        if max(Counter(face for corner in both for face in faces_at[corner]).values()) == 1:
            clusters |= dict.fromkeys(both, both)
    moves = {}
    for corner, cluster in clusters.items():
        most = max(len(faces_at[own]) for own in cluster)
        moves[corner] = tuple(
            np.mean([own for own in cluster if len(faces_at[own]) == most], axis=0).tolist()
        )
    return [[[moves.get(corner, corner) for corner in ring] for ring in rings] for rings in faces]


def _snapped_to_sides(faces: Faces) -> Faces:
    """Move each loose corner onto the nearest loose side of another face, which gets a corner there too."""
    sides, faces_at = _loose_sides(faces), _faces_at(faces)
    lines = shapely.linestrings([ends for _, *ends in sides])
    tree, moves, added = shapely.STRtree(lines), {}, defaultdict(list)
    for corner in sorted({end for _, *ends in sides for end in ends}):
        point = shapely.Point(corner)
        near = np.sort(tree.query(point, "dwithin", SNAP))
        for row in near[np.argsort(shapely.distance(lines[near], point), kind="stable")]:
            along = lines[row].project(point)
            if sides[row][0] not in faces_at[corner] and EXACT < along < lines[row].length - EXACT:
                moves[corner] = lines[row].interpolate(along).coords[0]
                added[sides[row]].append((along, corner))
                break

    def rebuilt(face: int, ring: list[Corner]) -> list[Corner]:
        corners = [
            own for a, b in pairwise(ring) for own in (a, *(new for _, new in sorted(added[face, a, b])))
        ]
        return [moves.get(corner, corner) for corner in corners]

    return [[rebuilt(face, ring) for ring in rings] for face, rings in enumerate(faces)]


def _owners(cells: np.ndarray, faces: np.ndarray) -> Ints:
    """Return the face to which each cell of the overlay belongs, or -1. Of several, it is the smallest."""
    owners = np.full(len(cells), -1)
    for row, cell in enumerate(cells):
        over = np.flatnonzero(shapely.intersects_xy(faces, *position_in(cell)))
        over = over[np.argsort(shapely.area(faces[over]), kind="stable")]
        owners[row] = over[0] if len(over) else -1
        for small, large in pairwise(faces[over]):
            shared = small.intersection(large).area
            if not (_is_narrow(cell) or ON_TOP * small.area <= shared < ON_TOP * large.area):
                raise DrawingError(f"drawn faces overlap by over {SNAP} m", position_in(cell))
    return owners


def _with_gaps_filled(cells: np.ndarray, owners: Ints) -> Ints:
    """Give each narrow gap to the face with which it shares the most border. A wide one is a courtyard."""
    graph, filled = graph_of(cells), owners.copy()
    for row in np.flatnonzero(owners < 0):
        if _is_narrow(cells[row]):
            own = (graph.left == row) | (graph.right == row)
            others = np.append(owners, -1)[(graph.left + graph.right - row)[own]]
            filled[row] = np.bincount(others + 1, graph.lengths()[own] * (others >= 0)).argmax() - 1
    return filled


def _is_narrow(cell: shapely.Polygon) -> bool:
    return bool(cell.buffer(-SNAP / 2).is_empty)
