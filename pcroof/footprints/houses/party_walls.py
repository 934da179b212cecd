"""Which chords are party walls: those whose sign runs right through, and weaker ones that keep a row's rhythm."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pcroof.core.arrays import Floats, Ints
from pcroof.footprints.houses.chords import Chords
from pcroof.surface.sampling import quantiles

THROUGH = 0.8  # share of a chord that must show a wall; the cheeks of dormers on both slopes come to less
BUTTING = (
    0.3  # what a chord loses if it runs from one party wall to another, as the back of a front house does
)
FLARE = 1.7  # a neck is this many times shorter than the block is deep on both sides of it
SHARP, STACK = 0.15, 0.12  # what a sharp sign and chimneys add to a chord's share

NARROWEST, WIDEST = 3.2, 7.5  # m: the houses of a row
SLIMMEST = 0.4  # of their height, for houses under one roof: a taller row with such a rhythm holds flats
ROW = 2.2  # times as long as it is deep
LEAST_WALLS = 5  # to tell a rhythm from a symmetrical house, unless the neighbours have that width
PRICE, BEAT = 0.4, 0.3  # what a wall in a row costs, and what a house of the usual width gives back
MOST_SIGN = 0.6  # so that no one wall pays for a whole row
LEAST_SIGN = 0.2  # by which a row's walls must stand out from the roof between them, on average
NEW_WIDTH = 0.45  # the price of a rhythm that no neighbour has
SAME_WIDTH = 0.7  # m
PARALLEL = 0.2  # the sine between walls of one row

PAIR, PAIR_LENGTH, PAIR_HEIGHT = (
    1.7,
    18.0,
    8.0,
)  # times its depth, m and m: a smaller body may well be one house
MIDDLE = 0.5  # m
CHIMNEY = 0.3  # of `Chords.stacks`: one that is 0.6 m wide
PLAIN = 0.95  # share of its length with no hip or cross gable, which would make it one design

Width = tuple[float, float]  # the direction in which a house is narrow, and its size that way


def through_walls(chords: Sequence[Chords]) -> Floats:
    """(w, 2, 2) the chords that part houses by themselves, the clearest first."""
    ends, merits = [np.empty((0, 2, 2))], [np.empty(0)]
    for own in chords:
        clear, neck = (own.through - BUTTING * own.butting > THROUGH) & (own.roomy > 0.5), own.flare > FLARE
        ends.append(own.ends[clear | neck])
        # Of two walls that cross, the longer runs from front to back.
        merit = own.through + 2 * SHARP * own.sharp + 0.1 * np.log(own.lengths)
        merits.append(np.where(clear, merit, -own.lengths)[clear | neck])
    return np.concatenate(ends)[np.argsort(-np.concatenate(merits), kind="stable")]


def row_walls(chords: Sequence[Chords], top: float, known: Sequence[Width]) -> Floats:
    """(w, 2, 2) the walls of the best row in a piece `top` metres high, in a block with houses of `known` widths."""
    best, narrowest = (0.0, np.empty((0, 2, 2))), max(NARROWEST, SLIMMEST * top)
    for own in chords:
        alike = np.array([width for angle, width in known if abs(np.sin(angle - own.angle)) < PARALLEL])
        if (body := _body(own, PAIR * (len(alike) < 2))) is not None:
            found = _row(own, body, narrowest, alike) or _pair(own, body, top)
            best = found if found and found[0] > best[0] else best
    return best[1]


class _Body(NamedTuple):
    """The `rows` of the chords that cross a piece's body, every chord's `signs`, and the body's ends and depth."""

    rows: Ints
    signs: Floats
    start: float
    end: float
    depth: float


