"""The rough area of each building, as a connected component of the morphological closing of its roof points."""

import numpy as np
import shapely
from scipy import ndimage

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.geometry.grid import Grid
from pcroof.geometry.masks import borders, closing, signed_area
from pcroof.ground.terrain import Terrain
from pcroof.surface.neighbours import Search
from pcroof.surface.points import lack_of_area
from pcroof.surface.sampling import measure

PIXEL = 0.25  # m, or half a spacing if that is more. A denser cloud has gaps as wide as one of this spacing
RIM = 0.3  # m, or half a spacing, round the outermost points. Points join within this and 1.2 spacings
SMALLEST = 4.0  # m²: a garden shed. For each 3 m of height, as much is needed again, up to four times in all
LOWEST = 1.6  # m of mean height: a lower thing is a car, a stack or a terrace
LIKELY = 0.65  # the probability of the points that shape an area; a less likely one would join houses through a hedge
BELIEVED = 0.75  # mean probability over an area; one that only just passes throughout is seldom a building


def buildings_among(
    xyz: Floats, origin: Floats, roof: Bools, probability: np.ndarray, terrain: Terrain | None, spacing: float
) -> tuple[Bools, list[shapely.Geometry]]:
    """Return which `roof` points, of (n, 3) about `origin`, are on buildings, and those buildings' areas on the map.

    `probability` is each point's of being on a building, and `spacing` that of the whole cloud in metres.
    """
    rows, kept = np.flatnonzero(roof & (probability >= LIKELY)), np.zeros(len(roof), bool)
    own = xyz[rows]
    spacing = max(spacing if lack_of_area(own) else measure(own).spacing, PIXEL)
    areas, area_of = areas_of(own[:, :2] + origin[:2], spacing)
    heights = np.full(len(own), LOWEST + 1) if terrain is None else own[:, 2] - terrain.height(own[:, :2])
    counts = np.maximum(np.bincount(area_of, minlength=len(areas)), 1)
    mean, height = (np.bincount(area_of, each, len(areas)) / counts for each in (probability[rows], heights))
    large = shapely.area(np.array(areas, object)) >= SMALLEST * np.clip(height / 3, 1, 4)
    real = large & (height >= LOWEST) & (mean >= BELIEVED) & (counts >= 4)
    kept[rows] = real[area_of]
    if kept.any() and (weak := roof & (probability < LIKELY)).any():
        kept[weak] = np.isfinite(Search(xyz[kept, :2]).query(xyz[weak, :2], 1, spacing)[0][:, 0])
    return kept, [area for area, keep in zip(areas, real) if keep]


def areas_of(xy: Floats, spacing: float) -> tuple[list[shapely.Polygon], Ints]:
    """Return the connected areas that (n, 2) points of this `spacing` cover, and the index of each point's area."""
    if not len(xy):
        return [], np.empty(0, np.int64)
    pixel, radius = max(PIXEL, spacing / 2), RIM + 1.2 * spacing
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
    """Return the polygon of one connected component, whose mask starts at the pixel `corner` of the grid."""
    rings = sorted((grid.to_plan(ring + corner) for ring in borders(mask)), key=signed_area, reverse=True)
    holes = [ring for ring in rings[1:] if signed_area(ring) < 0]
    return shapely.Polygon(rings[0], holes).simplify(grid.pixel / 4)
