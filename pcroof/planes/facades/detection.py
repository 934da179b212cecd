"""Facade detection: ridges of point density in plan are joined at their corners and turned to face outwards."""

from dataclasses import replace

import numpy as np
import shapely

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.planes.facades.facade import BAND, Facade, height_range
from pcroof.planes.facades.ridges import FEWEST_POINTS, SHORTEST, Ridges

VOXEL = 0.25  # m: ridges are sought among one point of each such cube, which bounds the work on a dense scan
CORNER_GAP = 2.0  # m, besides the noise, by which a facade may stop short of a corner or of its continuation
PARALLEL = np.sin(np.radians(20))  # facades that cross at less than this make no well-defined corner
SIDE_DEPTH = 8.0  # m on both sides of a facade in which roof and ground show which way it faces
STOREY = 3.0  # m


def find_facades(xyz: Floats, thickness: float | None = None, likely: Bools | None = None) -> list[Facade]:
    """Find the vertical facades among (n, 3) points about a nearby origin, those with the most points first.

    thickness: the standard deviation in metres across the thickest facades. By default it is measured.
    likely: a mask of the points from which facades may be grown. By default all.
    """
    if len(xyz) < FEWEST_POINTS:
        return []
    cubes = np.floor((xyz - xyz.min(axis=0)) / VOXEL).astype(np.int64)
    keys = (cubes[:, 0] << 42) + (cubes[:, 1] << 21) + cubes[:, 2]
    _, sample, owner = np.unique(keys, return_index=True, return_inverse=True)
    ridges = Ridges(xyz[sample])
    if (thickness := thickness or ridges.thickness()) is None:
        return []
    found = ridges.grow_all(thickness, None if likely is None else likely[sample])
    reach = CORNER_GAP + BAND * thickness
    facades = _with_points(_closed_at_corners(_merged(found, ridges.xyz, reach), reach), ridges)
    facades = _facing_outwards(facades, ridges, reach)
    labels = facade_labels(facades, len(sample))[owner]
    order = np.argsort(labels, kind="stable")
    rows = np.split(order, np.searchsorted(labels[order], np.arange(len(facades))))[1:]
    return sorted((replace(one, rows=own) for one, own in zip(facades, rows)), key=lambda one: -len(one.rows))


def facade_labels(facades: list[Facade], count: int) -> Ints:
    """Return, for each of `count` points, the index of its facade or −1."""
    labels = np.full(count, -1)
    for number, facade in enumerate(facades):
        labels[facade.rows] = number
    return labels


def adjacent_pairs(facades: list[Facade], reach: float) -> list[tuple[int, int]]:
    """Return the pairs (i, j), with i < j, of facades that come within `reach` metres of each other in plan."""
    lines = shapely.linestrings(np.reshape([facade.ends for facade in facades], (-1, 2, 2)))
    return sorted(
        (i, j) for i, j in shapely.STRtree(lines).query(lines, "dwithin", reach).T.tolist() if i < j
    )


def _merged(facades: list[Facade], xyz: Floats, reach: float) -> list[Facade]:
    """Join the facades that continue each other. A wall comes in pieces where its height or its shadow changes."""
    kept, into = dict(enumerate(facades)), list(range(len(facades)))
    for i, j in adjacent_pairs(facades, reach):
        if (a := into[i]) == (b := into[j]):
            continue
        first, second = kept[a], kept[b]
        rows, ends = np.union1d(first.rows, second.rows), np.vstack([first.ends, second.ends])
        centre = xyz[rows, :2].mean(axis=0)
        variances, axes = np.linalg.eigh(np.cov(xyz[rows, :2].T))
        thickness = max(first.thickness, second.thickness)
        gap = shapely.distance(*shapely.linestrings([first.ends, second.ends]))
        gap_is_chance = (
            gap < CORNER_GAP or gap * min(len(one.rows) / one.length for one in (first, second)) < 6
        )
        if gap_is_chance and np.abs((ends - centre) @ axes[:, 0]).max() < thickness:
            t = (ends - centre) @ axes[:, 1]
            kept[a] = Facade(
                centre + np.outer([t.min(), t.max()], axes[:, 1]), rows, float(np.sqrt(variances[0]))
            )
            into = [a if own == b else own for own in into]
            del kept[b]
    return list(kept.values())


