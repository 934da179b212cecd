"""Kernighan-Lin local search, which lowers the cost of a labelling of cells.

    cost = Σ cells (disagreement with the points) + Σ boundaries (length × price) + corners × price + faces × price

Corners are no matter of pairs of cells, so a graph cut cannot count them. Instead, a face grows into its neighbour,
cheapest cell first and for a while even at a loss, and keeps the best start of that (Kernighan and Lin, 1970).
All costs are in m² of roof at the wrong height.
"""

import math
from typing import NamedTuple

import numpy as np

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.core.kernels import kernel
from pcroof.roof.heights import ON_PLANE, STEP
from pcroof.roof.partition.lines import PARALLEL

# For the wrong plane at about the right height; it fades where noise could have made the difference.
OTHER_PLANE = 0.15
FAR_OFF = 0.3  # further cost for each metre of wrong height, up to three
STRAY_COST = 0.2  # for each metre by which a face passes the heights of its points, up to four
SHARP = 0.25  # radians: a face's corner that is sharper is a spike, and costs as two more
# Share of the surcharge that an outline pays where the points clearly show it to be oblique.
SEEN_OBLIQUE = 0.15
FORBIDDEN = 1e4
LONGEST_MOVE = 64  # cells
HOPE = 6.0  # corners that a move may yet save; one that has lost more is given up

# A half-edge, with the position of its head. Half-edges 2e and 2e + 1 are twins, and `cell` is -1 beyond the box.
# It is `traced` if its line was fitted to a long stretch of a border.
SIDE = np.dtype(
    [(name, "f8") for name in ("x", "y", "angle", "length")]
    + [(name, "i8") for name in ("following", "cell", "line", "head", "traced")]
)
# A cell, with the costs of being roof and of being outside, its rows of sightings, and perhaps a label that it may not have.
CELL = np.dtype(
    [(name, "f8") for name in ("roofed", "open", "area")]
    + [(name, "i8") for name in ("first", "start", "end", "banned")]
)
# The samples of one plane in one cell: their centre on that plane, and their area.
SIGHTING = np.dtype([(name, "f8") for name in ("x", "y", "z", "area")] + [("plane", "i8")])
# A plane z = ax + by + c, the upward part of its normal, the heights that it may reach for free, and its frame.
PLANE = np.dtype([(name, "f8") for name in ("a", "b", "c", "upward", "lowest", "highest", "frame")])


class Prices(NamedTuple):
    """For a metre of `crease`, and on top for a `step`, the `outline`, and either if it is `oblique`.

    Then for a `corner`, a `bend` of the outline, and a `face`.
    No roof may lie under `lowest`. A `bounded` roof has a given outline.
    """

    crease: float
    step: float
    outline: float
    oblique: float
    corner: float
    bend: float
    face: float
    lowest: float
    bounded: bool

    def times(self, factor: float) -> "Prices":
        """With every price multiplied by a factor."""
        crease, step, outline, oblique, corner, bend, face = (float(factor * price) for price in self[:-2])
        return Prices(crease, step, outline, oblique, corner, bend, face, self.lowest, self.bounded)


class Problem(NamedTuple):
    """The tables above, and each cell's `label`. The label -1 is the outside, which has the last row of `planes`."""

    sides: np.ndarray
    cells: np.ndarray
    sightings: np.ndarray
    planes: np.ndarray
    label: Ints
    prices: Prices


def lower_cost(problem: Problem, awake: Bools) -> None:
    """Change `problem.label` until no move gains that starts in one of the `awake` cells, or near a change."""
    moved, waiting = np.empty(LONGEST_MOVE, np.int64), np.empty((16 * LONGEST_MOVE, 2), np.int64)
    label, cell, head = problem.label, problem.sides["cell"].copy(), problem.sides["head"]
    rises, beyond = np.empty(len(waiting)), cell[np.arange(len(cell)) ^ 1]
    for _ in range(6):
        seeds = np.flatnonzero((label[cell] != label[beyond]) & np.append(awake, False)[cell])
        # One try is enough for a cell and a label, however many sides they share.
        moves = cell[seeds] * len(problem.planes) + label[beyond[seeds]]
        seeds = seeds[np.unique(moves, return_index=True)[1]]
        before = label.copy()
        _sweep(*problem, seeds, moved, waiting, rises)
        changed = label != before
        if not changed.any():
            break
        touched = np.zeros(head.max() + 1, bool)
        touched[head[changed[cell]]] = True
        awake = np.bincount(cell + 1, touched[head])[1:] > 0


