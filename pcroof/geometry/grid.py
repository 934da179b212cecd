"""A rotated pixel grid that lies along a building, and scan-line filling of polygons on it."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.core.kernels import kernel
from pcroof.geometry.complex_xy import ComplexXY, as_complex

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
        positions = as_complex(xy)
        _to_pixels(positions.reshape(-1), *self.origin.tolist(), *(self.axes / self.pixel).ravel().tolist())
        return positions[..., None].view(float)

    def to_plan(self, pixels: np.ndarray) -> Floats:
        """(n, 2) fractional (i, j) as places."""
        return pixels @ self.axes * self.pixel + self.origin

    def cells(self, xy: Floats) -> tuple[Ints, Ints]:
        """The pixel nearest to each place, as an index into an image."""
        i, j = np.empty((2, len(xy)), np.int64)
        _nearest_cells(self.to_pixels(xy), *self.shape, i, j)
        return i, j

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
        changes = np.zeros(self.shape, np.int64)
        _cross_rows(changes, as_complex(self.to_pixels(xy))[edges.ravel()], left - right)
        return changes

    def within(self, sides: Floats) -> Bools:
        """The pixels inside the closed rings that (s, 2, 2) sides make, whichever way those run."""
        edges, none = np.arange(2 * len(sides)).reshape(-1, 2), np.zeros(len(sides), np.int64)
        return self.paint(sides.reshape(-1, 2), edges, none, none - 1) & 1 == 0


@dataclass(frozen=True, eq=False)
class Raster:
    """An image, `values[i, j]`, and the `grid` that places it."""

    values: np.ndarray
    grid: Grid


def grid_around(xy: Floats, pixel: float, margin: float, along: complex | None = None) -> Grid:
    """The grid round (n, 2) places, with a margin in metres. Its rows run `along` a vector, or their principal axis."""
    if along is None:
        centred = (positions := as_complex(xy)) - positions.mean()
        along = cmath.sqrt(centred @ centred) or 1
    axes = np.array([[along.real, along.imag], [-along.imag, along.real]]) / abs(along)
    turned = axes @ xy.T
    low, high = turned.min(axis=1) - margin, turned.max(axis=1) + margin
    pixel = max(pixel, math.sqrt(math.prod(high - low) / MOST_PIXELS))
    steps = np.ceil((high - low) / pixel)
    return Grid((low + high - steps * pixel) / 2 @ axes, axes, pixel, (int(steps[0]) + 1, int(steps[1]) + 1))


def longest_side(sides: Floats) -> complex:
    """The longest of (s, 2, 2) sides, as a vector."""
    spans = as_complex(sides[:, 1] - sides[:, 0])
    return complex(spans[np.abs(spans).argmax()])


@kernel
def _cross_rows(changes: Ints, ends: ComplexXY, differences: Ints) -> None:
    """Where an edge crosses a row, add its change of region. Summing along the row then gives the region."""
    rows, columns = changes.shape
    for edge in range(len(differences)):
        start, end, change = ends[2 * edge], ends[2 * edge + 1], differences[edge]
        if end.real < start.real:
            start, end, change = end, start, -change
        slope = (end.imag - start.imag) / (end.real - start.real)
        for i in range(max(math.ceil(start.real), 0), min(math.ceil(end.real), rows)):
            j = max(math.ceil(start.imag + (i - start.real) * slope), 0)
            if j < columns:
                changes[i, j] += change
    for i in range(rows):
        region = -1
        for j in range(columns):
            region += changes[i, j]
            changes[i, j] = region


@kernel
def _to_pixels(positions: ComplexXY, x0: float, y0: float, a: float, b: float, c: float, d: float) -> None:
    for k in range(len(positions)):
        x, y = positions[k].real - x0, positions[k].imag - y0
        positions[k] = complex(a * x + b * y, c * x + d * y)


@kernel
def _nearest_cells(pixels: Floats, rows: int, columns: int, i: Ints, j: Ints) -> None:
    for k in range(len(pixels)):
        i[k] = min(max(int(np.rint(pixels[k, 0])), 0), rows - 1)
        j[k] = min(max(int(np.rint(pixels[k, 1])), 0), columns - 1)