def _closed_at_corners(facades: list[Facade], reach: float) -> list[Facade]:
    """Move the ends of two facades to the crossing of their lines, if both end within `reach` metres of it."""
    ends, moved = (
        np.reshape([facade.ends for facade in facades], (-1, 2, 2)),
        np.full((len(facades), 2), reach),
    )
    for i, j in adjacent_pairs(facades, reach):
        first, second = facades[i], facades[j]
        if abs(sine := first.along @ second.normal) < PARALLEL:
            continue
        corner = first.ends[0] + first.along * ((second.ends[0] - first.ends[0]) @ second.normal / sine)
        gaps = np.linalg.norm(np.array([first.ends, second.ends]) - corner, axis=2)
        if gaps.min(axis=1).max() < reach:
            for own, end, gap in zip((i, j), gaps.argmin(axis=1), gaps.min(axis=1)):
                if gap < moved[own, end] and np.hypot(*(corner - ends[own, 1 - end])) >= SHORTEST:
                    ends[own, end], moved[own, end] = corner, gap
    return [replace(facade, ends=own) for facade, own in zip(facades, ends)]


def _with_points(facades: list[Facade], ridges: Ridges) -> list[Facade]:
    """Give each point to the facade under which it is most likely, and measure the facades' heights."""
    xyz = ridges.xyz
    labels, best = np.full(len(xyz), -1), np.full(len(xyz), -np.inf)
    for number, facade in enumerate(facades):
        rows = ridges.near(facade.ends.mean(axis=0), facade.length / 2 + 2 * BAND * facade.thickness)
        t, d = facade.coordinates(xyz[rows])
        apart = (
            np.hypot(d, np.maximum(np.abs(t - facade.length / 2) - facade.length / 2, 0)) / facade.thickness
        )
        likelihood = np.log(len(facade.rows) / facade.length / facade.thickness) - apart**2 / 2
        better = (apart < BAND) & (likelihood > best[rows])
        labels[rows[better]], best[rows[better]] = number, likelihood[better]
    result = []
    for number, facade in enumerate(facades):
        if len(rows := np.flatnonzero(labels == number)) >= FEWEST_POINTS:
            bottom, top = height_range(xyz[rows, 2])
            result.append(replace(facade, rows=rows, bottom=bottom, top=top))
    return result


def _facing_outwards(facades: list[Facade], ridges: Ridges, reach: float) -> list[Facade]:
    """Turn each facade so that the roof at its top is behind it and the ground at its foot is in front.

    Where such points are few, the adjoining facades decide, as most corners are convex.
    """
    xyz, votes = ridges.xyz, np.zeros(len(facades))
    loose = facade_labels(facades, len(xyz)) < 0
    for number, facade in enumerate(facades):
        rows = ridges.near(facade.ends.mean(axis=0), np.hypot(facade.length / 2, SIDE_DEPTH))
        rows = rows[loose[rows]]
        (t, d), z = facade.coordinates(xyz[rows]), xyz[rows, 2]
        high = z > (facade.bottom + facade.top) / 2
        roof, ground = (
            high & (np.abs(z - facade.top) < STOREY + np.abs(d) / 2),
            ~high & (z < facade.bottom + STOREY / 2),
        )
        weights = np.sign(d) * (1 - np.abs(d) / SIDE_DEPTH).clip(0) * ((t > 0) & (t < facade.length))
        votes[number] = weights[ground].sum() - weights[roof].sum() + 1e-6 * facade.normal @ facade.ends[0]
    for pair in adjacent_pairs(facades, reach):
        for own, other in (pair, pair[::-1]):
            offset = (facades[other].ends.mean(axis=0) - facades[own].ends[0]) @ facades[own].normal
            votes[own] -= np.clip(offset / SIDE_DEPTH, -0.5, 0.5)
    return [facade if vote >= 0 else facade.reversed() for facade, vote in zip(facades, votes)]
