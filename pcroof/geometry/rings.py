"""Tracing the rings round each region of a planar graph, on an integer grid where orientation tests are exact."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely

from pcroof.core.arrays import Floats, Ints
from pcroof.core.kernels import kernel
from pcroof.geometry.clearance import clearances
from pcroof.geometry.complex_xy import ComplexXY, as_complex, as_xy
from pcroof.geometry.graph import CRUMB, Graph

GRID = 1e-4  # m. Products of coordinates stay exact in float64 for a building up to 9 km across
STRAIGHT = 5e-4  # m: a few steps of the grid, within which vertices are in line


class Tangle(Exception):
    """A graph parts the plane into no proper regions. `positions` (k, 2) are where it goes wrong."""

    def __init__(self, positions: Floats) -> None:
        super().__init__(f"edges cross or touch at {len(positions)} places")
        self.positions = positions


@dataclass(frozen=True)
class Rings:
    """Half-edges 2e and 2e + 1 run along edge e and back. `sides` lists them ring by ring, up to the `limits`.

    Each ring has its `region` on the left, a signed area in m², and the `outer` ring of that piece of the region.
    `points` (v, 2) are the vertices in steps of GRID.
    """

    points: Ints
    sides: Ints
    limits: Ints
    region: Ints
    areas: Floats
    outer: Ints


def rings_of(graph: Graph) -> Rings:
    """The rings round all regions but the outside. Raises Tangle if edges cross, all but touch, or disagree."""
    points = np.rint(graph.xy / GRID).astype(np.int64)
    tail, region = graph.edges.ravel(), np.array([graph.left, graph.right]).T.ravel()
    starts, twin = as_complex(points)[tail], np.arange(len(tail)) ^ 1
    clear, where = clearances(starts[::2], starts[1::2], CRUMB / GRID)
    following, doubled = _following(tail, np.angle(starts[twin] - starts))
    wrong = doubled | (region[following] != region) | (starts == starts[twin])
    _refuse(np.append(where[clear < CRUMB / GRID], starts[twin[wrong]]))
    sides, limits = cycles(following, np.flatnonzero(region >= 0))
    corners, region = starts[sides], region[sides[limits[:-1]]]
    areas = np.add.reduceat((corners.conj() * starts[sides ^ 1]).imag, limits[:-1]) * GRID**2 / 2
    return Rings(points, sides, limits, region, areas, _outer_rings(corners, limits, region, areas))


def straight_stretches(ring: list[complex]) -> list[list[int]]:
    """The places in a ring, cut at its true corners (Douglas and Peucker). Each stretch starts at one."""
    count, middle = len(ring), sum(ring) / len(ring)
    first = max(range(count), key=lambda k: abs(ring[k] - middle))
    ring, stretches, waiting = ring + ring, [], [(first, first + count)]
    while waiting:
        start, end = waiting.pop()
        origin, chord = ring[start], ring[end] - ring[start]
        apart = [_off_chord(place - origin, chord) for place in ring[start + 1 : end]]
        if apart and max(apart) > STRAIGHT:
            corner = start + 1 + apart.index(max(apart))
            waiting += [(corner, end), (start, corner)]
        else:
            stretches.append([k % count for k in range(start, end)])
    # The vertex farthest from a chord may lie halfway along a side that runs beside it.
    for k in range(len(stretches) - 1, 0, -1):
        both, origin = stretches[k - 1] + stretches[k], ring[stretches[k - 1][0]]
        chord = ring[both[-1] + 1] - origin
        if len(stretches) > 3 and all(_off_chord(ring[own] - origin, chord) <= STRAIGHT for own in both[1:]):
            stretches[k - 1 : k + 1] = [both]
    return stretches


def without_straight_vertices(graph: Graph) -> Graph:
    """A compact graph less the vertices at which just two edges meet in a straight line."""
    into, out = graph.through()
    before, here, after = as_complex(graph.xy)[[graph.edges[into, 0], *graph.edges[out].T]]
    turns = np.abs(np.angle((after - here) * (here - before).conj()))
    straight = turns * np.minimum(abs(after - here), abs(here - before)) < GRID / 2
    return graph.joined(into[straight], out[straight])[0].compact()


def _off_chord(arm: complex, chord: complex) -> float:
    return abs(arm - chord * min(max((arm / chord).real, 0), 1)) if chord else abs(arm)


def _refuse(positions: ComplexXY) -> None:
    if len(positions):
        raise Tangle(as_xy(positions) * GRID)


def _following(tail: Ints, angles: Floats) -> tuple[Ints, np.ndarray]:
    """The half-edge that turns farthest left from each, and whether it runs back along it."""
    order = np.lexsort((angles, tail))
    lasts = np.flatnonzero(np.append(tail[order[1:]] != tail[order[:-1]], True))
    before = np.arange(-1, len(order) - 1)
    before[0], before[lasts[:-1] + 1] = lasts[0], lasts[1:]
    following = np.empty_like(order)
    following[order ^ 1] = order[before]
    return following, angles[following] == angles[np.arange(len(order)) ^ 1]


def cycles(following: Ints, firsts: Ints) -> tuple[Ints, Ints]:
    """The cycles of a permutation that hold any of `firsts`: their members in order, and the limits of each."""
    members, limits = np.empty(len(following), np.int64), np.zeros(len(following) + 1, np.int64)
    count = _follow(following.astype(np.int64), firsts.astype(np.int64), members, limits)
    return members[: limits[count]], limits[: count + 1]


@kernel
def _follow(onward: Ints, firsts: Ints, members: Ints, limits: Ints) -> int:
    count = filled = 0
    for member in firsts:
        while onward[member] >= 0:
            members[filled], filled = member, filled + 1
            onward[member], member = -1, onward[member]
        if filled > limits[count]:
            count += 1
            limits[count] = filled
    return count


def _outer_rings(corners: ComplexXY, limits: Ints, region: Ints, areas: Floats) -> Ints:
    """A hole belongs to the smallest ring round it, which must be of its own region."""
    outer, holes = np.arange(len(areas)), np.flatnonzero(areas < 0)
    if len(holes):
        xy, shells = as_xy(corners), np.flatnonzero(areas > 0)
        shells = shells[np.argsort(-areas[shells], kind="stable")]
        rings = [xy[start:end] for start, end in pairwise(limits.tolist())]
        x, y = xy[limits[holes]].T
        for shell in shells[np.isin(region[shells], region[holes])].tolist():
            outer[holes[shapely.contains_xy(shapely.polygons(rings[shell]), x, y)]] = shell
        _refuse(corners[limits[:-1][(areas[outer] < 0) | (region[outer] != region)]])
    return outer
