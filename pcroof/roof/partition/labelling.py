"""Giving each cell of the lines' arrangement to a plane, or to the outside."""

import numpy as np

from pcroof.core.arrays import Floats, Ints
from pcroof.core.kernels import kernel
from pcroof.geometry.complex_xy import as_xy
from pcroof.geometry.components import components
from pcroof.roof.evidence import Evidence
from pcroof.roof.heights import SPIRE, RoofPlanes, height, upward_normal
from pcroof.roof.image import GAP, OUTSIDE, ROUGH
from pcroof.roof.partition.search import FORBIDDEN, Terms, lower_cost

# Costs are in m² of wrong area. The prices are those of `detail` 1, and are divided by it.
CORNER = 0.07
FACE = 0.3
HOUSE = 100.0  # m² of roof at which those two hold. They grow with the
GROWTH = 0.25  # power of the area, as what stands out on a house is clutter on a hall
SPARSE = (
    0.33  # m of spacing, beyond which they grow too: a corner needs so many points to be more than chance
)
BORDER = 0.35  # for each metre of step or outline
BORDER_WITHIN = 0.02  # the same within a given outline, where no ragged rim invites slivers
UNSEEN = 0.05  # what the nearest plane counts for where no plane is seen
OPEN_GAP = 0.1  # cost of leaving a gap in the scan unroofed
OPEN_ROUGH = 0.7  # ... and points that lie on no plane
STRAY = 0.5  # m by which a face may pass the heights of its points for free
HEADROOM = 0.2  # m: the least height of a roof above its floor
SLIVER = 0.4  # m: a narrower face is a gutter or a misfit of lines, and goes to its neighbours
ONE_ROW = 1.2  # spacings: and so does one that a single row of points could make
SLIVER_ROUNDS = 3


def label_cells(evidence: Evidence, floor: float, detail: float) -> Ints:
    """Each cell's plane or -1, and then -1 for what lies beyond all cells. Within a given outline, all is roof."""
    terms, count = _terms(evidence, floor, detail), len(evidence.cells.first)
    lower_cost(terms, np.ones(count, bool))
    for _ in range(SLIVER_ROUNDS):
        slivers = _slivers(evidence, terms.label) & (terms.banned != terms.label[:-1])
        if not slivers.any():
            break
        terms.banned[slivers] = terms.label[:-1][slivers]
        lower_cost(terms, slivers)
    return terms.label


def _terms(evidence: Evidence, floor: float, detail: float) -> Terms:
    """The terms of the cost, and a first labelling by the plane that each cell has most of."""
    cells, image, planes, inside = evidence.cells, evidence.image, evidence.planes, evidence.inside
    cell, seen, kind, xy, areas = _sightings(evidence)
    count, weights = len(cells.first), areas * np.where(kind >= 0, _worth(planes)[seen], UNSEEN)
    label, order = image.nearest[image.grid.cells(as_xy(cells.centres))], np.argsort(weights, kind="stable")
    label[cell[order]] = seen[order]
    if inside is None:
        unroofed = np.zeros(4)
        unroofed[[0, GAP, ROUGH]] = 1, OPEN_GAP, OPEN_ROUGH
        roofed, opened = (
            np.bincount(cell, areas * own, count).astype(float) for own in (kind == OUTSIDE, unroofed[kind])
        )
        covered = image.labels[image.grid.cells(as_xy(cells.centres))] != OUTSIDE
        label[np.where(roofed + opened > 0, roofed > np.bincount(cell, areas, count) / 2, ~covered)] = -1
        weights[kind == OUTSIDE] = 0
    else:
        roofed, opened, label[~inside] = 10 * FORBIDDEN * ~inside, 10 * FORBIDDEN * inside, -1
    table = np.zeros((len(planes.areas) + 1, 6))
    table[:-1, :3], table[:-1, 3] = planes.coefficients, upward_normal(planes.coefficients)[:, 2]
    table[:-1, 4:], table[-1, 2] = planes.ranges + np.array([-STRAY, STRAY]), -1e6  # the outside is far below
    scale = (max(float(cells.areas[label >= 0].sum()), 1.0) / HOUSE) ** GROWTH / detail
    scale *= max(evidence.spacing / SPARSE, 1) ** 2
    return Terms(
        *(cells.places, cells.head, cells.following, cells.cell, cells.line, cells.first),
        angles=np.angle(np.diff(cells.places[cells.head].reshape(-1, 2)) * [-1, 1]).ravel(),
        label=np.append(label, -1),
        banned=np.full(count, -2),
        groups=np.searchsorted(cell, np.arange(count + 1)),
        seen=seen,
        spots=np.column_stack([xy, height(planes.coefficients[seen], xy), weights]),
        flat=np.column_stack([roofed, opened, cells.areas]),
        planes=table,
        price=(BORDER if inside is None else BORDER_WITHIN) / detail * cells.lengths,
        corner_price=CORNER * scale,
        face_price=FACE * scale,
        lowest=float(floor + HEADROOM),
    )


