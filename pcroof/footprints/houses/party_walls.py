"""Candidate party walls: the lines of a block's own steps, valleys and necks, scored by how far their sign runs through."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely

from pcroof.core.arrays import Floats, Ints
from pcroof.geometry.complex_xy import ComplexXY, as_complex, as_xy, dot
from pcroof.geometry.graph import Graph, segments_of
from pcroof.geometry.segments import clip_parallel
from pcroof.roof.heights import ON_PLANE, PITCHED, height
from pcroof.roof.ties import VAGUE, off_square

STRIDE = 0.25  # m between the places along a line at which the roof is read
DEEPEST = 40.0  # m: a longer line crosses a hall, which has no party walls
TALLEST = 30.0  # m: and a higher one a tower
ASIDE = 0.4  # m to either side of a line, within which a step or a valley counts as on it
GUTTER = 2.0  # m to either side, between which a valley may have a flat bottom or a jog
ROOM = 2.4  # m to either side, at which there must be roof for a line to have houses there

PlaneAt = Callable[[ComplexXY], Ints]


@dataclass(frozen=True)
class WallLines:
    """Lines through the `origins`, running `along` unit vectors, with running sums of what is read on each.

    `weights` add up the squared height above the floor, so that low extensions neither make nor hide a wall.
    `signs` add up the weight on a step or a valley, less that on a ridge or across a slope.
    """

    origins: ComplexXY
    along: ComplexXY
    weights: Floats
    signs: Floats


@dataclass(frozen=True)
class Chords:
    """Stretches of lines across one piece of a block, as (c, 4) `paths` that reach its outline at both ends.

    `through` is the weighted share that shows a wall. `flare` says how many times deeper the piece is on both sides,
    and `widths` (c, 2) how far it reaches to either side.
    """

    paths: ComplexXY
    lengths: Floats
    through: Floats
    flare: Floats
    widths: Floats


def candidate_walls(graph: Graph, planes: Floats, frames: Floats, plane_at: PlaneAt) -> WallLines:
    """The lines of a roof's `graph`, whose regions are the (p, 3) `planes` above its floor, with their `frames`."""
    start, end = as_complex(graph.xy)[graph.edges.T]
    lengths, along = np.abs(end - start), np.exp(1j * np.angle(end - start))
    rise = height(planes[graph.left] - planes[graph.right], as_xy((start + end) / 2))
    valley = dot(as_complex(planes[graph.left] - planes[graph.right]), 1j * along) > 0
    valley &= np.abs(dot(as_complex(planes[graph.left]), along)) < PITCHED  # a sloping one lies within a roof
    inner = (graph.right >= 0) & (lengths > GUTTER / 2) & (valley | (np.abs(rise) > ON_PLANE / 3))
    # The outline's sides run on into the block at its reflex corners.
    outer = (graph.right < 0) & (lengths > GUTTER / 2)
    origins = np.concatenate(
        [(start + end)[inner] / 2, (end + ASIDE * along)[outer], (start - ASIDE * along)[outer]]
    )
    along = np.concatenate([along[inner], along[outer], along[outer]])
    beside = plane_at((origins + 1j * ASIDE * along * np.array([[1], [-1]])).ravel()).reshape(2, -1)
    skew = np.abs(off_square(np.angle(along) - frames[beside])).min(axis=0)
    within = (beside >= 0).all(axis=0) & (skew < VAGUE)
    origins, along = origins[within], along[within]
    points = origins[:, None] + along[:, None] * np.arange(-DEEPEST / 2, DEEPEST / 2, STRIDE)
    weights, signs = _read(points, 1j * along[:, None], planes, plane_at)
    sums = np.cumsum(np.pad([weights, weights * signs], ((0, 0), (0, 0), (1, 0))), axis=2)
    return WallLines(origins, along, sums[0], sums[1])


def _read(points: ComplexXY, across: ComplexXY, planes: Floats, plane_at: PlaneAt) -> tuple[Floats, Floats]:
    """The weight at each of the (c, s) points, and its sign from -1 on a ridge to 1 on a wall."""
    weights, signs, across = *np.zeros((2, *points.shape)), np.broadcast_to(across, points.shape)
    roofed = plane_at(points.ravel()).reshape(points.shape) >= 0
    points, across = points[roofed], across[roofed]
    probes = points + across * np.array([[-GUTTER], [-ASIDE], [ASIDE], [GUTTER]])
    found = np.vstack([planes, np.zeros(3)])[plane_at(probes.ravel()).reshape(probes.shape)]
    z, (before, after) = height(found, as_xy(probes)), dot(as_complex(found[1:3]), across)
    bend, jump = after - before, np.abs(height(found[2] - found[1], as_xy(points)))
    # Planes that meet anywhere between the two probes make no step. Nor do the teeth of a saw-tooth roof part anything.
    tilted = (before * after > 0) & (np.minimum(np.abs(before), np.abs(after)) > 2 * PITCHED)
    tooth = tilted & ((z[2] - z[1]) * before < 0)
    step = (jump - ASIDE * np.abs(bend) > ON_PLANE / 3) & ~tooth
    valley = (bend > PITCHED) & ~tilted
    trough = (np.minimum(z[0], z[3]) - np.minimum(z[1], z[2]) > ON_PLANE) & ~tooth
    weights[roofed] = np.maximum(np.maximum(z[1], z[2]), 0.5) ** 2
    # A trough counts for less, so that the line right on the valley wins over those beside it.
    signs[roofed] = np.select([step | valley, trough, bend < -2 * PITCHED, tilted], [1, 0.85, -1, -0.5])
    return weights, signs


def chords_across(piece: shapely.Polygon, lines: WallLines) -> Chords:
    """The chords that the lines make in one piece of a block."""
    rows = np.flatnonzero(shapely.contains_xy(piece, lines.origins.real, lines.origins.imag))
    origins, along = lines.origins[rows, None], lines.along[rows, None]
    start, end = ((own - origins) / along for own in as_complex(segments_of(piece)).T)
    # Each is cut off by the first side that either of two parallels meets, so that it ends at a reflex corner.
    lows, highs = np.stack([clip_parallel(start, end, aside) for aside in (-ASIDE, ASIDE)], axis=1)
    low, high, every = lows.max(axis=0), highs.min(axis=0), np.arange(len(rows))
    asides = 1j * ASIDE * 1.01 * (2 * np.array([lows.argmax(axis=0), highs.argmin(axis=0)]) - 1)
    paths = np.array([low + asides[0] - 0.01, low - 0.01, high + 0.01, high + asides[1] + 0.01]).T
    lengths, middles = high - low, (low + high)[:, None] / 2
    stations = (np.array([low, high]) + DEEPEST / 2) / STRIDE + 0.5
    first, last = np.clip(stations, 0, lines.signs.shape[1] - 1).astype(int)
    weights = lines.weights[rows, last] - lines.weights[rows, first] + 1e-9
    through = (lines.signs[rows, last] - lines.signs[rows, first]) / weights
    depths = np.min(
        [np.ptp(clip_parallel(start, end, aside, middles), axis=0) for aside in (-ROOM, ROOM)], axis=0
    )
    usable = every[(lengths > 0) & (lengths < DEEPEST) & (weights * STRIDE < TALLEST**2 * lengths)]
    lengths = lengths[usable]
    widths = np.abs(clip_parallel(1j * (start - middles)[usable], 1j * (end - middles)[usable], 0.0)).T
    return Chords(
        (origins + paths * along)[usable], lengths, through[usable], depths[usable] / lengths, widths
    )
