"""Greedy agglomerative merging of planes by the rise in squared error, which undoes over-segmentation."""

from functools import cache

import numpy as np

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.core.kernels import kernel
from pcroof.planes.labels import contacts, keep_common, keep_labels, members
from pcroof.surface.moments import best_plane, distance, fit_labels, fit_planes, label_moments
from pcroof.surface.neighbours import Search

PLANE_PRICE = 40.0  # σ²: the squared error that an extra plane and its free border can save on noise alone
UNEVENNESS = 0.07  # m: how far part of one real roof plane may stray from the rest
PIECE_GAP = 2.0  # m: coplanar pieces this close, plus four spacings, are one plane with several faces
PIECE_ANGLE = 10.0  # degrees between normals, beyond which pieces are not worth comparing


def merge_neighbours(xyz: Floats, neighbours: Ints, labels: Ints, noise: float) -> Ints:
    """Return labels with touching planes merged, best pair first, while the squared error rises little.

    The rise allowed is PLANE_PRICE σ², plus UNEVENNESS² for each point of the smaller plane.
    """
    first, second = contacts(labels, neighbours, int(labels.max()) + 1).nonzero()
    return _merged(xyz, labels, np.array([first, second]).T[first < second], noise)


def merge_pieces(xyz: Floats, neighbours: Ints, labels: Ints, spacing: float, noise: float) -> Ints:
    """Return labels with coplanar pieces merged, if they share a ridge or only a smaller roof lies between.

    Coplanar wings on either side of a larger roof stay apart, as nothing joins them beneath it.
    """
    moments = label_moments(xyz, labels, int(labels.max()) + 1)
    equations, errors = fit_planes(moments)
    normals, counts = equations[:, :3], moments[:, 3, 3].copy()
    centres = moments[:, :2, 3] / counts[:, None]
    alike = np.cos(np.radians(PIECE_ANGLE))
    first, second = (normals @ normals.T > alike).nonzero()
    first, second = first[first < second], second[first < second]
    rise = fit_planes(moments[first] + moments[second])[1] - errors[first] - errors[second]
    coplanar = rise < PLANE_PRICE * noise**2 + UNEVENNESS**2 * np.minimum(counts[first], counts[second])
    if not coplanar.any():
        return labels
    ridges = (contacts(labels, neighbours, len(counts)) > 0) & (normals * [-1, -1, 1] @ normals.T > alike)
    pairs = np.column_stack([first, second])[coplanar]
    joined, own, reach = [], [xyz[rows] for rows in members(labels)], PIECE_GAP + 4 * spacing
    search, on_planes = cache(lambda: Search(xyz[labels >= 0, :2])), labels[labels >= 0]
    for a, b in pairs[np.argsort(-counts[pairs].sum(axis=1), kind="stable")].tolist():
        if not _come_within(own[a], own[b], reach):
            continue
        if (ridges[a] & ridges[b]).any() or (
            counts[on_planes[search().query(np.linspace(centres[a], centres[b], 20))[1]]].max()
            <= counts[a] + counts[b]
        ):
            joined.append((a, b))
            counts[[a, b]] = counts[a] + counts[b]
    return _merged(xyz, labels, np.array(joined, np.int64), noise) if joined else labels


def _come_within(first: Floats, second: Floats, reach: float) -> bool:
    """Return whether some point of `first` lies within `reach` metres of some point of `second`."""
    for one, other in zip(first.T[:2], second.T[:2]):
        if max(one.min() - other.max(), other.min() - one.max()) > reach:
            return False
    return bool(Search(first).query(second, 1, reach)[1].max() >= 0)


def dissolve(xyz: Floats, neighbours: Ints, labels: Ints, noise: float, price: float) -> Ints:
    """Return labels without the planes whose points fit the adjacent planes nearly as well, smallest first.

    `price` is the squared error, in m², that a plane must save beyond what noise and unevenness explain.
    """
    equations, errors, counts = fit_labels(xyz, labels)
    touching = contacts(labels, neighbours, len(counts)) > 0
    allowed = errors + price + PLANE_PRICE * noise**2 + counts * UNEVENNESS**2
    labels, kept, links = labels.copy(), np.ones(len(counts), bool), np.full(len(counts) + len(xyz), -1)
    order = np.argsort(counts, kind="stable")
    _dissolve(xyz, equations, touching, allowed, order, np.empty_like(order), links, labels, kept)
    return keep_labels(labels, kept)


