"""Building detection in a surface model by a marked point process of rectangles and a graph cut (Brédif and others)."""

from dataclasses import replace

import numpy as np
import shapely
from scipy import ndimage

from pcroof.core.arrays import Bools, Floats
from pcroof.footprints.dsm import Dsm, bridged
from pcroof.footprints.outline import without_specks
from pcroof.footprints.sampler import facade_area, rectangle_corners, sample_rectangles
from pcroof.geometry.graph import arrangement, graph_of, segments_of
from pcroof.geometry.graphcut import minimum_cut
from pcroof.geometry.grid import Grid
from pcroof.ground.terrain import Terrain
from pcroof.surface.points import lack_of_area

# The paper asks 100 m² of facade of every rectangle, which loses low houses. Here the demand grows with size.
LEAST_FACADE = 3.0, 0.6  # m², plus this many metres of height all round
FULL_WALL = 3.0  # m: a higher wall is no better, so that towers do not crowd out sheds
OVERLAP, FILL = 2.0, 1.0  # β and γ: the weights of overlap and of raised area, see `sample_rectangles`
HALF_SIDES = 1.2, 30.0  # m
TEMPERATURES = np.geomspace(8.0, 0.3, 60)  # m²
MOVES = 15.0  # for each m² of candidate roof
LEAST_SEARCHED = 2000.0  # m²: a smaller scene gets the moves of this much, as they cost little
BENT = 0.28  # m: the second difference, over 0.5 m pixels, beyond which a pixel is an edge or foliage
SMOOTH_AREA = 3.0  # m²: a crown has no smooth patch this large
RIM = 1.5  # m round smooth patches that counts with them
EXTENSION = 6.0  # m by which sides are extended, so that they cut the land between rectangles into cells
BORDER = 0.3  # λ: the weight of a border's cost in the graph cut
SMALLEST = 10.0  # m²: a smaller piece of the cut is no building


def rectangle_footprints(dsm: Dsm, terrain: Terrain) -> tuple[list[shapely.Geometry], Terrain]:
    """Return the buildings' outlines, and the terrain without its nodes under the rectangles."""
    pixel, built = dsm.grid.pixel, _not_foliage(dsm)
    first = _walls(np.nan_to_num(dsm.above(terrain)), built, pixel)
    rectangles = find_rectangles(first, pixel)
    # A chain that has cooled cannot start on a building that it missed, so a second one gets what is left.
    left = np.where(_covered(rectangle_corners(rectangles), first.shape), 0.0, first)
    rectangles = np.vstack([rectangles, find_rectangles(left, pixel)])
    covered = _covered(rectangle_corners(rectangles), first.shape)
    if not len(rectangles):
        return [], terrain
    outside = terrain.nodes[~covered[dsm.grid.cells(terrain.nodes[:, :2])]]
    terrain = terrain if lack_of_area(outside) else replace(terrain, nodes=outside)
    heights = _walls(np.nan_to_num(dsm.above(terrain)), built, pixel)
    in_pixels = _cut(rectangle_corners(rectangles), covered, heights, pixel)
    outline = shapely.transform(in_pixels, dsm.grid.to_plan)
    without_cracks = outline.buffer(pixel / 2, join_style="mitre").buffer(-pixel / 2, join_style="mitre")
    parts = shapely.get_parts(without_specks(without_cracks))
    return [part for part in parts if part.area >= SMALLEST], terrain


def find_rectangles(heights: Floats, pixel: float) -> Floats:
    """Return (r, 5) rectangles in pixels, for a raster of heights above the ground. Wall areas are in m × pixels."""
    allowed = ndimage.binary_erosion(heights > FULL_WALL / 2)
    area = allowed.sum() * pixel**2
    weights = LEAST_FACADE[0] / pixel, LEAST_FACADE[1], FULL_WALL, OVERLAP * pixel, FILL * pixel
    sizes = HALF_SIDES[0] / pixel, HALF_SIDES[1] / pixel
    steps = int(MOVES * max(area, LEAST_SEARCHED) / len(TEMPERATURES))
    expected = max(area / 100, 1.0)
    return sample_rectangles(heights, allowed, expected, sizes, weights, TEMPERATURES / pixel, steps)[0]


