"""Energy minimisation over a whole block: each cell between the candidate lines gets a plane, or lies outside.

The outline is the result of it. Samples on a plane pull the roof over them, and open ground pushes it away.
Hidden cells cost next to nothing either way, so the simplest roof runs on under a crown.
"""

import numpy as np

from pcroof.core.arrays import Floats, Ints
from pcroof.geometry.cells import Cells, pieces_of
from pcroof.geometry.complex_xy import as_complex, as_xy
from pcroof.roof.evidence import Evidence
from pcroof.roof.heights import SPARSE, SPIRE, STRAY, RoofPlanes, height, upward_normal
from pcroof.roof.partition.search import CELL, FORBIDDEN, PLANE, SIDE, SIGHTING, Prices, Problem, lower_cost
from pcroof.roof.samples import FOREIGN, HIDDEN, OPEN, ROUGH, VOID
from pcroof.surface.neighbours import Search

# Costs are in m² of wrong area. The prices are those of `detail` 1, and are divided by it.
CORNER = 0.13  # and as much again for a corner of a found outline
FACE = 0.4
HOUSE = 100.0  # m² of roof at which a corner and a face cost that. What shows on a house is clutter on a hall
BORDERS = 0.02, 0.1, 0.15  # for each metre of crease, and on top for one of step or of outline
OBLIQUE = 2.0  # spacings: what a metre of step or outline costs on top at 45° to its plane's frame
UNSEEN = 0.03  # for each m² of roof that no point speaks for
TRESPASS = 10.0  # for each m² of roof on a neighbour's land
FIRST_PRICES = 0.3  # share of the prices at which the search begins
HEADROOM = 0.2  # m: the least height of a roof above its floor
SLIVER = 0.5  # m, or a spacing if that is more: a narrower face is a gutter or a misfit of lines


def label_cells(evidence: Evidence, floor: float, detail: float) -> Ints:
    """Each cell's plane or -1, and then -1 for what lies beyond all cells. Within a given outline, all is roof."""
    if evidence.inside is not None and len(evidence.planes.areas) == 1:
        return np.append(evidence.inside - 1, -1)
    problem = _problem(evidence, floor, detail)
    label, banned = problem.label, problem.cells["banned"]
    # No move brings back a face that is gone, so the worst go first, at lower prices (graduated optimisation).
    for prices in (problem.prices.times(FIRST_PRICES), problem.prices):
        lower_cost(problem._replace(prices=prices), np.ones(len(banned), bool))
    for _ in range(3):
        if not (slivers := _slivers(evidence, label) & (banned != label[:-1])).any():
            break
        banned[slivers] = label[:-1][slivers]
        lower_cost(problem, slivers)
    return label


def _problem(evidence: Evidence, floor: float, detail: float) -> Problem:
    """The tables of costs, with a first labelling."""
    cells, samples, planes, inside = evidence.cells, evidence.samples, evidence.planes, evidence.inside
    count, kinds, cell_of = len(cells.first), samples.labels, cells.locate(as_complex(samples.witnesses))
    roofed = (kinds >= 0) | (kinds == ROUGH) | (inside is not None)
    weights = roofed * samples.areas * np.where(kinds >= 0, _worth(planes)[samples.nearest], UNSEEN)
    rows = np.flatnonzero(roofed)
    owner, sightings = _sightings(
        cell_of[rows], samples.nearest[rows], samples.xy[rows], weights[rows], planes
    )
    table = np.zeros(count, CELL)
    table["area"], table["first"], table["banned"] = cells.areas, cells.first, -2
    table["start"], table["end"] = np.searchsorted(owner, np.arange(count) + np.array([[0], [1]]))
    if inside is None:
        against = ((kinds == OPEN) + (kinds == VOID) + TRESPASS * (kinds == FOREIGN)) * samples.areas
        table["roofed"] = np.bincount(cell_of, against, count) + UNSEEN * cells.areas
        table["open"] = np.bincount(cell_of, weights, count)
    else:
        table["roofed"], table["open"] = 10 * FORBIDDEN * ~inside, 10 * FORBIDDEN * inside
    # At first a cell has the plane that it holds most of. One with no sample goes by the nearest.
    label, order = np.full(count, -1), np.argsort(sightings["area"], kind="stable")
    visible = np.flatnonzero(kinds != HIDDEN)
    empty = (np.bincount(cell_of[visible], minlength=count) == 0) & (True if inside is None else inside)
    if empty.any():
        closest = visible[Search(samples.xy[visible]).query(as_xy(cells.centres[empty]))[1][:, 0]]
        label[empty] = np.where(roofed[closest], samples.nearest[closest], -1)
    label[owner[order]] = sightings["plane"][order]
    label[~empty & (table["roofed"] > table["open"])] = -1
    sides, prices = (
        _sides(cells, evidence.cuts.traced),
        _prices(evidence, cells.areas[label >= 0].sum(), floor, detail),
    )
    return Problem(sides, table, sightings, _planes(planes, evidence.frames), np.append(label, -1), prices)