def merge_groups(xyz: Floats, labels: Ints, pairs: Ints, noise: float, unevenness: float) -> Ints:
    """Merge those of the (k, 2) `pairs` of planes that fit as one. Return the plane that each ends up in."""
    moments = label_moments(xyz, labels, int(labels.max()) + 1)
    into, pairs = np.arange(len(moments)), np.ascontiguousarray(pairs, np.int64)
    if len(pairs):
        errors, prices = fit_planes(moments)[1], (PLANE_PRICE * noise**2, float(unevenness) ** 2)
        _merge(moments, errors, pairs, *prices, np.empty((4, 4)), np.empty((len(pairs), 2)), into)
    return into


def _merged(xyz: Floats, labels: Ints, pairs: Ints, noise: float) -> Ints:
    into = merge_groups(xyz, labels, pairs, noise, UNEVENNESS)
    return keep_common(np.append(into, -1)[labels], 1)


@kernel
def _merge(
    moments: Floats,
    errors: Floats,
    pairs: Ints,
    price: float,
    price_per_point: float,
    joint: Floats,
    merge_costs: Floats,
    into: Ints,
) -> None:
    """Merge the cheapest pair until none is allowed, and record the result in `into`.

    `merge_costs` holds each pair's joint squared error, and its rise as a multiple of the rise allowed.
    """
    grown = -1
    while True:
        best, least = -1, 1.0
        for pair in range(len(pairs)):
            a, b = into[pairs[pair, 0]], into[pairs[pair, 1]]
            if a != b and (grown < 0 or a == grown or b == grown):
                for k in range(16):
                    joint[k >> 2, k & 3] = moments[a, k >> 2, k & 3] + moments[b, k >> 2, k & 3]
                fewer = moments[a if moments[a, 3, 3] < moments[b, 3, 3] else b, 3, 3]
                merge_costs[pair, 0] = best_plane(joint)[4]
                merge_costs[pair, 1] = (merge_costs[pair, 0] - errors[a] - errors[b]) / (
                    price + price_per_point * fewer
                )
            if a != b and merge_costs[pair, 1] < least:
                best, least = pair, merge_costs[pair, 1]
        if best < 0:
            return
        grown, gone = into[pairs[best, 0]], into[pairs[best, 1]]
        errors[grown] = merge_costs[best, 0]
        for k in range(16):
            moments[grown, k >> 2, k & 3] += moments[gone, k >> 2, k & 3]
        for plane in range(len(into)):
            if into[plane] == gone:
                into[plane] = grown


@kernel
def _dissolve(
    xyz: Floats,
    equations: Floats,
    touching: Bools,
    allowed: Floats,
    order: Ints,
    others: Ints,
    links: Ints,
    labels: Ints,
    kept: Bools,
) -> None:
    """Dissolve planes in `order`. One pass over a plane's points adds up the error, and a second moves them.

    `links` holds a linked list of each plane's points.
    """
    count = len(equations)
    for point in range(len(xyz)):
        if labels[point] >= 0:
            links[count + point], links[labels[point]] = links[labels[point]], point
    for turn in range(count):
        plane, found, error = order[turn], 0, 0.0
        for other in range(count):
            others[found] = other
            found += touching[plane, other] and kept[other]
        for moving in range(2 if found else 0):
            point = links[plane]
            while point >= 0 and error < allowed[plane]:
                best, least, following = -1, np.inf, links[count + point]
                for k in range(found):
                    apart = abs(distance(equations, others[k], xyz, point))
                    if apart < least:
                        best, least = others[k], apart
                if moving:
                    labels[point], links[count + point], links[best], kept[plane] = (
                        best,
                        links[best],
                        point,
                        False,
                    )
                else:
                    error += least * least
                point = following
