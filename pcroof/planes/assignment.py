"""Region growing by iterated conditional modes (ICM), which gives each point to one of the planes near it."""

import numpy as np

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.core.kernels import kernel
from pcroof.planes.labels import contacts
from pcroof.surface.moments import distance

COHESION = 4.5  # the Potts weight: what agreeing with all neighbours is worth, in units of (d/σ)²/2
RING = 6  # the number of nearest neighbours that surround a point
MOST_ROUNDS = 40  # a plane spreads by one neighbourhood a round
CREASE_AGREEMENT = 0.65  # share of border points that must lie on their own side of two planes' intersection


def watchers_of(neighbours: Ints) -> tuple[Ints, Ints]:
    """Return the reverse of the (n, k) k-NN graph, as the offsets and entries of compressed sparse rows.

    The "watchers" of point i are `entries[offsets[i] : offsets[i + 1]]`: itself, and the points that have it
    as a neighbour. They are the points whose best label may change when its label does.
    """
    limits = (np.bincount(neighbours.ravel(), minlength=len(neighbours) + 1) + 1).cumsum()
    watchers = np.empty(limits[-1], np.int64)
    _list_reverse_neighbours(neighbours, limits, watchers)
    return limits, watchers


@kernel
def _list_reverse_neighbours(neighbours: Ints, limits: Ints, watchers: Ints) -> None:
    """Fill each row from its end, which leaves its offset in `limits` at its start."""
    for point in range(len(neighbours)):
        for k in range(-1, neighbours.shape[1]):
            other = point if k < 0 else neighbours[point, k]
            limits[other] -= 1
            watchers[limits[other]] = point
    limits[-1] -= 1


def reassign(
    xyz: Floats,
    neighbours: Ints,
    watchers: tuple[Ints, Ints],
    labels: Ints,
    equations: Floats,
    noise: float,
    reach: float,
) -> Ints:
    """Return (n,) labels in which every point has the cheapest plane among its own and its neighbours'.

    A plane at the distance d costs (d/σ)²/2, less COHESION times the share of the point's neighbours on it. A
    point farther than `reach` metres from all of them gets −1. Rounds repeat until no label changes, and each
    visits only the `watchers` (from `watchers_of`) of the points that changed in the last.
    """
    labels, votes = labels.copy(), np.zeros(len(equations) + 1, np.int64)
    before, active = np.empty_like(labels), np.ones((2, len(xyz)), bool)
    _reassign(
        xyz, neighbours, *watchers, equations, float(noise), float(reach), labels, before, active, votes
    )
    return labels


@kernel
def _reassign(
    xyz: Floats,
    neighbours: Ints,
    limits: Ints,
    watchers: Ints,
    equations: Floats,
    noise: float,
    reach: float,
    labels: Ints,
    before: Ints,
    active: Bools,
    votes: Ints,
) -> None:
    width = neighbours.shape[1]
    for _ in range(MOST_ROUNDS):
        moves = 0
        for point in range(len(xyz)):
            before[point], active[0, point], active[1, point] = labels[point], active[1, point], False
        for point in range(len(xyz)):
            if not active[0, point]:
                continue
            # A labelled point sees this round's moves, or pairs would swap for ever. An unlabelled
            # one sees last round's, so that planes spread equally fast in all directions.
            own, mixed = labels[point], False
            seen = labels if own >= 0 else before
            for k in range(width):
                mixed |= seen[np.uint64(neighbours[point, k])] != own
            if not mixed and (own < 0 or abs(distance(equations, own, xyz, point)) <= reach):
                continue
            for k in range(width):
                votes[seen[neighbours[point, k]]] += 1
            best, least = -1, np.inf
            for k in range(-1, width):
                plane = own if k < 0 else seen[neighbours[point, k]]
                if plane >= 0 and (k < 0 or votes[plane]):
                    apart = abs(distance(equations, plane, xyz, point))
                    cost = apart * apart / (2 * noise * noise) - COHESION * votes[plane] / width
                    if apart <= reach and cost < least:
                        best, least = plane, cost
                votes[plane] = 0
            if best != own:
                labels[point], moves = best, moves + 1
                for k in range(limits[point], limits[point + 1]):
                    active[1, watchers[k]] = True
        if moves == 0:
            break


def extend(xyz: Floats, owner: Ints, neighbours: Ints, labels: Ints, equations: Floats, reach: float) -> Ints:
    """Return (n,) labels for all of a dense cloud, from the `labels` and `neighbours` of its sample.

    `owner` gives each point's representative in the sample. A point takes the nearest plane within `reach`
    metres among those of its representative and of that one's neighbours.
    """
    planes = np.vstack([equations, [0, 0, 0, np.inf]])

    def apart(chosen: Ints, points: Floats) -> Floats:
        return np.abs(sum(planes[:, k][chosen] * points[:, k] for k in range(3)) + planes[:, 3][chosen])

    around, result = labels[neighbours[:, :RING]], labels[owner]
    least = apart(result, xyz)
    rows = np.flatnonzero((around != labels[:, None]).any(axis=1)[owner])
    points, owners = xyz.take(rows, axis=0), owner[rows]
    for column in around.T:
        offered = column[owners]
        distances = apart(offered, points)
        nearer = np.flatnonzero(distances < least[rows])
        result[rows[nearer]], least[rows[nearer]] = offered[nearer], distances[nearer]
    return np.where(least <= reach, result, -1)


def split_at_creases(xyz: Floats, neighbours: Ints, labels: Ints, equations: Floats, reach: float) -> Ints:
    """Return labels in which a point beside a crease has the plane on whose side of the crease it lies.

    The crease is the intersection of the two planes. Distance alone cannot decide there, as noise can carry a
    point nearer to the other plane's continuation.
    """
    links = contacts(labels, neighbours, len(equations))
    above = np.zeros(links.shape)
    _count_sides(xyz, neighbours, labels, equations, above)
    lean = (above + above.T) / np.maximum(links, 1)
    sides = np.sign(lean) * (np.abs(lean) >= 2 * CREASE_AGREEMENT - 1)
    for _ in range(3):
        before, labels = labels, labels.copy()
        if not _move_across_creases(xyz, neighbours, before, equations, sides, float(reach), labels):
            break
    return labels


@kernel
def _count_sides(xyz: Floats, neighbours: Ints, labels: Ints, equations: Floats, balance: Floats) -> None:
    """Count in `balance[a, b]` the links from plane a to b that start where a is below b, less the others."""
    for point in range(len(xyz)):
        own = labels[point]
        for k in range(neighbours.shape[1]):
            other = labels[np.uint64(neighbours[point, k])]
            if other != own and own >= 0 and other >= 0:
                gap = distance(equations, own, xyz, point) - distance(equations, other, xyz, point)
                balance[own, other] += 1 if gap > 0 else -1


@kernel
def _move_across_creases(
    xyz: Floats, neighbours: Ints, labels: Ints, equations: Floats, sides: Floats, reach: float, result: Ints
) -> bool:
    """Relabel in `result` the points on the wrong side of a crease. Return whether any moved."""
    moved = False
    for point in range(len(xyz)):
        for k in range(neighbours.shape[1]):
            own, other = result[point], labels[np.uint64(neighbours[point, k])]
            if other != own and own >= 0 and other >= 0:
                apart = distance(equations, other, xyz, point)
                if (
                    sides[own, other] * (distance(equations, own, xyz, point) - apart) < 0
                    and abs(apart) <= reach
                ):
                    result[point], moved = other, True
    return moved