def _sightings(
    cell: Ints, plane: Ints, xy: Floats, weights: Floats, planes: RoofPlanes
) -> tuple[Ints, np.ndarray]:
    """Samples grouped by their cell and then their plane. Returns each group's cell, and its SIGHTING."""
    keys, group = np.unique(cell * len(planes.areas) + plane, return_inverse=True)
    table, (cell, plane) = np.empty(len(keys), SIGHTING), np.divmod(keys, len(planes.areas))
    table["area"], table["plane"] = np.bincount(group, weights) + 1e-12, plane
    centres = np.array([np.bincount(group, own * weights) for own in xy.T]) / table["area"]
    table["x"], table["y"] = centres
    table["z"] = height(planes.coefficients[plane], centres.T)
    return cell, table


def _sides(cells: Cells, traced: np.ndarray) -> np.ndarray:
    table, heads = np.empty(len(cells.head), SIDE), cells.positions[cells.head]
    table["x"], table["y"] = heads.real, heads.imag
    table["angle"] = np.angle(heads - heads[np.arange(len(heads)) ^ 1])
    table["length"], table["line"] = np.repeat(cells.lengths, 2), np.repeat(cells.line, 2)
    table["traced"] = np.append(traced, False)[table["line"]]
    table["following"], table["cell"], table["head"] = cells.following, cells.cell, cells.head
    return table


def _planes(planes: RoofPlanes, frames: Floats) -> np.ndarray:
    upward = upward_normal(planes.coefficients)[:, 2]
    outside = [0, 0, -1e6, 0, 0, 0, 0]  # a plane far below all others
    rows = np.column_stack([planes.coefficients, upward, planes.ranges + np.array([-STRAY, STRAY]), frames])
    return np.ascontiguousarray(np.vstack([rows, outside])).view(PLANE)[:, 0]


def _prices(evidence: Evidence, area: float, floor: float, detail: float) -> Prices:
    """The prices for a roof of this `area`."""
    bounded, areas = evidence.inside is not None, evidence.planes.areas
    if not bounded:  # a terrace is as large as a hall, but its planes are those of houses
        area = min(area, 4 * float(areas @ areas / areas.sum()))
    # In a sparse scan a corner needs more than chance behind it.
    scale = (max(area, 1.0) / HOUSE) ** 0.25 * max(evidence.spacing / SPARSE, 1) ** 2
    others = OBLIQUE * evidence.spacing, CORNER * scale, CORNER * (not bounded), FACE * scale
    return Prices(*BORDERS, *others, float(floor + HEADROOM), bounded).times(1 / detail)


def _worth(planes: RoofPlanes) -> Floats:
    """What a length or an area in plan counts for on each plane. A spire's sides are small in plan only."""
    return np.where(planes.sources == SPIRE, 1 / upward_normal(planes.coefficients)[:, 2], 1)


def _slivers(evidence: Evidence, label: Ints) -> np.ndarray:
    """Which cells are in a face that is too narrow."""
    piece, _, widths = pieces_of(evidence.cells, label)
    narrow = widths[piece] * _worth(evidence.planes)[label] < max(SLIVER, evidence.spacing)
    return (narrow & (label >= 0))[:-1]
