"""The planes that a model may use: the segmentation's, less needless folds, plus stand-ins."""

import numpy as np

from pcroof.core.arrays import Floats, Ints
from pcroof.planes.labels import counts_of, keep_labels, members
from pcroof.planes.merging import merge_groups
from pcroof.roof.heights import RoofPlanes, roof_planes
from pcroof.roof.image import Canvas, LabelImage
from pcroof.roof.stand_ins import rough_regions

FOLD = 0.12  # m, RMS: planes that differ by less are one face, as the falls of a flat roof are


def seen_planes(xyz: Floats, labels: Ints, spacing: float, canvas: Canvas) -> tuple[RoofPlanes, LabelImage]:
    """The candidates among a segmentation's labels of (n, 3) points, and their image on this canvas."""
    labels, sources = _unfolded(xyz, labels, spacing)
    planes = roof_planes(xyz, labels, spacing, sources)
    for plane, rows in enumerate(members(labels)):
        canvas.paint(plane, rows, planes.coefficients[plane])
    image, loose = canvas.image(), np.flatnonzero(labels < 0)
    regions = rough_regions(xyz[loose], image, spacing)
    if regions.max(initial=-1) < 0:
        return planes, image
    rough = roof_planes(xyz[loose], regions, spacing, np.full(regions.max() + 1, -1))
    for region, rows in enumerate(members(regions)):
        canvas.paint(len(sources) + region, loose[rows], rough.coefficients[region])
    return planes.followed_by(rough), canvas.image()


def _unfolded(xyz: Floats, labels: Ints, spacing: float) -> tuple[Ints, Ints]:
    """The labels once shallow folds are merged, and the first of the old labels in each."""
    if labels.max() == 0:
        return labels, np.zeros(1, np.int64)
    into = merge_groups(xyz, labels, _touching(xyz, labels, spacing), 0.0, FOLD)
    sources = np.full(len(into), len(into))
    np.minimum.at(sources, into, np.arange(len(into)))
    labels = np.append(sources[into], -1)[labels]
    kept = counts_of(labels) > 0
    return keep_labels(labels, kept), np.flatnonzero(kept)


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