def _worth(planes: RoofPlanes) -> Floats:
    """What a length or an area in plan counts for on each plane. A spire's sides are small in plan only."""
    return np.where(planes.sources == SPIRE, 1 / upward_normal(planes.coefficients)[:, 2], 1)


def _sightings(evidence: Evidence) -> tuple[Ints, Ints, Ints, Floats, Floats]:
    """Groups of like pixels, by cell: the cell, nearest plane, kind (0 on that plane), (g, 2) centre and area."""
    cells, image, count = evidence.cells, evidence.image, len(evidence.planes.areas)
    painted = image.grid.paint(
        as_xy(cells.places), cells.head.reshape(-1, 2), cells.cell[1::2], cells.cell[::2]
    )
    runs = np.empty((painted.size, 4), np.int64)
    keys, i, j, sizes = runs[: _runs(painted, image.nearest, image.labels, count, runs)].T
    keys, group = np.unique(keys, return_inverse=True)
    pixels, first = np.bincount(group, sizes), np.searchsorted(keys, 0)
    centres = np.array([np.bincount(group, own * sizes) / pixels for own in (i, j + (sizes - 1) / 2)]).T
    cell, seen = np.divmod(keys[first:] >> 2, count)
    return (
        cell,
        seen,
        -(keys[first:] & 3),
        image.grid.to_plan(centres[first:]),
        pixels[first:].astype(float) * image.grid.pixel**2,
    )


@kernel
def _runs(cells: Ints, nearest: Ints, labels: Ints, planes: int, runs: Ints) -> int:
    """The key, row, first column and length of each run of like pixels. Returns how many there are."""
    count = 0
    for i in range(cells.shape[0]):
        for j in range(cells.shape[1]):
            key = ((cells[i, j] * planes + nearest[i, j]) << 2) - min(labels[i, j], 0)
            if j == 0 or key != runs[count - 1, 0]:
                runs[count, 0], runs[count, 1], runs[count, 2], runs[count, 3] = key, i, j, 0
                count += 1
            runs[count - 1, 3] += 1
    return count


def _slivers(evidence: Evidence, label: Ints) -> np.ndarray:
    """Which cells are in a face that is too narrow: that of the rectangle with its area and perimeter is."""
    cells = evidence.cells
    left, right = cells.cell[::2], cells.cell[1::2]
    parts = label[left] != label[right]
    joins = ~parts & (label[left] >= 0)
    face = components(len(label), left[joins], right[joins])[1]
    areas = np.bincount(face, np.append(cells.areas, 0))
    half = np.bincount(face[cells.cell], np.repeat(cells.lengths * parts, 2), len(areas)) / 2
    narrowest = max(SLIVER, ONE_ROW * evidence.spacing)
    widths = (half - np.sqrt(np.maximum(half**2 - 4 * areas, 0))) / 2
    return (widths[face[:-1]] * _worth(evidence.planes)[label[:-1]] < narrowest) & (label[:-1] >= 0)
