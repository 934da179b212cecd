"""Facade detection by the principal direction of k-NN neighbourhoods in plan, to choose projection planes."""

import numpy as np

from pcroof.core.arrays import Floats, Ints
from pcroof.planes.labels import members
from pcroof.surface.neighbours import nearest

COLUMN = 200  # neighbours in plan, at most; on a facade they make a line
LINEAR = 0.35  # share by which their spread along that line exceeds the spread across it
SAME_WAY = np.radians(15)
MOST_DIRECTIONS = 4
LEAST_SHARE = 0.03  # of the points, for a direction
LEAST_POINTS = 40  # for a facade
DEPTH_STEP = 0.25  # m
DEEPEST = 3.0  # m before or behind a facade's middle, within which points are its own
PROBES = 5000


def main_facades(xyz: Floats) -> list[tuple[Floats, Ints]]:
    """Return each facade's outward unit normal (3,) and its points' rows, for (n, 3) points centred on 0."""
    lines = _plan_lines(xyz[:: len(xyz) // PROBES + 1, :2])
    places = xyz[:: len(xyz) // PROBES + 1, :2][np.abs(lines) > LINEAR]
    lines, least, walls = (
        lines[np.abs(lines) > LINEAR],
        max(LEAST_SHARE * min(len(xyz), PROBES), LEAST_POINTS),
        [],
    )
    for _ in range(MOST_DIRECTIONS):
        angles = np.exp(2j * np.radians(np.arange(180)))
        support = np.abs(np.angle(lines / angles[:, None])) < 2 * SAME_WAY
        chosen = support[support.sum(axis=1).argmax()]
        if chosen.sum() < least:
            break
        normal = _sharpest_normal(places[chosen], float(np.angle(lines[chosen].sum()) / 2))
        walls += [(normal, depth) for depth in _peaks(places[chosen] @ normal)]
        lines, places = lines[~chosen], places[~chosen]
    if not walls:
        return []
    apart = np.abs([xyz[:, :2] @ normal - depth for normal, depth in walls])
    groups = members(np.where(apart.min(axis=0) < DEEPEST, apart.argmin(axis=0), -1))
    return [
        (np.append(normal * (np.sign(depth) or 1), 0), rows)
        for (normal, depth), rows in zip(walls, groups)
        if len(rows) >= LEAST_POINTS
    ]


def _plan_lines(xy: Floats) -> np.ndarray:
    """Return a complex number for each point: its angle is twice that of its neighbours' principal axis.

    Its modulus is their linearity, from 0 for a round neighbourhood to 1 for a line.
    """
    around = (xy @ np.array([1, 1j]))[nearest(xy, int(np.clip(len(xy) // 12, 5, COLUMN)))]
    around -= around.mean(axis=1, keepdims=True)
    return (around**2).sum(axis=1) / ((np.abs(around) ** 2).sum(axis=1) + 1e-12)


def _sharpest_normal(xy: Floats, along: float) -> Floats:
    """Return the normal, within 5° of that of the angle `along`, with the sharpest histogram of offsets."""
    angles = along + np.pi / 2 + np.radians(np.arange(-5, 5.1, 0.25))
    normals = np.column_stack([np.cos(angles), np.sin(angles)])
    return max(
        normals,
        key=lambda normal: int((np.unique(xy @ normal // DEPTH_STEP, return_counts=True)[1] ** 2).sum()),
    )


def _peaks(depths: Floats) -> list[float]:
    """Return the modes of the offsets along a normal, in metres, each at least DEEPEST from the others."""
    peaks, depths = [], np.sort(depths)
    while len(depths):
        counts = np.searchsorted(depths, depths + 2 * DEPTH_STEP) - np.searchsorted(
            depths, depths - 2 * DEPTH_STEP
        )
        if counts.max() < LEAST_POINTS:
            break
        peaks.append(float(depths[counts.argmax()]))
        depths = depths[np.abs(depths - peaks[-1]) > DEEPEST]
    return peaks
