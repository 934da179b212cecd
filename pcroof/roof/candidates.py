"""Choosing the planes that a model may use, by greedy merging of shallow folds and panels, and by adding those missed."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.geometry.enclosure import surrounded
from pcroof.planes.labels import contacts, counts_of, keep_labels, members
from pcroof.planes.merging import merge_groups
from pcroof.roof.heights import ON_PLANE, SPARSE, SPIRE, STEP, RoofPlanes, height, roof_planes
from pcroof.roof.hypotheses import builders_planes
from pcroof.roof.leftovers import SMALL_PLANE, examine_leftovers, machinery
from pcroof.roof.samples import GAP, NEIGHBOURS
from pcroof.surface.neighbours import Search
from pcroof.surface.sampling import quantiles

FOLD = 0.12  # m, RMS: planes that differ by less are one face, as the falls of a flat roof are
FAINT = 2.3  # times the roof's spacing: such a plane has under a fifth of the points
MOST = 0.8  # share of a plane's points or border, from which something is true of the whole plane
UNDER_TREE = "a tree hides part of the roof"
SEEN_THROUGH = "the scan passed through the roof"
FEW_RETURNS = "part of the roof gave few returns"


@dataclass(frozen=True)
class Candidates:
    """The (n, 3) roof points `xyz` with their `labels` among the `planes`, and the points behind each of the `doubts`.

    A point is `covered` if a higher plane lies over it, as the eaves do over a porch.
    `crown` holds the points of trees that were among them, and `raised` those that stand on the roof.
    """

    xyz: Floats
    labels: Ints
    covered: Bools
    planes: RoofPlanes
    crown: Floats
    raised: Floats
    doubts: dict[str, Floats]


def candidate_planes(
    xyz: Floats, labels: Ints, spacing: float, near: Ints | None = None
) -> Candidates | None:
    """From (n, 3) points with a segmentation's labels, and perhaps their `near` neighbours. None if there is no plane."""
    count, left = labels.max() + 1, examine_leftovers(xyz, labels, spacing)
    labels, dropped = np.where(left.crown, -1, left.labels), left.crown.copy()
    for spire in left.spires:
        labels[spire.rows], dropped[spire.rows] = -1, True
    (covered, floor, panel), sources = np.zeros((3, len(xyz)), bool), np.arange(labels.max() + 1)
    if len(sources) > 1:
        near = Search(xyz[:, :2]).nearest(NEIGHBOURS) if near is None else near[:, :NEIGHBOURS].copy()
        covered, floor = _under_other_planes(xyz, labels, near, spacing)
        labels, sources, panel = _merged(xyz, np.where(floor, -1, labels), near, spacing)
    crown, rows = xyz[left.crown], np.flatnonzero(~(dropped | floor))
    within, over = (crown, crown[:0]) if left.inside else (crown[:0], crown)
    doubts, raised = {SEEN_THROUGH: np.vstack([xyz[floor], within]), UNDER_TREE: over}, xyz[left.raised]
    xyz, labels, sources = xyz.take(rows, axis=0), labels[rows], np.where(sources < count, sources, -1)
    for spire in left.spires:  # its points are replaced by samples of its sides
        samples, sides = spire.samples(spacing)
        xyz, labels = np.vstack([xyz, samples]), np.append(labels, sides + len(sources))
        sources = np.append(sources, np.full(len(spire.normals), SPIRE))
    if not len(sources):
        return None
    added = np.zeros(len(xyz) - len(rows), bool)
    covered, panel, clear = (np.append(own[rows], added) for own in (covered, panel, left.clear))
    planes = _with_own_spacings(roof_planes(xyz, np.where(panel, -1, labels), spacing, sources), xyz, labels)
    faint = (planes.spacings > FAINT * spacing) & (counts_of(labels) * planes.spacings**2 > SMALL_PLANE)
    doubts[FEW_RETURNS] = xyz[np.append(faint, False)[labels]]
    found = Candidates(xyz, labels, covered, planes, crown, raised, doubts)
    return _with_machinery(
        _with_builders_planes(found, spacing) if spacing > SPARSE else found, clear, spacing
    )


def _with_machinery(found: Candidates, clear: Bools, spacing: float) -> Candidates:
    """With a level plane near the top of each patch of `clear` points. Its lower points are on its sides."""
    regions = machinery(found.xyz, np.flatnonzero(clear & (found.labels < 0)), spacing)
    if regions.max() < 0:
        return found
    levels = np.outer([quantiles(found.xyz[rows, 2], MOST) for rows in members(regions)], [0, 0, 1])
    tops = roof_planes(found.xyz, regions, spacing, np.full(len(levels), -1), levels)
    labels = np.where(regions < 0, found.labels, regions + len(found.planes.areas))
    return replace(found, labels=labels, planes=found.planes.followed_by(tops))


def _with_builders_planes(found: Candidates, spacing: float) -> Candidates:
    """With the faces that are too small for the segmentation. A plane that loses most of its points to them goes."""
    xyz, planes = found.xyz, found.planes
    labels, added = builders_planes(xyz, found.labels, planes.coefficients, Search(xyz[:, :2]))
    if not len(added):
        return found
    count = len(planes.areas)
    new = roof_planes(xyz, np.maximum(labels - count, -1), spacing, np.full(len(added), -1), added)
    kept = 2 * counts_of(labels) > np.append(counts_of(found.labels), np.zeros(len(added)))
    return replace(
        found, labels=keep_labels(labels, kept), planes=planes.followed_by(new).take(np.flatnonzero(kept))
    )


