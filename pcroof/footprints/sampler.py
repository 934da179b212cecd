"""A marked point process of rectangles, sampled by reversible-jump MCMC with annealing.

A rectangle is a row (i, j, angle, half length, half width), in pixels. The reference is a Poisson
process with centres uniform on the allowed pixels, a uniform angle, and log-uniform half sides.
The moves are birth, death, shifting one side, and turning while moving a little.
"""

import math

import numpy as np

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.core.kernels import kernel

BIRTH = 0.15  # share of the moves, and as many deaths
SIDE = 0.45  # share of the moves that shift a side
INTERIOR = 7  # samples along each side of a rectangle's inside
DRAWS = 8  # random numbers that a move may use
# While sampling, a rectangle's row goes on with its data energy, its overlap with all others, and its direction.
DATA, SHARED, COS, SIN = range(5, 9)

Weights = tuple[float, float, float, float, float]


def sample_rectangles(
    heights: Floats,
    allowed: Bools,
    expected: float,
    sizes: tuple[float, float],
    weights: Weights,
    temperatures: Floats,
    steps: int,
    seed: int = 0,
) -> tuple[Floats, Ints]:
    """The rectangles after `steps` moves at each temperature, and their count at the end of each.

    expected: the reference process's mean count. sizes: the least and greatest half side.
    weights: (A₀, least facade height, greatest, β, γ), for the energy
    Σ (A₀ + least height × perimeter − facade area) + β Σ overlap (Brédif and others, equations 2 to 5),
    less γ times the raised area within, and plus twice γ times the rest. The paper has no γ. Without it a
    rectangle gains nothing until its sides hit walls, and the search takes minutes.
    """
    if not allowed.any():
        return np.empty((0, 5)), np.zeros(len(temperatures), np.int64)
    room = int(10 * expected + allowed.sum() / (4 * sizes[0] ** 2)) + 10
    centres, random = np.ascontiguousarray(np.argwhere(allowed)), np.random.default_rng(seed)
    state, work, count = np.empty((room + 1, 9)), np.empty((2, 10, 2)), 0
    heights, counts = np.ascontiguousarray(heights, float), np.empty(len(temperatures), np.int64)
    for stage, temperature in enumerate(temperatures.tolist()):
        draws = random.random((steps, DRAWS))
        counts[stage] = count = _moves(
            heights, allowed, centres, expected, sizes, weights, temperature, draws, state, count, work
        )
    return state[:count, :5].copy(), counts


def rectangle_corners(rectangles: Floats) -> Floats:
    """Return the (r, 4, 2) corners of (r, 5) rectangles, anticlockwise."""
    signs = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]])
    offsets = (signs * rectangles[:, None, 3:]) @ np.array([1, 1j]) * np.exp(1j * rectangles[:, 2:3])
    return rectangles[:, None, :2] + np.stack([offsets.real, offsets.imag], axis=-1)


@kernel
def facade_area(heights: Floats, x: float, y: float, dx: float, dy: float, highest: float) -> float:
    """The area of the wall along a segment that faces to its right, and never below zero (equation 3)."""
    length = math.sqrt(dx * dx + dy * dy) + 1e-12
    count, nx, ny, total = int(length / 1.5) + 1, -dy / length, dx / length, 0.0
    for k in range(count):
        px, py = x + dx / count * (k + 0.5) + 0.5, y + dy / count * (k + 0.5) + 0.5
        for depth in range(4):  # two on each side, so that the best place is a peak and no plateau
            offset = depth - 1.5
            i, j = px + offset * nx, py + offset * ny
            if 0 <= i < heights.shape[0] and 0 <= j < heights.shape[1]:
                height = heights[np.uint32(i), np.uint32(j)]
                total += (height if height < highest else highest) * (0.5 if depth > 1 else -0.5)
    return total * length / count if total > 0 else 0.0


@kernel
def _data_energy(heights: Floats, own: Floats, weights: Weights) -> float:
    ax, ay, bx, by = own[3] * own[COS], own[3] * own[SIN], -own[4] * own[SIN], own[4] * own[COS]
    raised = 0
    for along in range(INTERIOR):
        for across in range(INTERIOR):
            a, b = (2 * along + 1) / INTERIOR - 1, (2 * across + 1) / INTERIOR - 1
            i, j = own[0] + a * ax + b * bx + 0.5, own[1] + a * ay + b * by + 0.5
            if 0 <= i < heights.shape[0] and 0 <= j < heights.shape[1]:
                raised += heights[np.uint32(i), np.uint32(j)] > 0
    fill = 4 * own[3] * own[4] * (3 * raised / INTERIOR**2 - 2)
    energy = weights[0] + weights[1] * 4 * (own[3] + own[4]) - weights[4] * fill
    for _ in range(4):
        energy -= facade_area(heights, own[0] - ax - bx, own[1] - ay - by, 2 * ax, 2 * ay, weights[2])
        ax, ay, bx, by = bx, by, -ax, -ay
    return energy


