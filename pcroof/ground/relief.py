"""Local relief features for ground filtering: morphological top-hats, plane residuals and directional scan lines."""

from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from pcroof.core.arrays import Floats, Ints
from pcroof.core.kernels import kernel
from pcroof.ground.cells import LowestPoints
from pcroof.ground.segments import Links

DIRECTIONS = (1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1), (1, -1), (-1, 1)
JUMP = 0.8  # m more than the steps before and after it, for a step to be a wall and not a slope
FADE = 0.02  # m a cell, by which a scan line forgets the walls that it has climbed
CLIMB = 0.3  # gradient at which the lower envelope may rise


def above_opening(lowest: LowestPoints, heights: Floats, radius: int) -> np.ndarray:
    """The white top-hat: each node's height above the grey opening by a square of this `radius` in cells."""
    own = heights.astype(np.float32)
    eroded = ndimage.minimum_filter(lowest.raster(own, np.inf), 2 * radius + 1, mode="nearest")
    eroded = lowest.raster(lowest.at(eroded), -np.inf)
    return own - lowest.at(ndimage.maximum_filter(eroded, 2 * radius + 1, mode="nearest"))


def window_means(lowest: LowestPoints, radius: int, *values: np.ndarray) -> Iterator[np.ndarray]:
    """The mean of each value over the nodes within `radius` cells."""
    count = _window_sum(lowest, np.ones(len(lowest.nodes), np.float32), radius)
    return (_window_sum(lowest, own.astype(np.float32), radius) / count for own in values)


def above_plane(lowest: LowestPoints, weights: Floats, radius: int) -> np.ndarray:
    """Each node's height above the weighted least-squares plane of the other nodes within `radius` cells."""
    x, y, z = (lowest.nodes - lowest.nodes.mean(axis=0)).T
    weights = weights + 1e-4

    def total(values: Floats) -> Floats:
        return _window_sum(lowest, values, radius) - (1 - 1e-3) * values

    mass = total(weights)
    mx, my, mz = (total(weights * own) / mass for own in (x, y, z))
    damping = 0.02 * lowest.cells.side**2  # keeps the plane of nodes on one line level across it
    xx, yy = (
        total(weights * x * x) / mass - mx * mx + damping,
        total(weights * y * y) / mass - my * my + damping,
    )
    xy, xz = total(weights * x * y) / mass - mx * my, total(weights * x * z) / mass - mx * mz
    yz = total(weights * y * z) / mass - my * mz
    tilt = (xz * yy - yz * xy) * (x - mx) + (yz * xx - xz * xy) * (y - my)
    return z - mz - tilt / (xx * yy - xy * xy)


def _window_sum(lowest: LowestPoints, values: np.ndarray, radius: int) -> np.ndarray:
    width = 2 * radius + 1
    return lowest.at(ndimage.uniform_filter(lowest.raster(values, 0), width, mode="constant")) * width**2


def scan_line_features(lowest: LowestPoints, links: Links, heights: Floats) -> dict[str, np.ndarray]:
    """Features of scan lines that reach each node from eight directions, pooled so that no direction is special.

    Along a line, `climbed` is the height of the walls gone up and not yet come down, `last` the signed height of
    the last wall, and `over` the height above a slope-limited lower envelope. All are in metres.
    """
    filled, figures = heights[links.owner], dict[str, np.ndarray]()
    found = np.empty((3, len(DIRECTIONS), len(heights)), np.float32)
    raster = np.empty((3, *filled.shape), np.float32)
    for number, (di, dj) in enumerate(DIRECTIONS):
        _scan_lines(filled, di, dj, CLIMB * lowest.cells.side * float(np.hypot(di, dj)), raster)
        found[:, number] = raster.reshape(3, -1).take(lowest.index, axis=1)
    for name, values in zip(("climbed", "last", "over"), found):
        both_ways, either_way = np.minimum(values[::2], values[1::2]), np.maximum(values[::2], values[1::2])
        figures |= {
            f"{name}, across": both_ways.max(axis=0),
            f"{name}, both ways": both_ways.mean(axis=0),
            f"{name}, either way": either_way.mean(axis=0),
        }
    return figures


def level_and_lower_shares(lowest: LowestPoints, rows: Ints, radius: int) -> tuple[Floats, Floats]:
    """For the nodes in `rows`, the shares of the nodes within `radius` cells that are level with them, and lower."""
    level, lower = np.zeros((2, len(rows)))
    raster = lowest.raster(np.ascontiguousarray(lowest.nodes[:, 2]), np.nan)
    _count_level_and_lower(raster, lowest.index[rows], radius, max(radius // 4, 1), level, lower)
    return level, lower


@kernel
def _count_level_and_lower(
    heights: Floats, index: Ints, radius: int, stride: int, level: Floats, lower: Floats
) -> None:
    columns, rows = heights.shape
    for k in range(len(index)):
        i, j, count = index[k] // rows, index[k] % rows, 0
        for a in range(max(i - radius, i % stride), min(i + radius + 1, columns), stride):
            for b in range(max(j - radius, j % stride), min(j + radius + 1, rows), stride):
                rise, allowed = heights[a, b] - heights[i, j], 0.2 + 0.1 * (abs(a - i) + abs(b - j))
                count += rise == rise
                level[k] += abs(rise) <= allowed
                lower[k] += rise < -allowed
        level[k], lower[k] = (level[k] - 1) / count, lower[k] / count


@kernel
def _scan_lines(heights: Floats, di: int, dj: int, climb: float, found: np.ndarray) -> None:
    columns, rows = heights.shape
    for a in range(columns):
        i = a if di >= 0 else columns - 1 - a
        for b in range(rows):
            j = b if dj >= 0 else rows - 1 - b
            climbed = last = over = 0.0
            if 0 <= i - di < columns and 0 <= j - dj < rows:
                step = heights[i, j] - heights[i - di, j - dj]
                ahead = heights[min(max(i + 2 * di, 0), columns - 1), min(max(j + 2 * dj, 0), rows - 1)]
                behind = heights[min(max(i - 3 * di, 0), columns - 1), min(max(j - 3 * dj, 0), rows - 1)]
                before, after = (heights[i - di, j - dj] - behind) / 2, (ahead - heights[i, j]) / 2
                jump = step - max(min(before, after), 0.0) - min(max(before, after), 0.0)
                wall = abs(jump) > JUMP and abs(step) > JUMP
                climbed = max(found[0, i - di, j - dj] + (jump if wall else -FADE), 0.0)
                last = jump if wall else found[1, i - di, j - dj]
                over = max(found[2, i - di, j - dj] + step - climb, 0.0)
            found[0, i, j], found[1, i, j], found[2, i, j] = climbed, last, over
