"""The planes that a model may use: the segmentation's, less needless folds, plus level stand-ins."""

from dataclasses import replace

import numpy as np
import shapely
from scipy import ndimage
from scipy.spatial import cKDTree

from pcroof.core.arrays import Floats, Ints
from pcroof.geometry.components import components
from pcroof.geometry.graph import graph_of
from pcroof.planes.labels import counts_of, keep_labels, members
from pcroof.planes.merging import merge_groups
from pcroof.roof.heights import RoofPlanes, height, roof_planes
from pcroof.roof.image import GAP, OUTSIDE, LabelImage
from pcroof.surface.sampling import rough_tree

FOLD = 0.12  # m, RMS: planes that differ by less are one face, as the falls of a flat roof are
MOST_PLANES = 250  # bounds the work on one building; the smallest go first
ROUGH_AREA = 1.2  # m² of points on no plane that get a stand-in: a spire, glass, machinery
ROUGH_BAND = 1.5  # m of height that one stand-in covers
OVERSHOOT = 0.5  # m past a plane's points, and
OVERSHOOT_AREA = 1.5  # m² of that, at which it gets a level cap


def candidate_planes(xyz: Floats, labels: Ints, spacing: float) -> tuple[Ints, RoofPlanes]:
    """The points' labels among the candidates, and those planes."""
    into = merge_groups(xyz, labels, _touching(xyz, labels, spacing), 0.0, FOLD)
    sources = np.full(len(into), len(into))
    np.minimum.at(sources, into, np.arange(len(into)))
    labels = np.append(sources[into], -1)[labels]
    kept = counts_of(labels) > 0
    kept &= np.cumsum(kept) <= MOST_PLANES
    labels, sources = keep_labels(labels, kept), np.flatnonzero(kept)
    rough = _rough_regions(xyz, labels, spacing)
    labels = np.where(rough >= 0, rough + len(sources), labels)
    return labels, roof_planes(xyz, labels, spacing, np.append(sources, np.full(rough.max() + 1, -1)))


def capped(planes: RoofPlanes, image: LabelImage, outline: shapely.Geometry) -> tuple[RoofPlanes, Floats]:
    """Add a level plane wherever one would run far past its points into an unscanned part of the outline.

    Also returns the (c, 2, 2) creases between those planes and their caps.
    """
    graph, grid = graph_of(shapely.get_parts(outline)), image.grid
    void = (grid.paint(graph.xy, graph.edges, graph.left, graph.right) >= 0) & np.isin(
        image.labels, (OUTSIDE, GAP)
    )
    if void.sum() * grid.pixel**2 < 2 * OVERSHOOT_AREA or image.labels.max() < 0:
        return planes, np.empty((0, 2, 2))
    nearest = ndimage.distance_transform_edt(image.labels < 0, return_distances=False, return_indices=True)
    owner, xy = image.labels[tuple(nearest[:, void])], grid.to_plan(np.argwhere(void))
    levels, centres, creases = [], [], []
    for plane, rows in enumerate(members(owner)):
        own = planes.coefficients[plane]
        for sign, limit in zip((-1, 1), planes.ranges[plane]):
            past = xy[rows][sign * (height(own, xy[rows]) - limit) > OVERSHOOT]
            if len(past) * grid.pixel**2 >= OVERSHOOT_AREA:
                along, centre = np.array([-own[1], own[0]]) / np.hypot(*own[:2]), past.mean(axis=0)
                reach = (past - centre) @ along
                foot = centre - own[:2] * (height(own, centre) - limit) / (own[:2] @ own[:2])
                creases.append(foot + np.outer([reach.min() - grid.pixel, reach.max() + grid.pixel], along))
                levels.append(limit)
                centres.append(centre)
    count = len(levels)
    return replace(
        planes,
        coefficients=np.vstack([planes.coefficients, np.outer(levels, [0, 0, 1])]),
        centres=np.vstack([planes.centres, np.reshape(centres, (-1, 2))]),
        spreads=np.concatenate([planes.spreads, np.tile(np.eye(2), (count, 1, 1))]),
        areas=np.append(planes.areas, np.full(count, OVERSHOOT_AREA)),
        ranges=np.vstack([planes.ranges, np.outer(levels, [1, 1])]),
        sources=np.append(planes.sources, np.full(count, -1)),
    ), np.reshape(creases, (-1, 2, 2))


def _touching(xyz: Floats, labels: Ints, spacing: float) -> Ints:
    """(k, 2) pairs of planes that have points in one square of three spacings."""
    on = labels >= 0
    i, j = np.floor(xyz[on, :2] / (3 * spacing)).astype(np.int64).T
    count = labels.max() + 1
    # Sorted by square and then by plane, so that the planes of one square stand in a row.
    cell, plane = np.divmod(np.unique(((i << 21) + j) * count + labels[on]), max(count, 1))
    touching, apart = np.zeros((count, count), bool), 1
    while (same := cell[apart:] == cell[:-apart]).any():
        touching[plane[:-apart][same], plane[apart:][same]] = True
        apart += 1
    return np.argwhere(touching)


def _rough_regions(xyz: Floats, labels: Ints, spacing: float) -> Ints:
    """A number, or -1, for each point: connected pieces of one height that no plane lies under or over."""
    regions, loose = np.full(len(xyz), -1), np.flatnonzero(labels < 0)
    least = max(ROUGH_AREA / spacing**2, 6)
    if len(loose) >= least and len(loose) < len(xyz):
        clear = rough_tree(xyz[labels >= 0, :2]).query(xyz[loose, :2], distance_upper_bound=spacing)[0]
        loose = loose[np.isinf(clear)]
    if len(loose) < least:
        return regions
    bands = np.floor((xyz[loose, 2] - xyz[loose, 2].max()) / ROUGH_BAND - 1e-9) * 10 * spacing
    places = np.column_stack([xyz[loose, :2], bands])
    apart, near = cKDTree(places).query(places, 6, distance_upper_bound=2.5 * spacing)
    start, column = np.nonzero(np.isfinite(apart))
    regions[loose] = components(len(loose), start, near[start, column])[1]
    counts = counts_of(regions)
    return keep_labels(
        regions, (counts >= least) & (np.argsort(np.argsort(-counts, kind="stable")) < MOST_PLANES // 5)
    )
