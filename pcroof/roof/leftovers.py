"""Classifying the points on no plane (glass, a dark side, a spire, a crown or machinery), by RANSAC and occupancy grids.

Planes are found among neighbours in plan. That fails where two layers lie one over the other, and where one
side of a roof gave far fewer points than the rest, so RANSAC searches the leftovers with neighbours in space.
"""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy import ndimage

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.geometry.components import components
from pcroof.geometry.grid import Grid, grid_around
from pcroof.planes.labels import counts_of, keep_common, keep_labels, members
from pcroof.planes.ransac import extended_ransac
from pcroof.roof.heights import ON_PLANE, STEP, height, roof_planes
from pcroof.roof.samples import GAP
from pcroof.roof.spires import LEAST_SLOPE, Spire, spire_among
from pcroof.surface.moments import fit_labels
from pcroof.surface.neighbours import Search
from pcroof.surface.points import LEAST_POINTS

LEAST_CELL = 0.75  # m: in a cell this wide, a layer with a third of the points still shows
COMPANY = 0.6  # share of a new plane's neighbours that lie on it too; a slice of a crown has few
LEAST_WIDTH, LEAST_AREA = 1.2, 6.0  # m and m² in plan for a new plane
DEEP = 1.0  # m of height that a crown's points fill in one cell
SMALL_PLANE = 10.0  # m²: a larger plane is never a patch of leaves, and is worth a doubt
MACHINERY = 0.9  # m² of points on no plane that get a level face


@dataclass(frozen=True)
class Leftovers:
    """Each point's `labels`, which new planes continue; which points fill a volume, as a `crown` does; and the `spires`.

    `raised` points stand on the roof, and `clear` ones are on no plane and under none.
    If the volume is `inside` the building, the scan passed through the roof.
    """

    labels: Ints
    crown: Bools
    raised: Bools
    clear: Bools
    inside: bool = False
    spires: list[Spire] = field(default_factory=list)


def examine_leftovers(xyz: Floats, labels: Ints, spacing: float) -> Leftovers:
    """What the points on no plane among labelled (n, 3) points are."""
    (none, raised, clear), equations = np.zeros((3, len(xyz)), bool), fit_labels(xyz, labels)[0]
    unchanged = Leftovers(labels, none, raised, clear)
    steep = (equations[:, 2] < 1 / np.hypot(1, LEAST_SLOPE)) & (counts_of(labels) * spacing**2 < SMALL_PLANE)
    # Some sides of a spire may have been found as planes, and others not.
    loose, facets = np.flatnonzero(labels < 0), np.flatnonzero(np.append(steep, False)[labels])
    if not (len(loose) or len(facets)):
        return unchanged
    planes = -equations[:, [0, 1, 3]] / np.maximum(equations[:, 2:3], 1e-3)
    apart, rise = _from_planes(xyz, labels, planes)
    raised[loose], clear[loose] = rise > STEP, (rise > STEP) | (apart > spacing)
    in_view = (apart > spacing) | (rise > -STEP)
    loose, far = loose[in_view], apart[in_view] > GAP**2 * spacing
    if len(loose) + len(facets) < LEAST_POINTS:
        return unchanged
    grid = grid_around(xyz[:, :2], cell := max(GAP**2 * spacing, LEAST_CELL), 2 * cell)
    filled = np.zeros(grid.shape, bool)
    filled[grid.cells(xyz[loose, :2])] = True
    spires = _faceted_spires(xyz, facets, loose, grid)
    if not ((patches := _covered(filled, 1)).any() or far.sum() >= LEAST_POINTS or spires):
        return unchanged
    cells, pool = grid.cells(xyz[:, :2]), np.zeros(len(xyz), bool)
    patch = ndimage.label(patches)[0][cells].astype(np.int64) - 1
    pool[loose] = far | (patch[loose] >= 0)
    for spire in spires:
        pool[spire.rows] = False
    groups = members(np.where(pool, patch, -1))
    spires += [found for rows in groups if len(rows) and (found := spire_among(xyz, rows))]
    grown = labels.copy()
    for spire in spires:
        pool[spire.rows], grown[spire.rows] = False, -1
    grown = _with_layers(xyz, grown, np.flatnonzero(pool), spacing)
    crown = _crown(xyz, grown, pool, cells, grid.shape, spacing)
    below = rise[crown[labels < 0]] < 0
    return Leftovers(grown, crown, raised & (grown < 0), clear, bool(2 * below.sum() > len(below)), spires)


