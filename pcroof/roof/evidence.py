"""What the points say about a roof, and the cells among which its partition chooses."""

from dataclasses import dataclass

import numpy as np
import shapely

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.geometry.cells import Cells, cut_cells
from pcroof.geometry.complex_xy import ComplexXY, as_complex, as_xy
from pcroof.geometry.directions import main_directions
from pcroof.geometry.graph import segments_of, tidied
from pcroof.roof.borders import trace
from pcroof.roof.candidates import candidates
from pcroof.roof.heights import RoofPlanes
from pcroof.roof.image import LabelImage
from pcroof.roof.partition.lines import crease_segments, drop_segments, merge_lines
from pcroof.roof.regularity import aspect_hints, regularise
from pcroof.roof.stand_ins import capped

NO_GROUND = np.empty((0, 2))


@dataclass(frozen=True)
class Evidence:
    """`normals` are those of the cells' lines. With a given outline, `inside` says which cells are within it."""

    planes: RoofPlanes
    image: LabelImage
    directions: Floats
    cells: Cells
    normals: ComplexXY
    inside: Bools | None
    doubts: tuple[str, ...]
    spacing: float


def gather_evidence(
    xyz: Floats, labels: Ints, spacing: float, outline: shapely.Geometry | None, ground: Floats = NO_GROUND
) -> Evidence | None:
    """The evidence of (n, 3) points with a segmentation's labels, and of (g, 2) places on the ground.

    None if they show no plane.
    """
    outline = None if outline is None else tidied(outline)
    sides = np.empty((0, 2, 2)) if outline is None else segments_of(outline)
    shapely.prepare(outline)
    found = candidates(xyz, labels, spacing, None if outline is None else sides[:, 0], ground)
    if found is None:
        return None
    planes, image = found.planes, found.image
    borders = trace(image, planes.coefficients, spacing, outline)
    guides = as_xy(drop_segments(borders, np.empty(0), spacing)) if outline is None else sides
    directions = main_directions(guides, aspect_hints(planes))
    planes = regularise(planes, directions)
    creases = crease_segments(borders, planes.coefficients)
    if outline is not None:
        planes, image, caps = capped(planes, image, sides, spacing)
        creases = np.concatenate([creases, caps])
    drops = drop_segments(borders, directions, spacing)
    segments, lines, normals = merge_lines(as_complex(sides), creases, drops, spacing)
    cells = cut_cells(as_complex(image.grid.corners), segments, normals, lines)
    inside = None if outline is None else shapely.contains_xy(outline, cells.centres.real, cells.centres.imag)
    return Evidence(planes, image, directions, cells, normals, inside, found.doubts, spacing)
