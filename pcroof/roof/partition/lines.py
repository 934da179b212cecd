"""The lines along which faces may end: creases, straightened drops, and a given outline.

A segment is a row of two places.
"""

import math

import numpy as np

from pcroof.core.arrays import Floats, Ints
from pcroof.core.kernels import kernel
from pcroof.geometry.complex_xy import ComplexXY, as_complex, as_xy, dot
from pcroof.geometry.masks import signed_area
from pcroof.geometry.runs import moment_rectangle, straight_runs
from pcroof.roof.borders import LEAST_FOLD, LEAST_SAMPLES, Borders
from pcroof.roof.heights import height

SMALL_DETAIL = 2.5  # m², or the paper's 12 pixels if more: too few points to show any shape but a box
SAME_LINE = 0.9  # spacings within which two lines are one
LEAST_APART = 0.18  # m: the same, however dense the points
COINCIDENT = 1e-4  # m: the same for creases, which coincide on a spire's opposite hips
SAME_WAY = math.cos(math.radians(10))
BRIDGE = 3.0  # m along a line, over which two pieces of it join
EXTENSION = 2.5  # m, at the least, at each end; a line then runs on until it meets another
FIXED = 1e18  # the weight of a line that must not move


def crease_segments(borders: Borders, coefficients: Floats) -> ComplexXY:
    """The stretch of each pair of planes' intersection along which they touch."""
    keys = borders.pairs @ [len(coefficients), 1]
    order = np.argsort(keys, kind="stable")
    keys, places = keys[order], borders.creases[order]
    first = np.flatnonzero(np.diff(keys, prepend=-1))
    sizes, (a, b) = np.diff(first, append=len(keys)), borders.pairs[order[first]].T
    difference, centres = (
        coefficients[a] - coefficients[b],
        np.asarray(np.add.reduceat(places, first) / sizes, complex),
    )
    folded = np.abs(as_complex(difference)) > LEAST_FOLD / 2  # regularity may have made the planes parallel
    across = np.where(folded, as_complex(difference), 1)
    centres -= height(difference, as_xy(centres)) / across.conj()
    along = 1j * across / np.abs(across)
    reach = dot(places - np.repeat(centres, sizes), np.repeat(along, sizes))
    ends = np.array([np.minimum.reduceat(reach, first) - 0.01, np.maximum.reduceat(reach, first) + 0.01])
    return (centres + ends * along).T[folded & (sizes >= LEAST_SAMPLES)]


def drop_segments(borders: Borders, directions: Floats, spacing: float) -> ComplexXY:
    """Straight runs along the drops. Small details become rectangles, given directions."""
    sizes, segments, ragged = borders.sizes, [], np.ones(len(borders.sizes), bool)
    ends = np.cumsum(sizes)
    for k in np.flatnonzero(borders.closed).tolist() if len(directions) else ():
        drop = as_xy(borders.drops[ends[k] - sizes[k] : ends[k]])
        if 0 < signed_area(drop) < max(SMALL_DETAIL, 12 * spacing**2):
            # A border's samples spread wider than the area within: by √2 for a square.
            middle = drop.mean(axis=0)
            corners = as_complex(moment_rectangle(middle + (drop - middle) / math.sqrt(2), directions, 0))
            segments.append(corners[np.array([[0, 1], [1, 2], [2, 3], [3, 0]])])
            ragged[k] = False
    samples, sizes = borders.drops[np.repeat(ragged, sizes)], sizes[ragged]
    runs = straight_runs(samples, np.repeat(np.cumsum(sizes) - sizes, sizes), directions, spacing)
    joined = np.concatenate([*segments, runs])
    return joined[np.abs(joined[:, 1] - joined[:, 0]) > 0.01]


def merge_lines(
    sides: ComplexXY, creases: ComplexXY, drops: ComplexXY, spacing: float
) -> tuple[ComplexXY, Ints, ComplexXY]:
    """Join the drops that lie along one line, a crease or one of an outline's `sides`. Only drops move.

    Returns the segments that cut the plan, in order; the line of each; and the lines' unit normals.
    """
    lengths = np.abs(drops[:, 1] - drops[:, 0])
    order, fixed = np.argsort(-lengths, kind="stable"), len(sides) + len(creases)
    segments = np.concatenate([sides, creases, drops[order]])
    centres, spans = segments.mean(axis=1), segments[:, 1] - segments[:, 0]
    highs, weights = np.abs(spans) / 2, np.append(np.full(fixed, FIXED), lengths[order])
    along, lows = np.asarray(spans / (2 * highs), complex), -highs
    tolerances = np.full(len(segments), float(max(SAME_LINE * spacing, LEAST_APART)))
    tolerances[: len(sides)], tolerances[len(sides) : fixed] = 0, COINCIDENT
    _merge(centres, along, lows, highs, weights, tolerances)
    cutting = weights > 0
    cutting[: len(sides)] = (highs - lows > np.abs(spans) + spacing)[: len(sides)]
    lines = np.flatnonzero(cutting)
    lines = lines[np.argsort((lows - highs)[lines], kind="stable")]
    longer = (centres + np.array([lows - EXTENSION, highs + EXTENSION]) * along).T
    return np.concatenate([sides, longer[lines]]), np.append(np.arange(len(sides)), lines), 1j * along


@kernel
def _merge(
    centres: ComplexXY, along: ComplexXY, lows: Floats, highs: Floats, weights: Floats, tolerances: Floats
) -> None:
    """Add each line to the nearest earlier one that it lies along, within its tolerance, and clear its weight."""
    for new in range(len(centres)):
        host, least, across, low, high = -1, tolerances[new], 0.0, 0.0, 0.0
        for old in range(new):
            back = along[old].conjugate()
            middle, turn = (centres[new] - centres[old]) * back, along[new] * back
            apart, half = abs(middle.imag) + abs(turn.imag) * highs[new], abs(turn.real) * highs[new]
            gap = max(middle.real - half - highs[old], lows[old] - middle.real - half)
            if apart < least and gap < BRIDGE and weights[old] > 0 and abs(turn.real) > SAME_WAY:
                host, least, across = old, apart, middle.imag
                low, high = middle.real - half, middle.real + half
        if host >= 0:
            weights[host] += weights[new]
            centres[host] += along[host] * complex(0, across * weights[new] / weights[host])
            lows[host], highs[host], weights[new] = min(lows[host], low), max(highs[host], high), 0
