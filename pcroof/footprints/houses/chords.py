"""Every straight line through a piece of a block in one direction, with the signs of a party wall along it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import shapely

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.core.kernels import kernel
from pcroof.footprints.houses.relief import Relief
from pcroof.geometry.graph import segments_of
from pcroof.geometry.grid import Grid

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


class _Sections(NamedTuple):
    """The roof on a turned grid, with a row for each offset. `gradients` run from one row to the next."""

    corner: Floats
    steps: Floats
    inside: Bools
    heights: Floats
    gradients: Floats
    stands: Bools


def chords_of(
    piece: shapely.Geometry, block: shapely.Geometry, relief: Relief, angle: float
) -> Chords | None:
    """The chords that lie square to `angle`. None if the piece has no room for two houses that way."""
    axes = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    sides = segments_of(piece) @ axes.T
    if (span := float(np.ptp(sides[:, 0, 0]))) < 2 * ROOM:
        return None
    cut = _sections(sides, axes, relief)
    inside, width = cut.inside.ravel(), cut.inside.shape[1]
    # A chord runs between the cells `at` and those of the next row, for as long as it has roof on both sides.
    at = width + np.flatnonzero(inside[: -3 * width] & inside[width : -2 * width] & inside[3 * width :])
    if not len(at):
        return None
    limits = np.flatnonzero(np.concatenate([[True], at[1:] - at[:-1] != 1, [True]]))
    first, counts = limits[:-1], limits[1:] - limits[:-1]
    rows, columns = np.divmod(at[first], width)
    offsets, starts = cut.corner[0] + (rows + 1) * cut.steps[0], cut.corner[1] + columns * cut.steps[1]
    lengths = counts * cut.steps[1]
    ends = np.array([offsets, starts, offsets, starts + lengths]).T.reshape(-1, 2, 2) @ axes
    beyond = ends + BEYOND * np.array([-axes[1], axes[1]])
    butting = np.zeros(len(ends)) if piece is block else shapely.contains_xy(block, *beyond.T).mean(axis=0)
    weights, sums = np.empty(len(at)), np.zeros((8, len(first)))
    reach, far = (max(round(distance / cut.steps[0] - 0.5), 1) for distance in (ROOM, GUTTER))
    _add_up(cut, rows, columns, limits, reach, far, weights, sums)
    total, stacks, (through, sharp, left, right) = sums[0], sums[5], sums[1:5] / sums[0]
    houses = (lengths < DEEPEST) & (total / counts < TALLEST**2)
    roomy, flare = houses * np.minimum(left, right), houses * np.minimum(sums[6], sums[7]) / counts
    signs = through, sharp, roomy, np.minimum(stacks * cut.steps[1] / STACK_LENGTH, 1), flare
    body = partial(_body, sides, axes, relief, at, first, weights)
    return Chords(angle, float(cut.steps[0]), ends, offsets, lengths, *signs, butting, span, body)


def _sections(sides: Floats, axes: Floats, relief: Relief) -> _Sections:
    """The roof within (s, 2, 2) sides, which are turned to the `axes`. Empty rows lie before and after it."""
    steps = relief.pixel * np.array([ACROSS, ALONG])
    margin = np.array([ROOM + 3 * steps[0], 0])
    corner = sides[:, 0].min(axis=0) - margin
    rows, width = ((sides[:, 0].max(axis=0) + margin - corner) / steps).astype(int).tolist()
    shape = rows + 2, width + 2
    inside = Grid(np.zeros(2), np.eye(2), 1.0, shape).within((sides - corner) / steps - 0.5)
    cut = _Sections(corner, steps, inside, np.zeros(shape), np.zeros(shape), np.zeros(shape, bool))
    _read(cut, complex(*axes[0]), relief.corner, relief.pixel, relief.nearest, relief.stands, relief.planes)
    return cut


@kernel
def _read(
    cut: _Sections, turn: complex, corner: Floats, pixel: float, nearest: Ints, stands: Bools, planes: Floats
) -> None:
    """Fill the cells inside from a relief's pixels."""
    for row in range(cut.inside.shape[0]):
        for column in range(cut.inside.shape[1]):
            if cut.inside[row, column]:
                u, v = (
                    cut.corner[0] + (row + 0.5) * cut.steps[0],
                    cut.corner[1] + (column + 0.5) * cut.steps[1],
                )
                x, y = u * turn.real - v * turn.imag, u * turn.imag + v * turn.real
                i = min(max(int((x - corner[0]) / pixel), 0), nearest.shape[0] - 1)
                j = min(max(int((y - corner[1]) / pixel), 0), nearest.shape[1] - 1)
                a, b, c = planes[nearest[i, j], 0], planes[nearest[i, j], 1], planes[nearest[i, j], 2]
                cut.heights[row, column], cut.stands[row, column] = a * x + b * y + c, stands[i, j]
                cut.gradients[row, column] = a * turn.real + b * turn.imag


