"""The planes that a model may use: the segmentation's, less needless folds, plus stand-ins."""

from dataclasses import dataclass, replace

import numpy as np

from pcroof.core.arrays import Floats, Ints
from pcroof.planes.labels import counts_of, keep_labels, members
from pcroof.planes.merging import merge_groups
from pcroof.roof.heights import SPIRE, RoofPlanes, height, roof_planes
from pcroof.roof.image import FAINT, Canvas, LabelImage
from pcroof.roof.leftovers import Leftovers, second_look
from pcroof.roof.stand_ins import rough_regions
from pcroof.surface.neighbours import Search

FOLD = 0.12  # m, RMS: planes that differ by less are one face, as the falls of a flat roof are
SPARSE = 1.4  # times the roof's spacing, from which on a plane is painted at its own
FEW_AREA = 10.0  # m² of a faint plane that are worth a doubt
NEAR = 4  # neighbours that measure a plane's spacing
PROBES = 40  # points at which it is measured
UNDER_TREE = "a tree hides part of the roof"
SEEN_THROUGH = "the scan passed through the roof"
FEW_RETURNS = "part of the roof gave few returns"


@dataclass(frozen=True)
class Candidates:
    """The `planes`, where each is seen, and the `doubts` that this leaves."""

    planes: RoofPlanes
    image: LabelImage
    doubts: tuple[str, ...]


def candidates(
    xyz: Floats, labels: Ints, spacing: float, corners: Floats | None, ground: Floats
) -> Candidates | None:
    """From (n, 3) points with a segmentation's labels. `corners` and `ground` are as for a Canvas.

    None if there is no plane, even on a second look.
    """
    count, canvas = labels.max() + 1, Canvas(xyz[:, :2], spacing, corners, ground)
    merged, sources = _unfolded(xyz, labels, spacing)
    found = _painted(xyz, merged, sources, spacing, canvas)
    left = second_look(xyz, labels, spacing, found.planes.coefficients, found.image)
    if left is not None and (left.spires or (counts_of(left.labels[~left.crown]) > NEAR).any()):
        crown, (xyz, merged, sources) = xyz[left.crown], _revised(xyz, left, count, spacing)
        canvas = Canvas(xyz[:, :2], spacing, corners, ground)
        found = _painted(xyz, merged, sources, spacing, canvas)
        found = replace(found, doubts=found.doubts + _doubts_of(crown, found))
    if not len(sources):
        return None
    loose = xyz.compress(merged < 0, axis=0)
    regions = rough_regions(loose, found.planes.coefficients, found.image, spacing)
    if regions.max(initial=-1) < 0:
        return found
    rough = roof_planes(loose, regions, spacing, np.full(regions.max() + 1, -1), level=True)
    for region, rows in enumerate(members(regions)):
        canvas.paint(
            len(sources) + region, canvas.grid.to_pixels(loose[rows, :2]), rough.coefficients[region]
        )
    return Candidates(found.planes.followed_by(rough), canvas.image(), found.doubts)


def _doubts_of(crown: Floats, found: Candidates) -> tuple[str, ...]:
    """Points that fill a volume are a tree if they lie above the roof, and the inside of the building if below."""
    if not len(crown):
        return ()
    nearest = found.planes.coefficients[found.image.nearest[found.image.grid.cells(crown[:, :2])]]
    return (UNDER_TREE if np.mean(crown[:, 2] > height(nearest, crown)) > 0.5 else SEEN_THROUGH,)


def _revised(xyz: Floats, left: Leftovers, count: int, spacing: float) -> tuple[Floats, Ints, Ints]:
    """Points, labels and sources with no crown, and with each spire's points replaced by samples of its sides."""
    kept = ~left.crown
    for spire in left.spires:
        kept[spire.rows] = False
    xyz, labels = xyz[kept], left.labels[kept]
    remnants = np.append(counts_of(labels) <= NEAR, True)[labels]
    labels, sources = _unfolded(xyz, np.where(remnants, -1, labels), spacing)
    for spire in left.spires:
        samples, sides = spire.samples(spacing)
        xyz, labels = np.vstack([xyz, samples]), np.append(labels, sides + len(sources))
        sources = np.append(sources, np.full(len(spire.normals), SPIRE))
    return xyz, labels, np.where(sources < count, sources, -1)


def _painted(xyz: Floats, labels: Ints, sources: Ints, spacing: float, canvas: Canvas) -> Candidates:
    planes, few = roof_planes(xyz, labels, spacing, sources), False
    # A rectangle's area follows from its spread. Only a plane with too few points for that can be sparse.
    (xx, xy), (_, yy) = planes.spreads.transpose(1, 2, 0)
    pixels, suspects = (
        canvas.grid.to_pixels(xyz[:, :2]),
        12 * np.sqrt(xx * yy - xy * xy) > SPARSE**2 * planes.areas,
    )
    groups = members(labels)
    spacings = [
        _spacing(xyz[rows, :2]) / spacing if own and len(rows) > NEAR else 1.0
        for rows, own in zip(groups, suspects)
    ]
    for plane in sorted(range(len(groups)), key=lambda plane: spacings[plane] > FAINT):
        sparseness, sure = (
            spacings[plane] if spacings[plane] > SPARSE else 1.0,
            plane == 0 or sources[plane] == SPIRE,
        )
        shown = canvas.paint(
            plane, pixels.take(groups[plane], axis=0), planes.coefficients[plane], sparseness, sure
        )
        few |= sparseness > FAINT and shown > FEW_AREA
    doubts = (SEEN_THROUGH,) * canvas.wipe_covered() + (FEW_RETURNS,) * bool(few)
    return Candidates(planes, canvas.image(), doubts)


def _spacing(xy: Floats) -> float:
    radii = np.sort(Search(xy).query(xy[:: len(xy) // PROBES + 1], NEAR + 1)[0][:, -1])
    return float(radii[len(radii) // 2] * np.sqrt(np.pi / NEAR))


def _unfolded(xyz: Floats, labels: Ints, spacing: float) -> tuple[Ints, Ints]:
    """The labels once shallow folds are merged and gaps in their numbers closed, and the first old label in each."""
    kept = counts_of(labels) > 0
    labels, numbers = keep_labels(labels, kept), np.flatnonzero(kept)
    if len(numbers) < 2:
        return labels, numbers
    into = merge_groups(xyz, labels, _touching(xyz, labels, spacing), 0.0, FOLD)
    firsts = np.full(len(into), len(into))
    np.minimum.at(firsts, into, np.arange(len(into)))
    kept = firsts[into] == np.arange(len(into))
    return np.append((np.cumsum(kept) - 1)[firsts[into]], -1)[labels], numbers[kept]


def _touching(xyz: Floats, labels: Ints, spacing: float) -> Ints:
    """(k, 2) pairs of planes that have points in one square of three spacings."""
    i, j = (np.floor(xyz[:, axis] / (3 * spacing)).astype(np.int64) for axis in (0, 1))
    count = labels.max() + 1
    # Sorted by square and then by plane, so that the planes of one square stand in a row.
    keys = np.sort((((i << 21) + j) * count + labels)[labels >= 0])
    cell, plane = np.divmod(keys[np.append(True, keys[1:] != keys[:-1])], count)
    touching, apart = np.zeros((count, count), bool), 1
    while (same := cell[apart:] == cell[:-apart]).any():
        touching[plane[:-apart][same], plane[apart:][same]] = True
        apart += 1
    return np.argwhere(touching)