@kernel
def overlap(own: Floats, other: Floats, work: Floats) -> float:
    """The area that two rectangles share, by clipping one in the other's frame. `work` is (2, 10, 2).

    Their rows are those of the sampler, with COS and SIN.
    """
    cos, sin, x, y = own[COS], own[SIN], other[0] - own[0], other[1] - own[1]
    along, across = other[COS] * cos + other[SIN] * sin, other[SIN] * cos - other[COS] * sin
    ax, ay, bx, by = other[3] * along, other[3] * across, -other[4] * across, other[4] * along
    if abs(x * cos + y * sin) > own[3] + abs(ax) + abs(bx) or abs(y * cos - x * sin) > own[4] + abs(ay) + abs(
        by
    ):
        return 0.0
    for k in range(4):
        work[0, k, 0], work[0, k, 1] = x * cos + y * sin - ax - bx, y * cos - x * sin - ay - by
        ax, ay, bx, by = bx, by, -ax, -ay
    count = 4
    for side in range(4):
        axis, sign, old, kept = side % 2, 1 - side // 2 * 2, side % 2, 0
        for k in range(count):
            after = k + 1 if k + 1 < count else 0
            here, there = (
                own[3 + axis] - sign * work[old, k, axis],
                own[3 + axis] - sign * work[old, after, axis],
            )
            if here >= 0:
                work[1 - old, kept, 0], work[1 - old, kept, 1] = work[old, k, 0], work[old, k, 1]
                kept += 1
            if here * there < 0:
                for c in range(2):
                    work[1 - old, kept, c] = work[old, k, c] + (
                        work[old, after, c] - work[old, k, c]
                    ) * here / (here - there)
                kept += 1
        count = kept
    area = 0.0
    for k in range(count):
        after = k + 1 if k + 1 < count else 0
        area += work[0, k, 0] * work[0, after, 1] - work[0, k, 1] * work[0, after, 0]
    return area / 2


@kernel
def _overlaps(own: Floats, state: Floats, count: int, skipped: int, booked: float, work: Floats) -> float:
    """The area shared with all others. Each of them is also `booked` this many times its part."""
    total, radius = 0.0, math.sqrt(own[3] * own[3] + own[4] * own[4])
    for k in range(count):
        reach, dx, dy = radius + state[k, 3] + state[k, 4], state[k, 0] - own[0], state[k, 1] - own[1]
        if dx * dx + dy * dy < reach * reach and k != skipped:
            area = overlap(own, state[k], work)
            total += area
            state[k, SHARED] += booked * area
    return total


@kernel
def _perturb(own: Floats, move: float, draw: Floats) -> float:
    """Change a rectangle in place by a symmetric step. Returns the reference's density ratio."""
    step = (draw[3] - 0.5) * (2.0 if draw[4] < 0.6 else 14.0)
    if move < SIDE:
        side = int(4 * draw[5])
        before, outward = own[3 + side % 2], step / 2 if side < 2 else -step / 2
        own[0] += outward * (-own[SIN] if side % 2 else own[COS])
        own[1] += outward * (own[COS] if side % 2 else own[SIN])
        own[3 + side % 2] += step / 2
        return before / own[3 + side % 2]
    own[0], own[1] = own[0] + draw[5] - 0.5, own[1] + draw[6] - 0.5
    own[2] += step / (own[3] if own[3] > own[4] else own[4]) / 2
    own[COS], own[SIN] = math.cos(own[2]), math.sin(own[2])
    return 1.0


@kernel
def _give_birth(new: Floats, centres: Ints, sizes: tuple[float, float], draw: Floats) -> None:
    for k in range(2):
        new[k] = centres[int(len(centres) * draw[1]), k] + draw[3 + k] - 0.5
        new[3 + k] = sizes[0] * (sizes[1] / sizes[0]) ** draw[5 + k]
    new[2] = math.pi * draw[7]
    new[COS], new[SIN] = math.cos(new[2]), math.sin(new[2])


@kernel
def _moves(
    heights: Floats,
    allowed: Bools,
    centres: Ints,
    expected: float,
    sizes: tuple[float, float],
    weights: Weights,
    temperature: float,
    draws: Floats,
    state: Floats,
    count: int,
    work: Floats,
) -> int:
    """One move for each row of `draws`. The last row of `state` holds the proposal. Returns the new count."""
    room, new = len(state) - 1, state[-1]
    for step in range(len(draws)):
        move, chosen = draws[step, 0], int(count * draws[step, 1])
        birth, death = move < BIRTH, BIRTH <= move < 2 * BIRTH
        if count == (room if birth else 0):
            continue
        if birth:
            _give_birth(new, centres, sizes, draws[step])
            chosen, ratio = count, expected / (count + 1)
        else:
            for k in range(len(new)):
                new[k] = state[chosen, k]
            ratio = count / expected if death else _perturb(new, move - 2 * BIRTH, draws[step])
        i, j = math.floor(new[0] + 0.5), math.floor(new[1] + 0.5)
        inside = 0 <= i < allowed.shape[0] and 0 <= j < allowed.shape[1] and allowed[i, j]
        if not (inside and sizes[0] <= new[3] <= sizes[1] and sizes[0] <= new[4] <= sizes[1]):
            continue
        # Green's rule: accept if the energy rises by less than this.
        budget = temperature * math.log(ratio / (draws[step, 2] + 1e-300))
        budget += 0.0 if birth else new[DATA] + weights[3] * new[SHARED]
        new[DATA] = 0.0 if death else _data_energy(heights, new, weights)
        if new[DATA] < budget and (
            death or new[DATA] + weights[3] * _overlaps(new, state, count, chosen, 0.0, work) < budget
        ):
            if not birth:
                _overlaps(state[chosen], state, count, chosen, -1.0, work)
            if not death:
                new[SHARED] = _overlaps(new, state, count, chosen, 1.0, work)
            for k in range(len(new)):
                state[chosen, k] = state[count - 1 if death else room, k]
            count += int(birth) - int(death)
    return count