@kernel
def _rise(
    sides: np.ndarray,
    cells: np.ndarray,
    sightings: np.ndarray,
    planes: np.ndarray,
    label: Ints,
    prices: Prices,
    cell: int,
    new: int,
) -> float:
    """By how much the cost would rise if a cell had the `new` label."""
    rise, here = 0.0, cells[cell]
    for _ in range(2):
        own, side = label[cell], here.first
        plane, stray, sunk = planes[own], 0.0, False
        cost = (here.open if own < 0 else here.roofed) + FORBIDDEN * (own == here.banned)
        for row in range(here.start, here.end if own >= 0 else 0):
            seen = sightings[row]
            gap = abs(plane.a * seen.x + plane.b * seen.y + plane.c - seen.z)
            off = gap * plane.upward
            wrong = OTHER_PLANE * min(0.1 + 2 * off / ON_PLANE, 1.0) + (1 - OTHER_PLANE) * min(
                off / STEP, 1.0
            )
            cost += (seen.plane != own) * seen.area * (wrong + FAR_OFF * min(gap, 3.0))
        while True:
            x, y = sides[side].x, sides[side].y
            z = plane.a * x + plane.b * y + plane.c
            stray, sunk = max(stray, max(plane.lowest - z, z - plane.highest)), sunk | (z < prices.lowest)
            # Round the vertex: half of each boundary that ends here, and a corner for each height.
            spoke, last_label, boundaries, corners, start, last, rim = side, own, 0, 0, side, side, -2
            while True:
                spoke = sides[spoke].following ^ 1
                edge = sides[spoke]
                other = label[edge.cell]
                if other != last_label:
                    z, before = planes[other].a * x + planes[other].b * y + planes[other].c, z
                    drop, outer = min(abs(z - before) / STEP, 1.0), min(other, last_label) < 0
                    turn = (edge.angle - planes[other if z > before else last_label].frame) / (math.pi / 2)
                    skew = 2 * abs(turn - math.floor(turn + 0.5))  # 1 at 45° off the frame
                    oblique = (skew > PARALLEL / (math.pi / 4)) > (outer & prices.bounded)
                    surcharge = oblique * (
                        SEEN_OBLIQUE + (1 - SEEN_OBLIQUE) * skew * (outer <= 1 - edge.traced)
                    )
                    price = (
                        prices.crease
                        + (prices.outline if outer else prices.step) * drop
                        + prices.oblique * surcharge * drop
                    )
                    cost += edge.length / 2 * price
                    cost += prices.bend * (outer & (rim != -2) & (rim != edge.line))
                    corners += (abs(z - before) > ON_PLANE) & (other >= 0)
                    corners += _spike(sides[last].angle - edge.angle) * (boundaries > 0)
                    start, rim = start if boundaries else spoke, edge.line if outer else rim
                    last_label, boundaries, last = other, boundaries + 1, spoke
                if spoke == side:
                    break
            if boundaries > 2 or sides[start].line != sides[last].line:
                cost += prices.corner * max(corners + _spike(sides[last].angle - sides[start].angle), 1)
            side = sides[side].following
            if side == here.first:
                break
        # A steep face can run far in a tiny cell, so each counts as at least half a metre square.
        cost += (own >= 0) * (STRAY_COST * (here.area + 0.25) * min(stray, 4.0) + FORBIDDEN * sunk)
        rise, label[cell], new = cost - rise, new, own
    return rise


@kernel
def _spike(angle: float) -> int:
    return 2 * ((abs(angle) < SHARP) | (abs(angle) > math.tau - SHARP))


@kernel
def _sweep(
    sides: np.ndarray,
    cells: np.ndarray,
    sightings: np.ndarray,
    planes: np.ndarray,
    label: Ints,
    prices: Prices,
    seeds: Ints,
    moved: Ints,
    waiting: Ints,
    rises: Floats,
) -> None:
    """From each seed side, grow the face beyond it into the cell on its left, and on.

    Into the outside, all faces grow together, as it takes two of them to complete a hipped corner.
    """
    for seed in seeds:
        cell, new = sides[seed].cell, label[sides[seed ^ 1].cell]
        old, count, kept, queued, total, best = label[cell], 0, 0, 0, 0.0, -1e-6
        hope = HOPE * prices.corner + prices.face + 3 * prices.bend * (min(old, new) < 0)
        while old != new and cell >= 0 and count < LONGEST_MOVE:
            total += _rise(sides, cells, sightings, planes, label, prices, cell, new)
            if total > best + hope:
                break
            label[cell], moved[count], count = new, cell, count + 1
            side = cells[cell].first
            while queued < len(waiting):
                other, around = sides[side ^ 1].cell, side ^ 1
                if other >= 0 and label[other] == old:
                    rises[queued] = np.inf
                    while True:
                        offer = label[sides[around ^ 1].cell]
                        if offer != old and (offer != new or around == side ^ 1):
                            rise = _rise(sides, cells, sightings, planes, label, prices, other, offer)
                            if rise < rises[queued]:
                                waiting[queued, 0], waiting[queued, 1], rises[queued] = other, offer, rise
                        around = sides[around].following
                        if old >= 0 or around == side ^ 1:
                            break
                    queued += 1
                side = sides[side].following
                if side == cells[cell].first:
                    break
            cell, least = -1, np.inf
            for k in range(queued):
                if rises[k] < least and label[waiting[k, 0]] == old:
                    cell, new, least = waiting[k, 0], waiting[k, 1], rises[k]
            total -= prices.face * (cell < 0)  # nothing is left of the face
            if total < best:
                best, kept = total, count
        for k in range(kept, count):
            label[moved[k]] = old