def _body(chords: Chords, slender: float) -> _Body | None:
    """None unless it has room for two houses, and is `slender` times as long as it is deep."""
    rows = np.flatnonzero((chords.lengths > NARROWEST) & (chords.roomy > 0.5))
    if not len(rows) or chords.span < slender * quantiles(chords.lengths[rows], 0.25):
        return None
    ends = chords.body()[rows]
    rows, ends = rows[np.isfinite(ends[:, 0])], ends[np.isfinite(ends[:, 0])]
    if not len(rows):
        return None
    start, end = np.sort(ends, axis=0)[[len(rows) // 4, 3 * len(rows) // 4], [0, 1]]
    if end - start < max(2 * NARROWEST, slender * (depth := float(quantiles(chords.lengths[rows], 0.5)))):
        return None
    signs = chords.through + SHARP * chords.sharp + STACK * chords.stacks - chords.butting
    signs -= max(float(quantiles(signs[rows], 0.5)), 0)
    return _Body(
        rows[(chords.offsets[rows] > start) & (chords.offsets[rows] < end)], signs, start, end, depth
    )


def _row(chords: Chords, body: _Body, narrowest: float, alike: Floats) -> tuple[float, Floats] | None:
    """The worth and the walls of the best row of houses in a body."""
    rows, signs, start, end, depth = body
    if end - start < max(2 * narrowest, ROW * depth * (len(alike) < 2)):
        return None
    rows = rows[np.argsort(chords.lengths[rows], kind="stable")]
    chord_at = np.full(round((end - start) / chords.step) + 1, -1)
    chord_at[np.rint((chords.offsets[rows] - start) / chords.step).astype(np.int64)] = rows  # the longest
    gains = np.where(chord_at < 0, -np.inf, np.minimum(signs[chord_at], MOST_SIGN) - PRICE)
    widths = np.arange(narrowest + chords.step, max(WIDEST, narrowest + 1), chords.step)
    if not len(widths):  # a tall building in a coarse scan
        return None
    familiar = np.abs(widths[:, None] - alike).min(axis=1, initial=np.inf) < SAME_WIDTH
    worths, previous = _chains(gains, widths, narrowest, chords.step)
    best = int(np.argmax(worths := worths - NEW_WIDTH * ~familiar))
    walls, place = [], len(gains) - 1
    while place := previous[best, place]:
        walls.append(chord_at[place])
    if (
        worths[best] <= 0
        or len(walls) < (1 if familiar[best] else LEAST_WALLS)
        or signs[walls].mean() < LEAST_SIGN
    ):
        return None
    return float(worths[best]), chords.ends[walls]


def _pair(chords: Chords, body: _Body, top: float) -> tuple[float, Floats] | None:
    """The wall of two large houses under one plain roof, which shows by the chimney that they share in the very middle."""
    rows, signs, start, end, depth = body
    plain = np.mean(chords.through[rows] > -LEAST_SIGN / 2) > PLAIN
    rows = rows[np.abs(chords.offsets[rows] - (start + end) / 2) < MIDDLE]
    rows = rows[chords.stacks[rows] > CHIMNEY]
    if not (plain and len(rows)) or top < PAIR_HEIGHT or end - start < max(PAIR_LENGTH, PAIR * depth):
        return None
    best = rows[signs[rows].argmax()]
    return LEAST_SIGN, chords.ends[[best]]


def _chains(gains: Floats, widths: Floats, narrowest: float, step: float) -> tuple[Floats, Ints]:
    """For each usual width: the worth of the best walls from the first place to the last, and each one's forerunner."""
    count, least = len(gains), int(narrowest / step)
    beats = BEAT * np.maximum(1 - ((step * np.arange(count)[::-1] - widths[:, None]) / SAME_WIDTH) ** 2, 0)
    worths, previous = np.full((len(widths), count), -np.inf), np.zeros((len(widths), count), np.int64)
    worths[:, 0], gains = 0, np.append(gains[:-1], 0)
    for place in (least + np.flatnonzero(np.isfinite(gains[least:]))).tolist():
        offers = worths[:, : place - least + 1] + beats[:, count - 1 - place : count - least]
        previous[:, place], worths[:, place] = offers.argmax(axis=1), offers.max(axis=1) + gains[place]
    return worths[:, -1], previous
