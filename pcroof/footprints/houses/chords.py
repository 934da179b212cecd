"""Every straight line through a piece of a block in one direction, with the signs of a party wall along it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import shapely

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.footprints.houses.relief import Relief
from pcroof.geometry.margins import sides_of

ACROSS, ALONG = 1.25, 2.0  # pixels of the relief between chords, and between the samples on one
ROOM = 2.4  # m to either side of a chord, at which there must be roof for it to have houses there
BEYOND = 0.9  # m past a chord's end, where the block goes on if it ends at a wall
GUTTER = 1.1  # m to either side, between which a valley may have a flat bottom
BODY = 0.6  # share of a piece's height, above which the roof is of its body and not of an annex
DEEPEST, TALLEST = (
    40.0,
    30.0,
)  # m: a longer or a higher chord crosses a hall or a tower, which has no party walls
# Each sign rises from nothing to its full worth between two figures.
STEP = 0.03, 0.15  # m: a jump in height
CLEAR_STEP = 0.1, 0.5  # m: one between a chord's very neighbours, which says where the wall is
BEND = 0.15, 0.5  # a change of gradient
TROUGH = 0.05, 0.5  # m below the roof on both sides
TILT = 0.08, 0.3  # a gradient across the chord
TILTED = 0.5  # what a slope across a chord counts against it, beside a ridge along it
STACK_LENGTH = 2.0  # m of chimneys on a chord, which is as many as count


@dataclass(frozen=True)
class Chords:
    """Parallel lines with (c, 2, 2) `ends`, at `offsets` a whole number of `steps` apart, towards `angle`.

    Shares of each one, in which high roof counts most:
    through: on a step, a valley or a fire wall, less what lies on a ridge or across a slope.
    sharp: exactly on a step or a valley. roomy: with roof well to both sides.
    stacks: its chimneys, from 0 to 1. flare: how much deeper the piece is on both sides, as a factor.
    butting: the share of its two ends that lie at other party walls, and not at the front or back.
    span: the piece's size across them.
    body: gives (c, 2) the offsets at which the piece's body ends on either side; NaN if the chord misses it.
    """

    angle: float
    step: float
    ends: Floats
    offsets: Floats
    lengths: Floats
    through: Floats
    sharp: Floats
    roomy: Floats
    stacks: Floats
    flare: Floats
    butting: Floats
    span: float
    body: Callable[[], Floats]


@dataclass(frozen=True)
class _Sections:
    """The roof on a turned grid, with a row for each offset. `gradients` run from one row to the next."""

    corner: Floats
    steps: Floats
    inside: Bools
    heights: Floats
    gradients: Floats
    stands: Bools

    def rows_in(self, distance: float) -> int:
        return max(round(distance / self.steps[0] - 0.5), 1)


def chords_of(
    piece: shapely.Geometry, block: shapely.Geometry, relief: Relief, angle: float
) -> Chords | None:
    """The chords that lie square to `angle`. None if the piece has no room for two houses that way."""
    axes = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    sides = sides_of(piece) @ axes.T
    if (span := float(np.ptp(sides[:, 0, 0]))) < 2 * ROOM:
        return None
    cut = _sections(sides, axes, relief)
    inside, width = cut.inside.ravel(), cut.inside.shape[1]
    # A chord runs between the cells `at` and those of the next row, for as long as it has roof on both sides.
    at = width + np.flatnonzero(inside[: -3 * width] & inside[width : -2 * width] & inside[3 * width :])
    if not len(at):
        return None
    first = np.flatnonzero(np.diff(at, prepend=-2) != 1)
    offsets, starts = (cut.corner + np.column_stack(np.divmod(at[first] + width, width)) * cut.steps).T
    lengths = np.diff(first, append=len(at)) * cut.steps[1]
    ends = np.column_stack([offsets, starts, offsets, starts + lengths]).reshape(-1, 2, 2) @ axes
    beyond = ends + BEYOND * np.array([-axes[1], axes[1]])
    butting = np.zeros(len(ends)) if piece is block else shapely.contains_xy(block, *beyond.T).mean(axis=0)
    weights = np.maximum(np.maximum(cut.heights.take(at - width), cut.heights.take(at + 2 * width)), 0.5) ** 2
    through, sharp, roomy, stacks, depths = _measures(cut, at, first, weights)
    heights = np.sqrt(np.add.reduceat(weights, first) / np.diff(first, append=len(at)))
    houses = (lengths < DEEPEST) & (heights < TALLEST)
    signs, body = (
        (through, sharp, roomy * houses, stacks, houses * depths / lengths),
        partial(_body, cut, at, first, weights),
    )
    return Chords(angle, float(cut.steps[0]), ends, offsets, lengths, *signs, butting, span, body)


def _measures(cut: _Sections, at: Ints, first: Ints, weights: Floats) -> tuple[Floats, ...]:
    """Each chord's `through`, `sharp`, `roomy` and `stacks`, and the piece's depth on its shallower side."""
    inside, width, reach = cut.inside.ravel(), cut.inside.shape[1], cut.rows_in(ROOM)
    beside = at - reach * width, at + (reach + 1) * width
    samples = np.array([*_signs(cut, at), *(inside[side] for side in beside)]) * weights
    through, sharp, left, right = np.add.reduceat(samples, first, axis=1) / np.add.reduceat(weights, first)
    stacks = np.add.reduceat(cut.stands.take(at) | cut.stands.take(at + width), first, dtype=float)
    runs = np.cumsum(~inside)
    depths = np.bincount(runs, inside)[runs] * inside * cut.steps[1]
    depth = np.minimum(*(np.maximum.reduceat(depths[side], first) for side in beside))
    return through, sharp, np.minimum(left, right), np.minimum(stacks * cut.steps[1] / STACK_LENGTH, 1), depth


def _sections(sides: Floats, axes: Floats, relief: Relief) -> _Sections:
    """The roof within (s, 2, 2) sides, which are turned to the `axes`. Empty rows lie before and after it."""
    steps = relief.pixel * np.array([ACROSS, ALONG])
    margin = np.array([ROOM + 3 * steps[0], 0])
    corner = sides[:, 0].min(axis=0) - margin
    rows, width = ((sides[:, 0].max(axis=0) + margin - corner) / steps).astype(int) + 2
    (u0, v0), (u1, v1) = np.moveaxis((sides - corner) / steps - 0.5, 0, -1)
    side, row = np.nonzero((u0[:, None] < np.arange(rows)) != (u1[:, None] < np.arange(rows)))
    crossings = np.ceil(v0[side] + (row - u0[side]) / (u1 - u0)[side] * (v1 - v0)[side]).astype(np.int64)
    inside = np.bincount(row * width + crossings, minlength=rows * width).cumsum() % 2 == 1
    cells = np.flatnonzero(inside)
    u, v = (corner[axis] + (index + 0.5) * steps[axis] for axis, index in enumerate(np.divmod(cells, width)))
    x, y = u * axes[0, 0] + v * axes[1, 0], u * axes[0, 1] + v * axes[1, 1]
    pixels = relief.pixels(x, y)
    a, b, c = relief.planes.T.take(relief.nearest.take(pixels), axis=1)
    heights, gradients, stands = np.zeros(len(inside)), np.zeros(len(inside)), np.zeros(len(inside), bool)
    heights[cells], gradients[cells] = a * x + b * y + c, a * axes[0, 0] + b * axes[0, 1]
    stands[cells] = relief.stands.take(pixels)
    grids: list[np.ndarray] = [own.reshape(rows, width) for own in (inside, heights, gradients, stands)]
    return _Sections(corner, steps, *grids)


def _signs(cut: _Sections, at: Ints) -> tuple[Floats, Floats]:
    """`through` and `sharp` between the cells `at` and those of the next row."""
    width, step, far = cut.inside.shape[1], cut.steps[0], cut.rows_in(GUTTER)
    cells = at + width * np.array([-far, -1, 0, 1, 2, far + 1])[:, None]
    z, (before, left, right, after) = cut.heights.take(cells), cut.gradients.take(cells[1:5])
    bend = after - before
    # Planes that meet anywhere between the two cells make no step.
    jump = np.abs(z[4] - z[1] - 1.5 * step * (before + after)) - 1.5 * step * np.abs(bend)
    stepped = _rising(jump, *STEP)
    valley = _rising(bend, *BEND) * ((before < BEND[0]) & (after > -BEND[0]))
    trough = _rising(np.minimum(z[0], z[5]) - np.minimum(z[2], z[3]), *TROUGH)
    stands = cut.stands.take(cells[2]) | cut.stands.take(cells[3])
    tilt = TILTED * _rising(np.minimum(np.abs(before), np.abs(after)), *TILT)
    parted = np.maximum(np.maximum(stepped, valley), trough)
    against = np.maximum(_rising(-bend, *BEND), tilt) * (1 - parted)
    clear = _rising(np.abs(z[3] - z[2] - step * (left + right) / 2), *CLEAR_STEP)
    return np.maximum(parted, stands) - against, np.maximum(clear, _rising(right - left, *BEND))


def _body(cut: _Sections, at: Ints, first: Ints, weights: Floats) -> Floats:
    heights = cut.heights[cut.inside]
    high = cut.heights > BODY * np.partition(heights, place := int(0.9 * len(heights)))[place]
    rows = np.arange(len(high))[:, None]
    before = np.maximum.accumulate(np.where(high, 0, rows), axis=0) + 1
    after = np.minimum.accumulate(np.where(high, len(high), rows)[::-1], axis=0)[::-1]
    weights = weights * high.take(at)
    sums = np.add.reduceat(np.array([before.take(at), after.take(at)]) * weights, first, axis=1)
    total = np.add.reduceat(weights, first)
    return cut.corner[0] + cut.steps[0] * (sums / np.where(total > 0, total, np.nan)).T


def _rising(values: Floats, start: float, full: float) -> Floats:
    return np.minimum(np.maximum((values - start) / (full - start), 0), 1)
