"""Simulated dense image matching: a laser scan turned into a smoothed, coloured photogrammetric cloud."""

import numpy as np
from scipy import ndimage

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.simulate.laser import BUILDING, GROUND, TREE

PIXEL = 0.2  # m


def matched(
    xyz: Floats, classes: Ints, random: np.random.Generator, walls: Bools | None = None
) -> tuple[Floats, Ints]:
    """Resample a laser scan as image matching would have measured it.

    Gaps in crowns are closed, corners are rounded, errors are spatially correlated, and some areas have no
    points. Of what lies under the top surface, only patches of the `walls` and of the rest are kept.
    Returns the (m, 3) new points and, for each, the row of the laser point that it stands for.
    """
    low, source = xyz[:, :2].min(axis=0), _highest_points(xyz, classes, random)
    top, leafy, shape = xyz[source, 2], classes[source] == TREE, source.shape
    surface = ndimage.gaussian_filter(top, random.uniform(0.2, 1.1))
    weights = ndimage.gaussian_filter(leafy * 1.0, blur := random.uniform(0.8, 4.0))
    surface[leafy] = (ndimage.gaussian_filter(top * leafy, blur) / (weights + 1e-9))[leafy]
    error = np.exp(random.uniform(np.log(0.008), np.log(0.22)))
    surface += error * (blotches(shape, random.uniform(1.5, 5), random) + 0.5 * blotches(shape, 12, random))
    surface += leafy * random.uniform(0.03, 0.3) * blotches(shape, random.uniform(1.5, 4), random)
    # A wall gets more points than its area in plan would give it.
    shares = np.minimum(np.hypot(1, random.uniform(0, 0.6) * np.hypot(*np.gradient(surface, PIXEL))), 8)
    shares *= (source >= 0) & (blotches(shape, 5, random) + 0.7 * leafy < random.uniform(0.8, 4))
    density = np.exp(random.uniform(np.log(6), np.log(45)))
    pixels = np.repeat(
        np.argwhere(shares > 0), random.poisson(shares[shares > 0] * density * PIXEL**2), axis=0
    )
    places, rows = pixels + random.uniform(-0.5, 0.5, pixels.shape), source[tuple(pixels.T)]
    scatter = random.uniform(0.3, 1.2) * error + (classes[rows] == TREE) * random.uniform(0, 0.65) ** 2
    z = ndimage.map_coordinates(surface, places.T, order=1, mode="nearest") + random.normal(0, scatter)
    z += (random.random(len(z)) < random.uniform(0, 0.3) * error) * random.normal(0, 1.0, len(z))
    # Flight strips that disagree leave a second surface.
    doubled = (blotches(shape, 20, random) > 0)[tuple(pixels.T)] & (
        random.random(len(z)) < random.uniform(-0.3, 0.5)
    )
    z += doubled * random.normal(0, 3 * error)
    # Oblique pictures see some walls, and see into some crowns.
    at = tuple(((xyz[:, :2] - low) / PIXEL).astype(np.int64).T)
    seen = blotches(shape, 8, random)[at] + (0 if walls is None else random.uniform(0, 4) * walls)
    hidden = np.flatnonzero((xyz[:, 2] < top[at] - 0.4) & (seen > random.uniform(0.8, 3.5)))
    beneath = xyz[hidden] + random.normal(0, error + 0.02, (len(hidden), 3))
    return np.vstack([np.column_stack([(places + 0.5) * PIXEL + low, z]), beneath]), np.append(rows, hidden)


def _highest_points(xyz: Floats, classes: Ints, random: np.random.Generator) -> Ints:
    """Return a raster of the row of the highest point at each pixel, or -1 far from any point."""
    pixels = ((xyz[:, :2] - xyz[:, :2].min(axis=0)) / PIXEL).astype(np.int64)
    order, source = np.argsort(xyz[:, 2]), np.full(pixels.max(axis=0) + 1, -1)
    source[tuple(pixels[order].T)] = order
    leafy = (source >= 0) & (classes[source] == TREE)
    crowns = ndimage.binary_closing(leafy, iterations=int(random.integers(2, 5)))
    heights = np.where(leafy, xyz[source, 2], -np.inf)
    source[crowns & (xyz[source, 2] < ndimage.maximum_filter(heights, 5) - 1.5)] = -1
    gap, nearest = ndimage.distance_transform_edt(source < 0, return_indices=True)
    return np.where(gap * PIXEL < 1.5, source[tuple(nearest)], -1)


def blotches(shape: tuple[int, ...], size: float, random: np.random.Generator) -> Floats:
    """Return a 2D Gaussian random field with unit variance and a correlation length of about `size` pixels."""
    step = max(int(size / 1.5), 1)
    coarse = ndimage.gaussian_filter(random.normal(size=[side // step + 2 for side in shape]), size / step)
    field = coarse / coarse.std()
    for side in shape:  # linear interpolation, along one axis at a time
        below, share = np.divmod(np.arange(side), step)
        field = (field[below] + (field[below + 1] - field[below]) * (share / step)[:, None]).T
    return field


def coloured(xyz: Floats, classes: Ints, random: np.random.Generator) -> np.ndarray:
    """Return plausible (n, 3) colours from 0 to 255 for points of these classes.

    Most crowns are green, but some are bare or in shadow, and some roofs are green too.
    """
    metres = (xyz[:, :2] - xyz[:, :2].min(axis=0)).astype(np.int64)

    def patchy(size: float) -> Floats:
        return blotches(tuple(metres.max(axis=0) + 1), size, random)[tuple(metres.T)]

    leaves = random.uniform(0.03, 0.35) * np.clip(1 + 0.45 * patchy(4), 0, None) + random.normal(
        0, 0.04, len(xyz)
    )
    roofs = -0.01 + 0.015 * patchy(5) + 0.15 * (patchy(7) > 2.1)
    land = np.clip(random.uniform(-0.03, 0.2) + 0.08 * patchy(6), -0.01, None)
    green = np.select(
        [classes == TREE, classes == BUILDING, classes == GROUND], [leaves, roofs, land], land / 3
    )
    green += random.normal(0, 0.01) + random.normal(0, random.uniform(0.003, 0.02), len(xyz))
    light = np.where(classes == TREE, random.uniform(0.15, 0.45), random.uniform(0.3, 0.8))
    light = light * np.exp(0.35 * patchy(3)) + random.normal(0, 0.04, len(xyz))
    # With r = b, excess green is (2g − 2r) / (g + 2r).
    shares = np.column_stack([1 - green / 2, 1 + green, 1 - green / 2])
    return np.clip(255 * light[:, None] * shares, 1, 255).astype(np.uint8)
