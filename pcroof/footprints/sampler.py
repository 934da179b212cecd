"""A marked point process of rectangles, sampled by reversible-jump MCMC with annealing.

A rectangle is a row (i, j, angle, half length, half width), in pixels. The reference is a Poisson
process with centres uniform on the allowed pixels, a uniform angle, and log-uniform half sides.
The moves are birth, death, shifting one side, and turning while moving a little.
"""

import math

import numpy as np

from pcroof.core.arrays import Bools, Floats, Ints, kernel

BIRTH = 0.15  # share of the moves, and as many deaths
SIDE = 0.45  # share of the moves that shift a side
INTERIOR = 7  # samples along each side of a rectangle's inside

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
    return _anneal(heights, allowed, centres, expected, sizes, weights, temperatures, steps, room, random)


def rectangle_corners(rectangles: Floats) -> Floats:
    """(r, 4, 2), anticlockwise."""
    signs = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]])
    offsets = (signs * rectangles[:, None, 3:]) @ np.array([1, 1j]) * np.exp(1j * rectangles[:, 2:3])
    return rectangles[:, None, :2] + np.stack([offsets.real, offsets.imag], axis=-1)


@kernel
def facade_area(heights: Floats, x: float, y: float, dx: float, dy: float, highest: float) -> float:
    """The area of the wall along a segment that faces to its right, and never below zero (equation 3)."""
    length = math.hypot(dx, dy) + 1e-12
    count, nx, ny, total = int(length / 1.5) + 1, -dy / length, dx / length, 0.0
    for k in range(count):
        px, py, rise = x + dx * (k + 0.5) / count + 0.5, y + dy * (k + 0.5) / count + 0.5, 0.0
        for offset in (-1.5, -0.5, 0.5, 1.5):  # two depths, so that the best place is a peak and no plateau
            i, j = px + offset * nx, py + offset * ny
            if 0 <= i < heights.shape[0] and 0 <= j < heights.shape[1]:
                rise += math.copysign(min(heights[int(i), int(j)], highest), offset) / 2
        total += rise
    return max(total * length / count, 0.0)


@kernel
def _data_energy(heights: Floats, own: Floats, weights: Weights) -> float:
    cos, sin = math.cos(own[2]), math.sin(own[2])
    ax, ay, bx, by = own[3] * cos, own[3] * sin, -own[4] * sin, own[4] * cos
    energy = weights[0] + weights[1] * 4 * (own[3] + own[4])
    for k in range(INTERIOR**2):
        a, b = (2 * (k // INTERIOR) + 1) / INTERIOR - 1, (2 * (k % INTERIOR) + 1) / INTERIOR - 1
        i, j = own[0] + a * ax + b * bx + 0.5, own[1] + a * ay + b * by + 0.5
        raised = 0 <= i < heights.shape[0] and 0 <= j < heights.shape[1] and heights[int(i), int(j)] > 0
        energy -= weights[4] * 4 * own[3] * own[4] / INTERIOR**2 * (1 if raised else -2)
    for _ in range(4):
        energy -= facade_area(heights, own[0] - ax - bx, own[1] - ay - by, 2 * ax, 2 * ay, weights[2])
        ax, ay, bx, by = bx, by, -ax, -ay
    return energy


@kernel
def overlap(own: Floats, other: Floats, work: Floats) -> float:
    """The area that two rectangles share, by clipping one in the other's frame. `work` is (2, 10, 2)."""
    cos, sin, turn = math.cos(own[2]), math.sin(own[2]), other[2] - own[2]
    x, y = other[0] - own[0], other[1] - own[1]
    ax, ay, bx, by = (
        other[3] * math.cos(turn),
        other[3] * math.sin(turn),
        -other[4] * math.sin(turn),
        other[4] * math.cos(turn),
    )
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
            after = (k + 1) % count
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
        area += work[0, k, 0] * work[0, (k + 1) % count, 1] - work[0, k, 1] * work[0, (k + 1) % count, 0]
    return area / 2


@kernel
def _overlaps(own: Floats, state: Floats, count: int, skipped: int, work: Floats) -> float:
    total, radius = 0.0, math.hypot(own[3], own[4])
    for k in range(count):
        reach = radius + state[k, 3] + state[k, 4]
        if (state[k, 0] - own[0]) ** 2 + (state[k, 1] - own[1]) ** 2 < reach * reach and k != skipped:
            total += overlap(own, state[k], work)
    return total


@kernel
def _perturb(own: Floats, move: float, random: np.random.Generator) -> float:
    """Change a rectangle in place by a symmetric step. Returns the reference's density ratio."""
    step = (random.random() - 0.5) * (2.0 if random.random() < 0.6 else 14.0)
    if move < SIDE:
        side = int(4 * random.random())
        angle, before = own[2] + side * math.pi / 2, own[3 + side % 2]
        own[0], own[1], own[3 + side % 2] = (
            own[0] + step / 2 * math.cos(angle),
            own[1] + step / 2 * math.sin(angle),
            before + step / 2,
        )
        return before / max(own[3 + side % 2], 1e-9)
    own[0], own[1] = own[0] + random.random() - 0.5, own[1] + random.random() - 0.5
    own[2] += step / max(own[3], own[4]) / 2
    return 1.0


@kernel
def _anneal(
    heights: Floats,
    allowed: Bools,
    centres: Ints,
    expected: float,
    sizes: tuple[float, float],
    weights: Weights,
    temperatures: Floats,
    steps: int,
    room: int,
    random: np.random.Generator,
) -> tuple[Floats, Ints]:
    state, data, counts = np.empty((room, 5)), np.empty(room), np.empty(len(temperatures), np.int64)
    new, work, count = np.empty(5), np.empty((2, 10, 2)), 0
    for stage in range(len(temperatures)):
        for _ in range(steps):
            move, chosen = random.random(), int(count * random.random())
            birth, death = move < BIRTH, BIRTH <= move < 2 * BIRTH
            if count == (room if birth else 0):
                continue
            if birth:
                centre, chosen, ratio = int(len(centres) * random.random()), count, expected / (count + 1)
                for k in range(2):
                    new[k] = centres[centre, k] + random.random() - 0.5
                    new[3 + k] = sizes[0] * (sizes[1] / sizes[0]) ** random.random()
                new[2] = math.pi * random.random()
            else:
                for k in range(5):
                    new[k] = state[count - 1 if death else chosen, k]
                ratio = count / expected if death else _perturb(new, move - 2 * BIRTH, random)
            i, j = math.floor(new[0] + 0.5), math.floor(new[1] + 0.5)
            inside = 0 <= i < allowed.shape[0] and 0 <= j < allowed.shape[1] and allowed[i, j]
            if not inside or min(new[3], new[4]) < sizes[0] or max(new[3], new[4]) > sizes[1]:
                continue
            # Green's rule: accept if the energy rises by less than this.
            budget = temperatures[stage] * math.log(ratio / (random.random() + 1e-300))
            own = 0.0 if death else _data_energy(heights, new, weights)
            if not birth:
                budget += data[chosen] + weights[3] * _overlaps(state[chosen], state, count, chosen, work)
            if own < budget and (
                death or own + weights[3] * _overlaps(new, state, count, chosen, work) < budget
            ):
                data[chosen] = data[count - 1] if death else own
                for k in range(5):
                    state[chosen, k] = new[k]
                count += int(birth) - int(death)
        counts[stage] = count
    return state[:count], counts
