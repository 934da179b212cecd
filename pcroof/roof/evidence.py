"""The steps before labelling: candidate planes, samples, borders, ties, lines, and the cells of their partition."""

from dataclasses import dataclass

import numpy as np
import shapely

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.geometry.cells import Cells, cut_cells
from pcroof.geometry.complex_xy import ComplexXY, as_complex
from pcroof.geometry.graph import segments_of, tidied
from pcroof.geometry.runs import straight_runs
from pcroof.roof.borders import Chains, trace_borders
from pcroof.roof.candidates import candidate_planes
from pcroof.roof.heights import RoofPlanes
from pcroof.roof.partition.lines import Cuts, candidate_lines, offset_tolerance
from pcroof.roof.partition.welding import LINE_SHIFT
from pcroof.roof.samples import NO_VICINITY, Samples, Vicinity, sample_from_above
from pcroof.roof.ties import plane_frames, roofs_of, tie_planes
from pcroof.roof.unscanned import with_level_caps


@dataclass(frozen=True)
class Evidence:
    """The `planes` with their `frames` in radians, the `samples`, and the `cells` that the `cuts` make.

    With a given outline, `inside` says which cells are within it. `chimneys` are the points that stand on the roof,
    and `drops` the borders at which planes end above what is next.
    """

    planes: RoofPlanes
    frames: Floats
    samples: Samples
    cuts: Cuts
    cells: Cells
    inside: Bools | None
    chimneys: ComplexXY
    doubts: dict[str, Floats]
    spacing: float
    drops: Chains


def gather_evidence(
    xyz: Floats,
    labels: Ints,
    spacing: float,
    outline: shapely.Geometry | None,
    around: Vicinity = NO_VICINITY,
    neighbours: Ints | None = None,
) -> Evidence | None:
    """The evidence of (n, 3) points with a segmentation's labels. None if they show no plane.

    `neighbours` (n, k) are each point's nearest others in plan, if they are known already.
    """
    outline = None if outline is None else tidied(outline)
    sides = np.empty((0, 2), complex) if outline is None else as_complex(segments_of(outline))
    shapely.prepare(outline)
    if (found := candidate_planes(xyz, labels, spacing, neighbours)) is None:
        return None
    around = Vicinity(np.vstack([around.scan, found.crown]), around.neighbours)
    samples = sample_from_above(
        found.xyz, found.labels, found.covered, found.planes, spacing, outline, around
    )
    borders = trace_borders(samples, found.planes, spacing, outline)
    frames = plane_frames(found.planes, *_directions(borders.drops, sides, spacing), spacing)
    planes, caps = tie_planes(found.planes, frames, roofs_of(found.planes, borders.pairs), spacing), sides[:0]
    if outline is not None:
        planes, frames, samples, caps = with_level_caps(planes, frames, samples, outline)
    cuts = candidate_lines(sides, caps, borders, samples, planes, frames, spacing)
    cells = cut_cells(as_complex(samples.xy[-4:]), cuts.segments, cuts.normals, cuts.lines)
    inside = None if outline is None else shapely.contains_xy(outline, cells.centres.real, cells.centres.imag)
    chimneys = as_complex(found.raised)
    return Evidence(
        planes, frames, samples, cuts, cells, inside, chimneys, found.doubts, spacing, borders.drops
    )


def _directions(drops: Chains, sides: ComplexXY, spacing: float) -> tuple[ComplexXY, Ints, Floats]:
    """A given outline's sides or else the straight runs of the drops, their planes, and their directions' tolerances."""
    if len(sides):
        return sides, np.full(len(sides), -1), LINE_SHIFT / np.abs(sides[:, 1] - sides[:, 0])
    runs, starts = straight_runs(drops.points, drops.first, None, spacing)
    lengths = np.abs(runs[:, 1] - runs[:, 0])
    # Scan lines that run nearly along a border shift its ends by up to a spacing.
    return runs, drops.plane[starts], (2 * offset_tolerance(lengths, spacing) + spacing) / lengths