def _walls(heights: Floats, built: Bools, pixel: float) -> Floats:
    """Return the heights, with 0 on foliage and on what is too low to be a building."""
    raised = heights > 2 * FULL_WALL / 3
    solid = bridged(ndimage.binary_opening(built & raised, np.ones((2, 2))), pixel)
    return np.where(raised & solid, heights, 0.0)


def _not_foliage(dsm: Dsm) -> Bools:
    """Return the inverse of the paper's vegetation mask, from curvature alone: roofs have patches that hardly bend."""
    pixel, g = dsm.grid.pixel, dsm.heights
    bends = (ndimage.correlate1d(g, [1.0, -2.0, 1.0], axis, mode="nearest") for axis in (0, 1))
    bend = np.maximum(*map(np.abs, bends))
    patches = ndimage.label(bend < max(BENT * 2 * pixel, 4 * dsm.noise))[0]
    smooth = (patches > 0) & (np.bincount(patches.ravel())[patches] * pixel**2 >= SMOOTH_AREA)
    # The rim of a patch is what lies near it and at its height: the ground must not vouch for a hedge.
    size = 2 * max(round(RIM / pixel), 1) + 1
    return g < ndimage.maximum_filter(np.where(smooth, g, -np.inf), size) + RIM


def _covered(corners: Floats, shape: tuple[int, ...]) -> Bools:
    """Return the mask of the pixels in any of the rectangles with these (r, 4, 2) corners."""
    covered = np.zeros(shape, bool)
    for own in corners:
        low, high = np.floor(own.min(axis=0)).astype(int).clip(0), np.ceil(own.max(axis=0)).astype(int) + 1
        window = covered[low[0] : high[0], low[1] : high[1]]
        i, j = np.indices(window.shape) + (low - own[0])[:, None, None]
        sides = [(i * di + j * dj) / (di * di + dj * dj) for di, dj in own[[1, 3]] - own[0]]
        window |= (np.abs(sides[0] - 0.5) < 0.5) & (np.abs(sides[1] - 0.5) < 0.5)
    return covered


def _cut(corners: Floats, covered: Bools, heights: Floats, pixel: float) -> shapely.Geometry:
    """Return the best union of the cells between the rectangles' extended sides (equations 7 to 10), in pixels."""
    grid = Grid(np.zeros(2), np.eye(2), 1.0, (heights.shape[0], heights.shape[1]))
    start, end = corners.reshape(-1, 2), np.roll(corners, -1, axis=1).reshape(-1, 2)
    along = (end - start) / np.hypot(*(end - start).T)[:, None] * EXTENSION / pixel
    frame = shapely.Polygon(grid.corners)
    cells = arrangement(np.concatenate([np.stack([start - along, end + along], axis=1), segments_of(frame)]))
    cells = cells[shapely.contains(frame, shapely.point_on_surface(cells))]
    graph = graph_of(cells)
    painted = grid.paint(graph.xy, graph.edges, graph.left, graph.right)
    bars = np.minimum(heights, 2 * FULL_WALL).astype(np.int64)
    # A height that rectangles cover is a building's; the prior of one pixel in each class settles rare ones.
    inside, outside = (
        np.bincount(bars[chosen], minlength=bars.max() + 1) + 1 for chosen in (covered, ~covered)
    )
    odds = np.log(outside / outside.sum() / (inside / inside.sum())).clip(-1.5, 1.5)
    linear = np.bincount(painted.ravel() + 1, odds[bars].ravel() * pixel**2, len(cells) + 1)[1:].astype(float)
    inner = (graph.left >= 0) & (graph.right >= 0)
    a, b = graph.xy[graph.edges[inner].T]
    sides = np.vstack([np.hstack([a, b - a]), np.hstack([b, a - b])])  # each border, facing either way
    walls = np.array([facade_area(heights, x, y, dx, dy, FULL_WALL) for x, y, dx, dy in sides])
    costs = FULL_WALL * np.tile(graph.lengths()[inner], 2) - 0.8 * walls
    left, right = graph.left[inner], graph.right[inner]
    chosen = minimum_cut(linear, np.append(right, left), np.append(left, right), BORDER * pixel * costs)
    return shapely.union_all(cells[chosen], grid_size=1e-3)
