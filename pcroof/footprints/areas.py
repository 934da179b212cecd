"""From building points to the ragged area of each building."""

import numpy as np
import shapely
from scipy import ndimage

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.geometry.grid import Grid
from pcroof.geometry.masks import borders, closing, signed_area

PIXEL = 0.25  # m, or half a spacing if that is more
JOIN = 0.3  # m, plus 1.2 spacings: the radius that joins points into one building
RIM = 0.3  # m, or half a spacing, round the outermost points


def areas_of(xy: Floats, spacing: float) -> tuple[list[shapely.Polygon], Ints]:
    """The connected areas that (n, 2) places cover, and each place's area or -1."""
    if not len(xy):
        return [], np.empty(0, np.int64)
    pixel, radius = max(PIXEL, spacing / 2), JOIN + 1.2 * spacing
    low = np.floor((xy.min(axis=0) - radius) / pixel - 3) * pixel
    rows, columns = ((xy.max(axis=0) + radius - low) / pixel + 4).astype(int).tolist()
    grid = Grid(low, np.eye(2), pixel, (rows, columns))
    mask = closing(grid.to_pixels(xy), grid.shape, radius / pixel, max(RIM, spacing / 2) / pixel)
    mask[grid.cells(xy)] = True
    numbers = ndimage.label(mask)[0]
    areas = [
        polygon_of(numbers[window] == number, grid, (window[0].start, window[1].start))
        for number, window in enumerate(ndimage.find_objects(numbers), 1)
    ]
    return areas, numbers[grid.cells(xy)].astype(np.int64) - 1


def polygon_of(mask: Bools, grid: Grid, corner: tuple[int, int]) -> shapely.Polygon:
    """The outline of one connected piece, whose mask starts at that pixel of the grid."""
    rings = sorted((grid.to_plan(ring + corner) for ring in borders(mask)), key=signed_area, reverse=True)
    holes = [ring for ring in rings[1:] if signed_area(ring) < 0]
    return shapely.Polygon(rings[0], holes).simplify(grid.pixel / 4)
