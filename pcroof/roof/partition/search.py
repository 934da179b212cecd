"""The cost of a labelling of cells, and the local search (Kernighan-Lin) that lowers it.

    cost = Σ cells (disagreement with the points) + Σ boundaries (length × price) + corners × price + faces × price

Corners are no matter of pairs of cells, so a graph cut cannot count them. Instead, a face grows into its neighbour,
cheapest cell first and for a while even at a loss, and keeps the best start of that (Kernighan and Lin, 1970).
"""

import math
from typing import NamedTuple

import numpy as np

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.core.kernels import kernel
from pcroof.geometry.complex_xy import ComplexXY
from pcroof.roof.heights import ON_PLANE, STEP
from pcroof.roof.partition.lines import PARALLEL

# Costs are in m² of wrong area.
CREASE = 0.6  # a crease's cost, as a share of a step's
OTHER_PLANE = 0.15  # cost of the wrong plane at about the right height
ALIKE = 0.08  # m: it fades between planes this close, as noise drew the line between their points
FAR_OFF = 0.3  # further cost for each metre of wrong height, up to three
STRAY_COST = 0.2  # for each metre by which a face passes the heights of its points, up to four
TIP = 0.25  # m² that count as straying in any cell, as a steep face can run far in a tiny one
FORBIDDEN = 1e4
MOST_SWEEPS = 6
LONGEST_MOVE = 64  # cells
SHARP = 0.25  # radians: a face's corner that is sharper is a spike, and costs as two more
HOPE = 6.0  # corners that a move may yet save; one that has lost more is given up
UPWARD, LOWEST, HIGHEST, FRAME = range(3, 7)  # columns of `planes`, after the coefficients
ROOFED, OPEN, AREA = range(3)  # columns of `flat`


class Terms(NamedTuple):
    """The cells (see `Cells`) with their `label`, and what each label would cost. The label -1 is the outside.

    `planes` has a row for each label. A `bounded` roof has a given outline. `angles` are the half-edges' directions.
    A cell has the `flat` costs of being
    roof or not, perhaps a `banned` label, and the rows from `groups[cell]` to the next of what is seen in it: the plane
    `seen`, and the `spots` (x, y, z, area). No roof may be under `lowest`.
    """

    places: ComplexXY
    head: Ints
    following: Ints
    cell: Ints
    line: Ints
    first: Ints
    lengths: Floats
    angles: Floats
    label: Ints
    banned: Ints
    groups: Ints
    seen: Ints
    spots: Floats
    flat: Floats
    planes: Floats
    border_price: float
    oblique_price: float
    corner_price: float
    bend_price: float
    face_price: float
    lowest: float
    bounded: bool


def lower_cost(terms: Terms, awake: Bools) -> None:
    """Change `terms.label` until no move gains that starts in one of the `awake` cells, or near a change."""
    moved, waiting = np.empty(LONGEST_MOVE, np.int64), np.empty((16 * LONGEST_MOVE, 2), np.int64)
    rises, label, beyond = np.empty(len(waiting)), terms.label, terms.cell[np.arange(len(terms.cell)) ^ 1]
    for _ in range(MOST_SWEEPS):
        sides = np.flatnonzero((label[terms.cell] != label[beyond]) & np.append(awake, False)[terms.cell])
        before = label.copy()
        _sweep(terms, sides, moved, waiting, rises)
        changed = label != before
        if not changed.any():
            break
        touched = np.zeros(len(terms.places), bool)
        touched[terms.head[changed[terms.cell]]] = True
        awake = np.bincount(terms.cell + 1, touched[terms.head])[1:] > 0


@kernel
def _height(planes: Floats, plane: int, x: float, y: float) -> float:
    return planes[plane, 0] * x + planes[plane, 1] * y + planes[plane, 2]


@kernel
def _spike(angle: float) -> int:
    return 2 * ((abs(angle) < SHARP) | (abs(angle) > math.tau - SHARP))


