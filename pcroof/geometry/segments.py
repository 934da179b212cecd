"""Joining nearly collinear segments into one line, and clipping lines to a polygon. A segment is a row of two points."""

import numpy as np

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.core.kernels import kernel
from pcroof.geometry.complex_xy import ComplexXY

IMMOVABLE = 1e18  # the weight of a segment that others may join but that stays where it is


def join_collinear(
    segments: ComplexXY, order: Ints, weights: Floats, offsets: Floats, turns: Floats, gap: float
) -> tuple[ComplexXY, Bools]:
    """Join each of the (s, 2) segments, in this `order`, to the nearest earlier one that it lies along.

    It may be off that one by its `offsets` in metres and its `turns` in radians, and lie up to `gap` past its end.
    A segment whose offset is 0 joins none, and takes others within its own turn too.
    The earlier one keeps its direction, and moves to the mean by their `weights`.
    Returns the segments, and which of them are left. The others have no length.
    """
    centres, spans = segments.mean(axis=1), segments[:, 1] - segments[:, 0]
    along, weights, reach = np.exp(1j * np.angle(spans)), weights.copy(), np.outer([-0.5, 0.5], np.abs(spans))
    _join(order, centres, along, reach[0], reach[1], weights, offsets, turns, gap)
    left = weights > 0
    return (centres + reach * left * along).T, left


@kernel
def _join(
    order: Ints,
    centres: ComplexXY,
    along: ComplexXY,
    lows: Floats,
    highs: Floats,
    weights: Floats,
    offsets: Floats,
    turns: Floats,
    widest_gap: float,
) -> None:
    for rank in range(len(order)):
        new = order[rank]
        host, least, across, low, high = -1, offsets[new], 0.0, 0.0, 0.0
        for earlier in range(rank):
            old = order[earlier]
            back = along[old].conjugate()
            middle, turn = (centres[new] - centres[old]) * back, along[new] * back
            apart, half = abs(middle.imag) + abs(turn.imag) * highs[new], abs(turn.real) * highs[new]
            gap = max(middle.real - half - highs[old], lows[old] - middle.real - half)
            parallel = abs(turn.imag) < turns[new] or (offsets[old] == 0 and abs(turn.imag) < turns[old])
            if apart < least and gap < widest_gap and weights[old] > 0 and parallel:
                host, least, across = old, apart, middle.imag
                low, high = middle.real - half, middle.real + half
        if host >= 0:
            weights[host] += weights[new]
            if weights[new] < IMMOVABLE:
                centres[host] += along[host] * complex(0, across * weights[new] / weights[host])
            lows[host], highs[host], weights[new] = min(lows[host], low), max(highs[host], high), 0


def clip_parallel(start: ComplexXY, end: ComplexXY, y: float, x: Floats | float = 0.0) -> Floats:
    """(2, c) how far the line at `y` runs back and on from `x` within each of c polygons, as two values of x.

    `start` and `end` (c, s) are the polygons' sides. Both values are `x` itself if that lies outside.
    """
    crossing = (start.imag > y) != (end.imag > y)
    share = (y - start.imag) / np.where(crossing, end.imag - start.imag, 1)
    hits = start.real + share * (end.real - start.real) - x
    back, on = crossing & (hits < 0), crossing & (hits >= 0)
    reach = np.array([np.where(back, hits, -np.inf).max(axis=1), np.where(on, hits, np.inf).min(axis=1)])
    return np.asarray(np.where(on.sum(axis=1) % 2 == 1, reach, 0) + np.ravel(x))