def _under_other_planes(xyz: Floats, labels: Ints, near: Ints, spacing: float) -> tuple[Bools, Bools]:
    """Which points a higher plane covers, and which are on a plane that was seen through a higher one all over."""
    z, covered, counts = xyz[:, 2], np.zeros(len(xyz), bool), counts_of(labels)
    tops = np.where(labels < 0, -np.inf, z)

    def higher(rows: Ints, near: Ints) -> Ints:
        over = (tops[near] > z[rows, None] + STEP) & (labels[near] != labels[rows, None])
        return np.where(over, near, -1)

    rows = np.flatnonzero(tops[near.T].max(axis=0) > z + STEP)
    if not len(rows := rows[higher(rows, near[rows]).max(axis=1) >= 0]):
        return covered, covered.copy()
    # Under eaves the two layers are mixed, so it takes more neighbours to find enough of the upper one.
    above = higher(rows, Search(xyz[:, :2]).query(xyz[rows, :2], min(3 * NEIGHBOURS, len(xyz)))[1])
    covered[rows] = surrounded(xyz[rows], xyz, above)
    beside = np.bincount(labels[rows] + 1, minlength=len(counts) + 1)[1:]
    floors = (beside > MOST * counts) & (counts * spacing**2 > SMALL_PLANE)
    for plane in np.flatnonzero(floors):
        cover = shapely.multipoints(xyz[np.setdiff1d(above[labels[rows] == plane], -1), :2]).convex_hull
        floors[plane] = shapely.contains_xy(cover.buffer(spacing), *xyz[labels == plane, :2].T).mean() > 0.97
    return covered, np.append(floors, False)[labels]


def _merged(xyz: Floats, labels: Ints, near: Ints, spacing: float) -> tuple[Ints, Ints, Bools]:
    """The labels once panels and shallow folds are merged, the first old label in each, and the points on panels."""
    kept = counts_of(labels) > 4
    labels, numbers = keep_labels(labels, kept), np.flatnonzero(kept)
    if len(numbers) < 2:
        return labels, numbers, np.zeros(len(xyz), bool)
    links = contacts(labels, near, len(numbers))
    planes = roof_planes(xyz, labels, spacing, numbers)
    base = _bases(planes, links)
    pairs = base[_folds(xyz, labels, near, planes.coefficients)]
    bases = np.unique(base)
    pairs = np.searchsorted(bases, pairs[pairs[:, 0] != pairs[:, 1]])
    into = merge_groups(xyz, keep_labels(labels, base == np.arange(len(base))), pairs, 0.0, FOLD)
    into = into[np.searchsorted(bases, base)]
    firsts = np.full(len(base), len(base))
    np.minimum.at(firsts, into, base)
    firsts, into = np.unique(firsts[into], return_inverse=True)
    return (
        np.append(into, -1)[labels],
        numbers[firsts],
        np.append(base != np.arange(len(base)), False)[labels],
    )


def _folds(xyz: Floats, labels: Ints, near: Ints, planes: Floats) -> Ints:
    """The (k, 2) pairs of planes that touch with no step. One tilted plane would fit both sides of a low step."""
    row, column = np.divmod(
        np.flatnonzero(labels[near] > np.where(labels < 0, len(planes), labels)[:, None]), near.shape[1]
    )
    first, second = labels[row], labels[near[row, column]]
    keys, pair = np.unique(first * len(planes) + second, return_inverse=True)
    steps = np.bincount(pair, height(planes[first] - planes[second], xyz[row])) / np.bincount(pair)
    return np.column_stack(np.divmod(keys[np.abs(steps) < ON_PLANE], len(planes)))


def _bases(planes: RoofPlanes, links: Ints) -> Ints:
    """For an array of solar panels, the plane that it lies on: parallel, just below, and most of the way round it.

    Every other plane is its own base.
    """
    own, base = np.arange(len(links)), links.argmax(axis=1)
    difference = planes.coefficients - planes.coefficients[base]
    rise, tilt = height(difference, planes.centres), np.hypot(difference[:, 0], difference[:, 1])
    size = np.sqrt(planes.spreads[:, 0, 0] + planes.spreads[:, 1, 1])
    flush = (rise > 0) & (rise < STEP) & (tilt * size < FOLD / 2)
    panel = flush & (links[own, base] >= MOST * links.sum(axis=1)) & (links[own, base] > 0)
    offsets = planes.centres - planes.centres[base]
    panel &= (offsets**2).sum(axis=1) < 3 * size[base] ** 2
    return np.where(panel & ~panel[base], base, own)


def _with_own_spacings(planes: RoofPlanes, xyz: Floats, labels: Ints) -> RoofPlanes:
    """Measure the spacing of each plane that has few points for its extent, as dark or wet roofing does."""
    (xx, xy), (_, yy) = planes.spreads.transpose(1, 2, 0)
    suspects = np.flatnonzero(12 * np.sqrt(xx * yy - xy * xy) > GAP**2 * planes.areas)
    spacings, groups = planes.spacings.copy(), members(labels) if len(suspects) else []
    for plane in suspects:
        points = xyz[groups[plane], :2]
        radii = Search(points).query(points[:: len(points) // 40 + 1], 5)[0][:, -1]
        own = float(np.median(radii) * np.sqrt(np.pi / 4))
        spacings[plane] = own if GAP * spacings[plane] < own < np.inf else spacings[plane]
    return replace(planes, spacings=spacings)