def machinery(xyz: Floats, clear: Ints, spacing: float) -> Ints:
    """A number, or -1, for each of the (n, 3) points: patches of about one height among the rows `clear`."""
    regions, least = np.full(len(xyz), -1), max(MACHINERY / spacing**2, LEAST_POINTS + 1)
    if len(clear) < least:
        return regions
    banded = xyz[clear]
    banded[:, 2] = np.floor((banded[:, 2] - banded[:, 2].max()) / (1.5 * DEEP) - 1e-9) * 10 * spacing
    near = Search(banded).query(banded, 7, GAP**2 * spacing)[1]
    start, column = np.nonzero(near >= 0)
    regions[clear] = components(len(clear), start, near[start, column])[1]
    return keep_common(regions, math.ceil(least))


def _from_planes(xyz: Floats, labels: Ints, planes: Floats) -> tuple[Floats, Floats]:
    """For each point on no plane: its distance in plan from the nearest on one, and its height above the planes there."""
    loose, on_plane = xyz[labels < 0], labels >= 0
    if not (len(loose) and on_plane.any()):
        return np.full(len(loose), np.inf), np.zeros(len(loose))
    apart, rows = Search(xyz[on_plane, :2]).query(loose[:, :2], 3)
    return apart[:, 0], loose[:, 2] - height(planes[labels[on_plane][rows]], loose[:, None]).max(axis=1)


def _faceted_spires(xyz: Floats, facets: Ints, loose: Ints, grid: Grid) -> list[Spire]:
    """The spires that the `facets` make with the `loose` rows that they touch."""
    if not len(facets):
        return []
    rows, filled = np.append(facets, loose), np.zeros(grid.shape, bool)
    filled[cells := grid.cells(xyz[rows, :2])] = True
    piece = ndimage.label(filled)[0][cells]
    groups = (rows[piece == own] for own in np.unique(piece[: len(facets)]))
    return [spire for own in groups if (spire := spire_among(xyz, own))]


def _covered(filled: Bools, least: int) -> Bools:
    """The areas that these cells cover, without their lines and specks; none unless so many cells lie deep within."""
    counts = filled.view(np.int8)
    counts = counts[:-2] + counts[1:-1] + counts[2:]
    cores = np.zeros(filled.shape, bool)
    cores[1:-1, 1:-1] = counts[:, :-2] + counts[:, 1:-1] + counts[:, 2:] >= 8
    return ndimage.maximum_filter(cores, 3) if np.count_nonzero(cores) >= least else np.zeros_like(cores)


def _with_layers(xyz: Floats, labels: Ints, rows: Ints, spacing: float) -> Ints:
    """With the clear planes that these rows make among themselves."""
    if len(rows) < LEAST_POINTS:
        return labels
    own = xyz[rows]
    neighbours = Search(own).nearest(LEAST_POINTS - 2)
    found = extended_ransac(own, neighbours, np.ones(len(rows), bool), 2 / 3 * ON_PLANE, LEAST_POINTS)
    if found.max() < 0:
        return labels
    company = np.bincount(found + 1, (found[neighbours] == found[:, None]).mean(axis=1))[1:] / counts_of(
        found
    )
    sides = np.sqrt(12 * np.linalg.eigvalsh(roof_planes(own, found, spacing, found[:0]).spreads))
    found = keep_labels(
        found, (company >= COMPANY) & (sides[:, 0] >= LEAST_WIDTH) & (sides.prod(axis=1) >= LEAST_AREA)
    )
    labels[rows] = np.where(found < 0, -1, found + labels.max() + 1)
    return labels


def _crown(
    xyz: Floats, labels: Ints, pool: Bools, cells: tuple[Ints, Ints], shape: tuple[int, int], spacing: float
) -> Bools:
    """Leftovers that fill a volume, and the small planes that hang in it."""
    rows, (tops, bottoms) = pool & (labels < 0), np.full((2, *shape), -np.inf)
    own = cells[0][rows], cells[1][rows]
    np.maximum.at(tops, own, xyz[rows, 2])
    np.maximum.at(bottoms, own, -xyz[rows, 2])
    within = ndimage.maximum_filter(_covered(tops + bottoms > DEEP, 3), 3)[cells]
    hanging = within & (xyz[:, 2] > DEEP - ndimage.maximum_filter(bottoms, 3)[cells])
    counts = counts_of(labels)
    leaves = (counts * spacing**2 < SMALL_PLANE) & (2 * np.bincount(labels + 1, hanging)[1:] > counts)
    return np.where(labels < 0, within & pool, np.append(leaves, False)[labels])
