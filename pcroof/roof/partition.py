"""From labelled points to a partition of the roof into faces, with no gap or overlap."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from pcroof.core.arrays import Floats, Ints
from pcroof.geometry.directions import main_directions
from pcroof.geometry.graph import Graph, arrangement, faces_of, segments_of, tidied, tight_spots
from pcroof.roof.adjustment import adjust
from pcroof.roof.borders import trace
from pcroof.roof.candidates import candidate_planes, capped
from pcroof.roof.heights import RoofPlanes, height
from pcroof.roof.image import LabelImage, label_image
from pcroof.roof.labelling import label_cells
from pcroof.roof.lines import crease_segments, drop_segments, extend, merge_lines
from pcroof.roof.regularity import aspect_hints, regularise
from pcroof.roof.welding import SPECK, weld

MOST_SHIFT = 0.6  # m by which the adjustment may move a vertex
MOST_LIFT = 0.25  # m by which it may raise or lower a face's corner
BOLD_ATTEMPTS = 3
NO_GROUND = np.empty((0, 2))


@dataclass(frozen=True)
class Partition:
    """Faces in plan: for each, its plane and its rings of rows of `xy`, with the face on their left.

    The first ring is the outer one. Faces that touch share their vertices.
    """

    xy: Floats
    faces: list[tuple[int, list[list[int]]]]
    coefficients: Floats

    @cached_property
    def sides(self) -> dict[tuple[int, int], int]:
        """The face on the left of each directed edge."""
        return {
            side: face
            for face, (_, rings) in enumerate(self.faces)
            for ring in rings
            for side in zip(ring, ring[1:] + ring[:1])
        }

    @cached_property
    def graph(self) -> Graph:
        """Each edge once, with faces as the regions. The outside is always on the right."""
        rows = [(a, b, face, self.sides.get((b, a), -1)) for (a, b), face in self.sides.items()]
        table = np.array([row for row in rows if row[2] > row[3]], np.int64).reshape(-1, 4)
        return Graph(self.xy, table[:, :2], table[:, 2], table[:, 3])

    @cached_property
    def face_planes(self) -> Floats:
        """(f, 3) each face's coefficients."""
        return self.coefficients[[plane for plane, _ in self.faces]]

    def polygons(self) -> list[shapely.Polygon]:
        """Each face in plan."""
        return [
            shapely.Polygon(self.xy[rings[0]], [self.xy[ring] for ring in rings[1:]])
            for _, rings in self.faces
        ]

    def outline(self) -> shapely.Geometry:
        """All the faces together, with true corners only."""
        return shapely.coverage_union_all(self.polygons()).simplify(1e-4)


@dataclass(frozen=True)
class Evidence:
    """What the points say about a roof, and the cells among which a partition chooses."""

    planes: RoofPlanes
    image: LabelImage
    directions: Floats
    cells: np.ndarray
    corners: Floats | None  # of a given outline


def gather_evidence(
    xyz: Floats, labels: Ints, spacing: float, outline: shapely.Geometry | None, ground: Floats = NO_GROUND
) -> Evidence:
    """The evidence of (n, 3) points with a segmentation's labels, and of (g, 2) places on the ground."""
    return evidence_for(xyz[:, :2], *candidate_planes(xyz, labels, spacing), spacing, outline, ground)


def evidence_for(
    xy: Floats,
    labels: Ints,
    planes: RoofPlanes,
    spacing: float,
    outline: shapely.Geometry | None,
    ground: Floats,
) -> Evidence:
    """Regular planes, their label image, and the arrangement of their creases and drops."""
    outline = None if outline is None else tidied(outline)
    sides = np.empty((0, 2, 2)) if outline is None else segments_of(outline)
    image = label_image(
        xy,
        labels,
        planes.coefficients,
        spacing,
        sides.reshape(-1, 2),
        ground if outline is None else NO_GROUND,
    )
    borders = trace(image, planes.coefficients, spacing, outline)
    directions = main_directions(
        drop_segments(borders, np.empty(0), spacing) if outline is None else sides, aspect_hints(planes)
    )
    planes = regularise(planes, directions)
    creases = crease_segments(borders, planes.coefficients)
    if outline is not None:
        planes, caps = capped(planes, image, outline)
        creases = np.concatenate([creases, caps])
    lines = merge_lines(creases, drop_segments(borders, directions, spacing), spacing)
    limits = segments_of(shapely.Polygon(image.grid.corners)) if outline is None else sides
    cells = arrangement(np.concatenate([extend(lines, limits), limits]))
    if outline is not None:
        cells = cells[shapely.contains(outline, shapely.point_on_surface(cells))]
    return Evidence(planes, image, directions, cells, None if outline is None else sides.reshape(-1, 2))


def partition_roof(evidence: Evidence, floor: float = -np.inf, border_factor: float = 1.0) -> Partition:
    """Label the cells, then weld and adjust. Where welding tangles or bends the roof, it is held back."""
    planes, corners = evidence.planes, evidence.corners
    graph = label_cells(evidence.cells, evidence.image, planes, corners is not None, floor, border_factor)
    trouble = np.empty((0, 2))
    for speck in (None,) * BOLD_ATTEMPTS + (SPECK, SPECK / 10) if len(graph.edges) else ():
        welded = weld(graph, planes.coefficients, corners, None if speck else trouble, speck or SPECK)
        xy, coefficients = adjust(welded, planes)
        strained = _strained(welded.graph, xy, coefficients - planes.coefficients)
        adjusted = replace(welded.graph, xy=xy)
        if not len(strained) and adjusted.lengths().min(initial=np.inf) < (speck or SPECK):
            # Making faces meet has itself drawn corners together.
            welded = weld(adjusted, coefficients, corners, None, speck or SPECK)
            xy, coefficients = adjust(welded, replace(planes, coefficients=coefficients))
            strained, adjusted = _strained(welded.graph, xy, 0 * coefficients), replace(welded.graph, xy=xy)
        spots = np.vstack([strained, tight_spots(adjusted)])
        if not len(spots) and (faces := faces_of(adjusted)) is not None:
            return Partition(xy, faces, coefficients)
        trouble = np.vstack([trouble, spots])
    return Partition(graph.xy, faces_of(graph) or [], planes.coefficients)


def _strained(graph: Graph, xy: Floats, change: Floats) -> Floats:
    """The vertices that the adjustment moved too far, in plan or in height."""
    strained = ~(np.hypot(*(xy - graph.xy).T) <= MOST_SHIFT)
    for side in (graph.left, graph.right):
        lift = np.abs(height(change[side], xy[graph.edges.T])) * (side >= 0)
        strained[graph.edges.T[lift > MOST_LIFT]] = True
    return graph.xy[strained]