@kernel
def _add_up(
    cut: _Sections,
    rows: Ints,
    columns: Ints,
    limits: Ints,
    reach: int,
    far: int,
    weights: Floats,
    sums: Floats,
) -> None:
    """Each sample's weight, and eight `sums` for each chord.

    Those are its weight; the weighted `through`, `sharp`, and room on either side; its cells on chimneys;
    and the piece's depth in cells on either side, which is `reach` rows off.
    """
    for chord in range(len(rows)):
        i, start, count = rows[chord], columns[chord], limits[chord + 1] - limits[chord]
        for j in range(start, start + count):
            weight = max(cut.heights[i - 1, j], cut.heights[i + 2, j], 0.5) ** 2
            weights[limits[chord] + j - start], (through, sharp) = weight, _signs(cut, i, j, far)
            sums[0, chord] += weight
            sums[1, chord] += weight * through
            sums[2, chord] += weight * sharp
            sums[3, chord] += weight * cut.inside[i - reach, j]
            sums[4, chord] += weight * cut.inside[i + reach + 1, j]
            sums[5, chord] += cut.stands[i, j] or cut.stands[i + 1, j]
        sums[6, chord] = _longest_run(cut.inside, i - reach, start, start + count)
        sums[7, chord] = _longest_run(cut.inside, i + reach + 1, start, start + count)


@kernel
def _longest_run(inside: Bools, row: int, start: int, end: int) -> int:
    """Among the runs of cells in a row that reach into these columns."""
    longest = run = 0
    for j in range(inside.shape[1]):
        run = run + 1 if inside[row, j] else 0
        if j >= start and j - run + 1 < end and run > longest:
            longest = run
    return longest


@kernel
def _signs(cut: _Sections, i: int, j: int, far: int) -> tuple[float, float]:
    """`through` and `sharp` between a cell and that of the next row. A gutter's sides are `far` rows off."""
    z, step = cut.heights, cut.steps[0]
    before, left = cut.gradients[i - 1, j], cut.gradients[i, j]
    right, after = cut.gradients[i + 1, j], cut.gradients[i + 2, j]
    bend = after - before
    # Planes that meet anywhere between the two cells make no step.
    jump = abs(z[i + 2, j] - z[i - 1, j] - 1.5 * step * (before + after)) - 1.5 * step * abs(bend)
    valley = _rising(bend, BEND) if before < BEND[0] and after > -BEND[0] else 0.0
    trough = _rising(min(z[i - far, j], z[i + far + 1, j]) - min(z[i, j], z[i + 1, j]), TROUGH)
    parted = max(_rising(jump, STEP), valley, trough)
    against = max(_rising(-bend, BEND), TILTED * _rising(min(abs(before), abs(after)), TILT)) * (1 - parted)
    clear = _rising(abs(z[i + 1, j] - z[i, j] - step * (left + right) / 2), CLEAR_STEP)
    shown = 1.0 if cut.stands[i, j] or cut.stands[i + 1, j] else parted
    return shown - against, max(clear, _rising(right - left, BEND))


def _body(sides: Floats, axes: Floats, relief: Relief, at: Ints, first: Ints, weights: Floats) -> Floats:
    cut = _sections(sides, axes, relief)  # anew: few are asked for, and those of a long block are large
    heights = cut.heights[cut.inside]
    high = cut.heights > BODY * np.partition(heights, place := int(0.9 * len(heights)))[place]
    rows = np.arange(len(high), dtype=np.int32)[:, None]
    before = np.maximum.accumulate(np.where(high, 0, rows), axis=0) + 1
    after = np.minimum.accumulate(np.where(high, len(high), rows)[::-1], axis=0)[::-1]
    weights = weights * high.take(at)
    sums = np.add.reduceat(np.array([before.take(at), after.take(at)]) * weights, first, axis=1)
    total = np.add.reduceat(weights, first)
    return cut.corner[0] + cut.steps[0] * (sums / np.where(total > 0, total, np.nan)).T


@kernel
def _rising(value: float, between: tuple[float, float]) -> float:
    return min(max((value - between[0]) / (between[1] - between[0]), 0.0), 1.0)