@kernel
def _cost(terms: Terms, cell: int) -> float:
    """The part of the cost that depends on one cell's label."""
    own, planes, side = terms.label[cell], terms.planes, terms.first[cell]
    cost = terms.flat[cell, OPEN if own < 0 else ROOFED] + FORBIDDEN * (own == terms.banned[cell])
    for group in range(terms.groups[cell], terms.groups[cell + 1]):
        if own >= 0 and terms.seen[group] != own:
            gap = _height(planes, own, terms.spots[group, 0], terms.spots[group, 1]) - terms.spots[group, 2]
            gap = abs(gap)
            off = gap * planes[own, UPWARD]
            wrong = OTHER_PLANE * min(0.1 + off / ALIKE, 1.0) + (1 - OTHER_PLANE) * min(off / STEP, 1.0)
            wrong += FAR_OFF * min(gap, 3.0)
            cost += terms.spots[group, 3] * wrong
    stray, sunk = 0.0, False
    while True:
        place = terms.places[terms.head[side]]
        z = _height(planes, own, place.real, place.imag)
        stray, sunk = (
            max(stray, max(planes[own, LOWEST] - z, z - planes[own, HIGHEST])),
            sunk | (z < terms.lowest),
        )
        # Round the vertex: half of each boundary that ends here, and a corner for each height.
        spoke, label, boundaries, corners, start, last = side, own, 0, 0, side, side
        rim = -2  # the line of the outline here
        while True:
            spoke = terms.following[spoke] ^ 1
            other = terms.label[terms.cell[spoke]]
            if other != label:
                z, before = _height(planes, other, place.real, place.imag), z
                gap, turn = (
                    abs(z - before),
                    terms.angles[spoke] - planes[other if z > before else label, FRAME],
                )
                drop = min(gap / STEP, 1.0)
                price = terms.border_price * (CREASE + (1 - CREASE) * drop)
                if abs((turn + math.pi / 4) % (math.pi / 2) - math.pi / 4) > PARALLEL:
                    price += terms.oblique_price * drop * (not terms.bounded or min(other, label) >= 0)
                cost += terms.lengths[spoke >> 1] * price / 2
                corners += (gap > ON_PLANE) & (other >= 0)
                if min(other, label) < 0:
                    cost += terms.bend_price * (rim != -2 and rim != terms.line[spoke >> 1])
                    rim = terms.line[spoke >> 1]
                if boundaries:
                    corners += _spike(terms.angles[last] - terms.angles[spoke])
                else:
                    start = spoke
                label, boundaries, last = other, boundaries + 1, spoke
            if spoke == side:
                break
        if boundaries > 2 or terms.line[start >> 1] != terms.line[last >> 1]:
            cost += terms.corner_price * max(corners + _spike(terms.angles[last] - terms.angles[start]), 1)
        side = terms.following[side]
        if side == terms.first[cell]:
            break
    return cost + (own >= 0) * (
        STRAY_COST * (terms.flat[cell, AREA] + TIP) * min(stray, 4.0) + FORBIDDEN * sunk
    )


@kernel
def _rise(terms: Terms, cell: int, label: int) -> float:
    """By how much the cost would rise if a cell had this label."""
    rise = 0.0
    for _ in range(2):
        rise = _cost(terms, cell) - rise
        terms.label[cell], label = label, terms.label[cell]
    return rise


@kernel
def _sweep(terms: Terms, sides: Ints, moved: Ints, waiting: Ints, rises: Floats) -> None:
    """From each side, grow the face beyond it into the cell on its left, and on.

    Into the outside, all faces grow together, as it takes two of them to complete a hipped corner.
    """
    label, hope = terms.label, HOPE * (terms.corner_price + terms.bend_price) + terms.face_price
    for seed in sides:
        cell, new = terms.cell[seed], label[terms.cell[seed ^ 1]]
        old, count, kept, queued, total, best = label[cell], 0, 0, 0, 0.0, -1e-6
        while old != new and cell >= 0 and count < LONGEST_MOVE:
            total += _rise(terms, cell, new)
            if total > best + hope:
                break
            label[cell], moved[count], count = new, cell, count + 1
            side, start = terms.first[cell], terms.first[cell]
            while queued < len(waiting):
                other, side = terms.cell[side ^ 1], terms.following[side]
                if other >= 0 and label[other] == old:
                    offer, rise, round_ = new, _rise(terms, other, new), terms.first[other]
                    while old < 0:
                        rival, round_ = label[terms.cell[round_ ^ 1]], terms.following[round_]
                        own = _rise(terms, other, rival) if rival >= 0 and rival != new else rise
                        if own < rise:
                            offer, rise = rival, own
                        if round_ == terms.first[other]:
                            break
                    waiting[queued, 0], waiting[queued, 1], rises[queued], queued = (
                        other,
                        offer,
                        rise,
                        queued + 1,
                    )
                if side == start:
                    break
            cell, least = -1, np.inf
            for k in range(queued):
                if rises[k] < least and label[waiting[k, 0]] == old:
                    cell, new, least = waiting[k, 0], waiting[k, 1], rises[k]
            total -= terms.face_price * (cell < 0)  # nothing is left of the face
            if total < best:
                best, kept = total, count
        for k in range(kept, count):
            label[moved[k]] = old
