"""Fewer planes: merging those that are one, and dissolving those that explain nothing."""

import numpy as np
from scipy.spatial import cKDTree

from pcroof.core.arrays import Floats, Ints, kernel
from pcroof.planes.labels import contacts, counts_of, keep_labels
from pcroof.surface.moments import best_plane, fit_labels, fit_planes, label_moments

PLANE_PRICE = 40.0  # σ²: what three more parameters and a free border can gain on noise alone
UNEVENNESS = 0.07  # m: how far part of one real roof plane may stray from the rest
PIECE_GAP = (
    2.0  # m: coplanar pieces this close, give or take their ragged ends, are one plane with several faces
)
PIECE_ANGLE = 10.0  # degrees between normals, beyond which pieces are not worth comparing


def merge_neighbours(xyz: Floats, neighbours: Ints, labels: Ints, noise: float) -> Ints:
    """Merge touching planes, cheapest first, while the squared error rises by less than a plane's price."""
    touching = contacts(labels, neighbours, int(labels.max()) + 1)
    return _merged(xyz, labels, np.argwhere(np.triu(touching)), noise)


def merge_pieces(xyz: Floats, neighbours: Ints, labels: Ints, spacing: float, noise: float) -> Ints:
    """Merge coplanar pieces that share a ridge, or that only a smaller wing or dormer parts.

    Coplanar wings on either side of a larger roof stay apart: nothing joins them beneath it.
    """
    moments = label_moments(xyz, labels, int(labels.max()) + 1)
    normals, counts = fit_planes(moments)[0][:, :3], moments[:, 3, 3].copy()
    centres = moments[:, :2, 3] / counts[:, None]
    alike = np.cos(np.radians(PIECE_ANGLE))
    ridges = (contacts(labels, neighbours, len(counts)) > 0) & (normals * [-1, -1, 1] @ normals.T > alike)
    parallel = np.argwhere(np.triu(normals @ normals.T > alike, 1)).tolist()
    pairs = [(a, b) for a, b in parallel if _excess(moments, a, b, PLANE_PRICE * noise**2, UNEVENNESS**2) < 1]
    if not pairs:
        return labels
    joined, tree = [], cKDTree(xyz[labels >= 0, :2])
    for a, b in sorted(pairs, key=lambda pair: -counts[list(pair)].sum()):
        gaps = cKDTree(xyz[labels == a]).query(
            xyz[labels == b], distance_upper_bound=PIECE_GAP + 4 * spacing
        )[0]
        if gaps.min() == np.inf:
            continue
        crossed = labels[labels >= 0][tree.query(np.linspace(centres[a], centres[b], 20))[1]]
        if (ridges[a] & ridges[b]).any() or counts[crossed].max() <= counts[a] + counts[b]:
            joined.append((a, b))
            counts[[a, b]] = counts[a] + counts[b]
    return _merged(xyz, labels, np.array(joined, np.int64), noise) if joined else labels


def dissolve(xyz: Floats, neighbours: Ints, labels: Ints, noise: float) -> Ints:
    """Share out the points of any plane among the planes around it, if those fit nearly as well."""
    equations, errors, counts = fit_labels(xyz, labels)
    touching = contacts(labels, neighbours, len(counts)) > 0
    labels, kept = labels.copy(), np.ones(len(counts), bool)
    for plane in np.argsort(counts, kind="stable"):
        others = equations[touching[plane] & kept]
        if len(others):
            apart = others[:, :3] @ xyz[labels == plane].T + others[:, 3:]
            rise = (apart**2).min(axis=0).sum() - errors[plane]
            if rise < PLANE_PRICE * noise**2 + counts[plane] * UNEVENNESS**2:
                labels[labels == plane] = np.flatnonzero(touching[plane] & kept)[np.abs(apart).argmin(axis=0)]
                kept[plane] = False
    return keep_labels(labels, kept)


def merge_groups(xyz: Floats, labels: Ints, pairs: Ints, noise: float, unevenness: float) -> Ints:
    """For each plane, the one it ends up in when those (k, 2) `pairs` merge that are worth it."""
    moments = label_moments(xyz, labels, int(labels.max()) + 1)
    return _merge(moments, np.ascontiguousarray(pairs), PLANE_PRICE * noise**2, unevenness**2)


def _merged(xyz: Floats, labels: Ints, pairs: Ints, noise: float) -> Ints:
    labels = np.append(merge_groups(xyz, labels, pairs, noise, UNEVENNESS), -1)[labels]
    return keep_labels(labels, counts_of(labels) > 0)


@kernel
def _excess(moments: Floats, a: int, b: int, price: float, price_per_point: float) -> float:
    """The rise in squared error from merging two planes, as a multiple of what is allowed."""
    rise = best_plane(moments[a] + moments[b])[4] - best_plane(moments[a])[4] - best_plane(moments[b])[4]
    return rise / (price + price_per_point * min(moments[a, 3, 3], moments[b, 3, 3]))


@kernel
def _merge(moments: Floats, pairs: Ints, price: float, price_per_point: float) -> Ints:
    into, excess, grown = np.arange(len(moments)), np.empty(len(pairs)), -1
    while True:
        best, least = -1, 1.0
        for pair in range(len(pairs)):
            a, b = into[pairs[pair, 0]], into[pairs[pair, 1]]
            if a == b:
                continue
            if grown < 0 or a == grown or b == grown:
                excess[pair] = _excess(moments, a, b, price, price_per_point)
            if excess[pair] < least:
                best, least = pair, excess[pair]
        if best < 0:
            return into
        grown, gone = into[pairs[best, 0]], into[pairs[best, 1]]
        for entry in range(16):
            moments[grown, entry // 4, entry % 4] += moments[gone, entry // 4, entry % 4]
        for plane in range(len(into)):
            if into[plane] == gone:
                into[plane] = grown
