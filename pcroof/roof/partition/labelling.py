"""One labelling for a whole block: each cell of the candidate lines gets a plane, or lies outside.

The outline is the result of it. Samples on a plane pull the roof over them, and open ground pushes it away.
Hidden cells cost next to nothing either way, so the simplest roof runs on under a crown.
"""

import numpy as np

from pcroof.core.arrays import Floats, Ints
from pcroof.geometry.cells import Cells
from pcroof.geometry.complex_xy import as_complex, as_xy
from pcroof.geometry.components import components
from pcroof.roof.evidence import Evidence
from pcroof.roof.heights import SPARSE, SPIRE, STRAY, RoofPlanes, height, upward_normal
from pcroof.roof.partition.search import FORBIDDEN, Terms, lower_cost
from pcroof.roof.samples import FOREIGN, HIDDEN, OPEN, ROUGH, VOID
from pcroof.surface.neighbours import Search

# Costs are in m² of wrong area. The prices are those of `detail` 1, and are divided by it.
CORNER = 0.07
BEND = 0.2  # on top, for a corner of a found outline
FACE = 0.3
HOUSE = 100.0  # m² of roof at which those two hold. They grow with the fourth root of the area, as
# what stands out on a house is clutter on a hall
BORDER = 0.25  # for each metre of step or outline
BORDER_WITHIN = 0.02  # the same within a given outline, where no ragged rim invites slivers
OBLIQUE = 0.3  # spacings: what a metre of step or outline costs on top if it is off its plane's frame
UNSEEN = 0.03  # for each m² of roof that no point speaks for
ROOF_OVER = {OPEN: 1.0, VOID: 0.5, FOREIGN: 10.0}  # for each m² of such samples
LEFT_OUT = 0.5  # for each m² of points on no plane that stay outside
HEADROOM = 0.2  # m: the least height of a roof above its floor
SLIVER = 0.4  # m, or a spacing if that is more: a narrower face is a gutter or a misfit of lines


def label_cells(evidence: Evidence, floor: float, detail: float) -> Ints:
    """Each cell's plane or -1, and then -1 for what lies beyond all cells. Within a given outline, all is roof."""
    terms, count = _terms(evidence, floor, detail), len(evidence.cells.first)
    lower_cost(terms, np.ones(count, bool))
    for _ in range(3):
        slivers = _slivers(evidence, terms.label) & (terms.banned != terms.label[:-1])
        if not slivers.any():
            break
        terms.banned[slivers] = terms.label[:-1][slivers]
        lower_cost(terms, slivers)
    return terms.label


def _terms(evidence: Evidence, floor: float, detail: float) -> Terms:
    """The terms of the cost, and a first labelling by what each cell has most of."""
    cells, samples, planes, inside = evidence.cells, evidence.samples, evidence.planes, evidence.inside
    count, kinds, cell_of = len(cells.first), samples.labels, cells.locate(as_complex(samples.xy))
    on_plane, roofed = kinds >= 0, (kinds >= 0) | (kinds == ROUGH) | (inside is not None)
    weights = samples.areas * np.where(on_plane, _worth(planes)[samples.nearest], UNSEEN)
    keys, group = np.unique((cell_of * len(planes.areas) + samples.nearest)[roofed], return_inverse=True)
    cell, seen = np.divmod(keys, len(planes.areas))
    totals = np.bincount(group, weights[roofed]) + 1e-12
    xy = np.array([np.bincount(group, (own * weights)[roofed]) / totals for own in samples.xy.T]).T
    visible = np.flatnonzero(kinds != HIDDEN)
    closest = visible[Search(samples.xy[visible]).query(as_xy(cells.centres))[1][:, 0]]
    label, order = samples.nearest[closest], np.argsort(totals, kind="stable")
    label[cell[order]] = seen[order]
    as_roof: np.ndarray
    as_open: np.ndarray
    if inside is None:
        against = sum(price * (kinds == kind) for kind, price in ROOF_OVER.items()) * samples.areas
        as_roof = np.bincount(cell_of, against, count) + UNSEEN * cells.areas
        as_open = np.bincount(
            cell_of, weights * on_plane + LEFT_OUT * samples.areas * (kinds == ROUGH), count
        )
        label[np.where(np.isin(np.arange(count), cell_of[visible]), as_roof > as_open, ~roofed[closest])] = -1
    else:
        as_roof, as_open, label[~inside] = 10 * FORBIDDEN * ~inside, 10 * FORBIDDEN * inside, -1
    table = np.zeros((len(planes.areas) + 1, 7))
    table[:-1, :3], table[:-1, 3] = planes.coefficients, upward_normal(planes.coefficients)[:, 2]
    table[:-1, 4:6], table[:-1, 6] = planes.ranges + np.array([-STRAY, STRAY]), evidence.frames
    table[-1, 2] = -1e6  # the outside is far below
    area = max(float(cells.areas[label >= 0].sum()), 1.0)
    if inside is None:  # a terrace is as large as a hall, but its planes are those of houses
        area = min(area, 4 * float(planes.areas @ planes.areas / planes.areas.sum()))
    scale = (area / HOUSE) ** 0.25 / detail
    scale *= max(evidence.spacing / SPARSE, 1) ** 2  # a corner needs more than chance behind it
    return Terms(
        *(cells.places, cells.head, cells.following, cells.cell, cells.line, cells.first, cells.lengths),
        angles=np.angle(np.diff(cells.places[cells.head].reshape(-1, 2)) * [-1, 1]).ravel(),
        label=np.append(label, -1),
        banned=np.full(count, -2),
        groups=np.searchsorted(cell, np.arange(count + 1)),
        seen=seen,
        spots=np.column_stack([xy, height(planes.coefficients[seen], xy), totals]),
        flat=np.column_stack([as_roof, as_open, cells.areas]),
        planes=table,
        border_price=(BORDER if inside is None else BORDER_WITHIN) / detail,
        oblique_price=OBLIQUE * evidence.spacing / detail,
        corner_price=CORNER * scale,
        bend_price=BEND / detail * (inside is None),
        face_price=FACE * scale,
        lowest=float(floor + HEADROOM),
        bounded=inside is not None,
    )


def _worth(planes: RoofPlanes) -> Floats:
    """What a length or an area in plan counts for on each plane. A spire's sides are small in plan only."""
    return np.where(planes.sources == SPIRE, 1 / upward_normal(planes.coefficients)[:, 2], 1)


def pieces_of(cells: Cells, label: Ints) -> tuple[Ints, Floats, Floats]:
    """The connected piece of one label that each cell is in, and each piece's area and width.

    The width is that of the rectangle with its area and perimeter.
    """
    left, right = cells.cell[::2], cells.cell[1::2]
    parts = label[left] != label[right]
    joins = ~parts & (label[left] >= 0)
    piece = components(len(label), left[joins], right[joins])[1]
    areas = np.bincount(piece, np.append(cells.areas, 0)).astype(float)
    half = np.bincount(piece[cells.cell], np.repeat(cells.lengths * parts, 2), len(areas)) / 2
    return piece, areas, (half - np.sqrt(np.maximum(half**2 - 4 * areas, 0))) / 2


def _slivers(evidence: Evidence, label: Ints) -> np.ndarray:
    """Which cells are in a face that is too narrow."""
    piece, _, widths = pieces_of(evidence.cells, label)
    narrow = widths[piece] * _worth(evidence.planes)[label] < max(SLIVER, evidence.spacing)
    return (narrow & (label >= 0))[:-1]
