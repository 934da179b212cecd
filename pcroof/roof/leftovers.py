"""A second look at the points on no plane, where they cover an area: glass, a dark side, a spire or a crown.

Planes are found among neighbours in plan. That fails where two layers lie one over the other, and where one
side of a roof gave far fewer points than the rest.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.geometry.grid import Grid
from pcroof.planes.labels import counts_of, keep_labels, members
from pcroof.planes.ransac import extended_ransac
from pcroof.roof.heights import height, roof_planes
from pcroof.roof.image import VOID, LabelImage
from pcroof.roof.spires import LEAST_SLOPE, Spire, spire_among
from pcroof.surface.moments import fit_labels
from pcroof.surface.neighbours import Search

CELL, LEAST_CELL = (
    2.5,
    0.75,
)  # spacings and metres: a cell in which a layer with a third of the points still shows
FILLED = 8  # of a cell and its neighbours, where leftovers cover an area and are no wall
LEAST_POINTS = 10  # for a new plane
ON_PLANE = 0.1  # m
LINK = 3.0  # m between neighbours on one plane, at the most
COMPANY = 0.6  # share of a new plane's neighbours that lie on it too; a slice of a crown has few
LEAST_WIDTH, LEAST_AREA = 1.2, 6.0  # m and m² in plan for a new plane
DEEP = 1.0  # m of height that a crown's points fill in one cell
SMALL_PLANE = 10.0  # m²: a larger plane is never a patch of leaves
CROWN_CORE = 3  # cells: a chimney has fewer


@dataclass(frozen=True)
class Leftovers:
    """Each point's `labels`, which new planes continue; which points are of a `crown`; and the `spires`."""

    labels: Ints
    crown: Bools
    spires: list[Spire]


def second_look(
    xyz: Floats, labels: Ints, spacing: float, planes: Floats, image: LabelImage
) -> Leftovers | None:
    """What the leftovers among labelled (n, 3) points are, given an image of the (p, 3) planes so far.

    None if they change nothing worth a face.
    """
    loose, facets = np.flatnonzero(labels < 0), _on_facets(xyz, labels, spacing, planes)
    if len(loose) + len(facets) < LEAST_POINTS:
        return None
    pixels = image.grid.cells(xyz[loose, :2])
    apart, roof = image.apart[pixels], np.vstack([planes, np.zeros(3)])[image.nearest[pixels]]
    in_view = (apart > 0) | (xyz[loose, 2] > height(roof, xyz[loose]) - 2 * ON_PLANE)
    loose, far = loose[in_view], apart[in_view] > VOID * spacing
    grid = image.grid.resampled(max(CELL * spacing, LEAST_CELL, image.grid.pixel))
    filled = np.zeros(grid.shape, bool)
    filled[grid.cells(xyz[loose, :2])] = True
    spires = _faceted_spires(xyz, facets, loose, grid)
    if not ((patches := _covered(filled, 1)).any() or far.sum() >= LEAST_POINTS or spires):
        return None
    cells, pool = grid.cells(xyz[:, :2]), np.zeros(len(xyz), bool)
    patch = ndimage.label(patches)[0][cells].astype(np.int64) - 1
    pool[loose] = far | (patch[loose] >= 0)
    grown = _adopted(xyz, labels, np.flatnonzero(pool))
    for spire in spires:
        pool[spire.rows] = False
    groups = members(np.where(pool & (grown < 0), patch, -1))
    spires += [found for rows in groups if len(rows) and (found := spire_among(xyz, rows))]
    for spire in spires:
        pool[spire.rows], grown[spire.rows] = False, -1
    grown = _with_layers(xyz, grown, np.flatnonzero(pool & (grown < 0)), spacing)
    crown, gained = _crown(xyz, grown, pool, cells, grid.shape, spacing), grown[loose] >= 0
    worth = (
        spires
        or crown.any()
        or gained.sum() * spacing**2 > LEAST_AREA / 2
        or gained[far].sum() >= LEAST_POINTS
    )
    return Leftovers(grown, crown, spires) if worth else None


def _on_facets(xyz: Floats, labels: Ints, spacing: float, planes: Floats) -> Ints:
    """The rows on small, steep planes. Some sides of a spire may have been found, and others not."""
    small = counts_of(labels) * spacing**2 < SMALL_PLANE
    if not (small.any() and (np.hypot(planes[:, 0], planes[:, 1]) > LEAST_SLOPE).any()):
        return np.empty(0, np.int64)
    steep = fit_labels(xyz, labels)[0][:, 2] < 1 / np.hypot(1, LEAST_SLOPE)
    return np.flatnonzero(np.append(small & steep, False)[labels])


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
    cores[1:-1, 1:-1] = counts[:, :-2] + counts[:, 1:-1] + counts[:, 2:] >= FILLED
    return ndimage.maximum_filter(cores, 3) if np.count_nonzero(cores) >= least else np.zeros_like(cores)


def _adopted(xyz: Floats, labels: Ints, rows: Ints) -> Ints:
    """Grow the planes over these rows, by neighbours in space."""
    equations, labels = np.vstack([fit_labels(xyz, labels)[0], [0, 0, 0, np.inf]]), labels.copy()
    near = Search(xyz).query(xyz[rows], LEAST_POINTS, LINK)[1]
    near = np.where(near >= 0, near, rows[:, None])
    fresh = labels >= 0
    while len(beside := np.flatnonzero(fresh[near].any(axis=1) & (labels[rows] < 0))):
        offered = labels[near[beside]]
        own = equations[offered]
        apart = np.abs(np.einsum("nki,ni->nk", own[..., :3], xyz[rows[beside]]) + own[..., 3])
        taken, fresh = apart.min(axis=1) < ON_PLANE, np.zeros(len(labels), bool)
        labels[rows[beside[taken]]] = offered[taken, apart[taken].argmin(axis=1)]
        fresh[rows[beside[taken]]] = True
    return labels


def _with_layers(xyz: Floats, labels: Ints, rows: Ints, spacing: float) -> Ints:
    """With the clear planes that these rows make among themselves."""
    if len(rows) < LEAST_POINTS:
        return labels
    own = xyz[rows]
    neighbours = Search(own).nearest(LEAST_POINTS - 2)
    found = extended_ransac(own, neighbours, np.ones(len(rows), bool), ON_PLANE, LEAST_POINTS)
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
    within = ndimage.maximum_filter(_covered(tops + bottoms > DEEP, CROWN_CORE), 3)[cells]
    hanging = within & (xyz[:, 2] > DEEP - ndimage.maximum_filter(bottoms, 3)[cells])
    counts = counts_of(labels)
    leaves = (counts * spacing**2 < SMALL_PLANE) & (2 * np.bincount(labels + 1, hanging)[1:] > counts)
    return np.where(labels < 0, within & pool, np.append(leaves, False)[labels])
