"""A pixel grid that is turned to lie along a building."""

from dataclasses import dataclass

import numpy as np
import shapely

from pcroof.core.arrays import Floats, Ints

MOST_PIXELS = 4_000_000  # a larger building gets larger pixels


@dataclass(frozen=True, eq=False)
class Grid:
    """The centre of pixel (i, j) is `origin + pixel * (i * axes[0] + j * axes[1])`."""

    origin: Floats
    axes: Floats
    pixel: float
    shape: tuple[int, int]

    def to_pixels(self, xy: Floats) -> Floats:
        """(n, 2) places as fractional (i, j)."""
        return (xy - self.origin) @ self.axes.T / self.pixel

    def to_plan(self, pixels: np.ndarray) -> Floats:
        """(n, 2) fractional (i, j) as places."""
        return pixels @ self.axes * self.pixel + self.origin

    def cells(self, xy: Floats) -> tuple[Ints, Ints]:
        """The pixel nearest to each place, as an index into an image."""
        i, j = np.rint(self.to_pixels(xy)).astype(np.int64).T
        rows, columns = self.shape  # np.clip is slower on the few places of most calls
        return np.minimum(np.maximum(i, 0), rows - 1), np.minimum(np.maximum(j, 0), columns - 1)

    def resampled(self, pixel: float) -> "Grid":
        """The same land in pixels of another size."""
        rows, columns = (int(np.ceil(size * self.pixel / pixel)) for size in self.shape)
        return Grid(self.origin, self.axes, pixel, (rows, columns))

    @property
    def corners(self) -> Floats:
        """(4, 2), anticlockwise, round the outermost pixels."""
        return self.to_plan(np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * self.shape - 0.5)

    def paint(self, xy: Floats, edges: Ints, left: Ints, right: Ints) -> Ints:
        """An image of the regions to the `left` and `right` of (e, 2) edges, with -1 around them all."""
        start, end = self.to_pixels(xy)[edges.T]
        first, last = (
            np.clip(np.ceil(point[:, 0]), 0, self.shape[0]).astype(np.int64) for point in (start, end)
        )
        spans = np.abs(last - first)
        edge = np.repeat(np.arange(len(edges)), spans)
        i = np.arange(len(edge)) + (np.minimum(first, last) - np.cumsum(spans) + spans)[edge]
        step = end[edge] - start[edge]
        j = np.ceil(start[edge, 1] + (i - start[edge, 0]) * step[:, 1] / step[:, 0])
        # Each crossing adds the change of region; summing along a row then gives the region itself.
        changes = np.zeros((self.shape[0], self.shape[1] + 1), np.int64)
        change = ((left - right) * np.sign(last - first))[edge]
        np.add.at(changes, (i, np.clip(j, 0, self.shape[1]).astype(np.int64)), change)
        return np.cumsum(changes[:, :-1], axis=1) - 1


@dataclass(frozen=True, eq=False)
class Raster:
    """An image, `values[i, j]`, and the `grid` that places it."""

    values: np.ndarray
    grid: Grid


def grid_around(xy: Floats, pixel: float, margin: float) -> Grid:
    """The grid along the smallest rectangle round (n, 2) places, with a margin in metres."""
    box = shapely.get_coordinates(shapely.oriented_envelope(shapely.linestrings(xy)))
    along = max(np.diff(box, axis=0), key=lambda side: float(side @ side))
    along = along / np.hypot(*along)
    axes = np.array([along, [-along[1], along[0]]])
    turned = xy @ axes.T
    low, high = turned.min(axis=0) - margin, turned.max(axis=0) + margin
    pixel = max(pixel, float(np.sqrt(np.prod(high - low) / MOST_PIXELS)))
    steps = np.ceil((high - low) / pixel)
    return Grid((low + high - steps * pixel) / 2 @ axes, axes, pixel, (int(steps[0]) + 1, int(steps[1]) + 1))
