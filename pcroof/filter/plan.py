"""Features in plan view: the vertical column at each point, and rays marched over the surface model."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.core.kernels import kernel
from pcroof.filter.neighbour_graph import AT_ONCE
from pcroof.filter.table import Grouped, NamedFeatures
from pcroof.surface.neighbours import Search

COLUMN = 10  # neighbours in plan that show what is above and below a point
OVERHEAD = 1.0  # m
MOST_CELLS = 4_000_000
RAY_LENGTH = 16.0  # m
STRIDE = 0.35  # m of height, besides a slope of 50°, that a ray takes in one step
ENDS = "drops", "rises", "leads to the ground", "leaves the cloud"


@dataclass(frozen=True)
class Plan:
    """A raster of this `shape` with cells `side` metres wide, and the flat index of each raised point's cell."""

    side: float
    shape: tuple[int, int]
    cells: Ints
    ground: Bools  # whether a cell has a point that is not raised

    def share_within(self, image: np.ndarray, radius: float) -> np.ndarray:
        """At each raised point, the mean of a flat image over a square with this half side in metres."""
        size = 2 * round(radius / self.side) + 1
        return ndimage.uniform_filter(image.reshape(self.shape).astype(np.float32), size).ravel()[self.cells]

    def highest(self, values: np.ndarray, cells: Ints, empty: float) -> Floats:
        """A flat image of the largest value in each cell."""
        image = np.full(self.shape[0] * self.shape[1], empty)
        np.maximum.at(image, cells, values)
        return image


def plan_of(xyz: Floats, raised: Bools, side: float) -> tuple[Plan, Ints]:
    """A raster over (n, 3) points with cells of at least this `side`, and the flat index of each point's cell."""
    x, y = (column - column.min() for column in xyz.T[:2])
    side = max(side, float(np.sqrt(x.max() * y.max() / MOST_CELLS)))
    i, j = (x / side).astype(np.int64), (y / side).astype(np.int64)
    shape = int(i.max()) + 1, int(j.max()) + 1
    cells = i * shape[1] + j
    return Plan(
        side, shape, cells[raised], np.bincount(cells[~raised], minlength=shape[0] * shape[1]) > 0
    ), cells


def column_features(xyz: Floats, raised: Bools) -> NamedFeatures:
    """Of each raised point's nearest neighbours in plan, the shares above it, below it and on the ground.

    The column's width is the distance to the last of them, and its depth their mean difference in height.
    """
    own, search, z = xyz[raised], Search(xyz[:, :2]), xyz[:, 2].astype(np.float32)
    counts, size = np.zeros((len(own), 4), np.uint8), min(COLUMN, len(xyz))
    widths, depths = np.zeros((2, len(own)))
    for start in range(0, len(own), AT_ONCE):
        some = slice(start, start + AT_ONCE)
        apart, column = search.query(own[some, :2], size)
        _count_in_columns(z, raised, own[some, 2].astype(np.float32), column, counts[some], depths[some])
        widths[some] = apart[:, -1]
    yield from zip(("covered", "hovering", "overtopped", "over ground"), (count / size for count in counts.T))
    yield "column width", np.log(widths + 0.05)
    yield "column depth", np.log(depths / size + 0.05)


@kernel
def _count_in_columns(
    z: np.ndarray, raised: Bools, own: np.ndarray, column: Ints, counts: np.ndarray, depths: Floats
) -> None:
    for point in range(len(own)):
        for other in column[point]:
            rise = z[other] - own[point]
            counts[point, 0] += rise > np.float32(OVERHEAD)
            counts[point, 1] += rise < np.float32(-OVERHEAD)
            counts[point, 2] += rise > np.float32(OVERHEAD / 3)
            counts[point, 3] += not raised[other]
            depths[point] += raised[other] * (abs(rise) if abs(rise) < 2 * OVERHEAD else 2 * OVERHEAD)


def ray_features(plan: Plan, cells: Ints, z: Floats, raised: Bools) -> NamedFeatures:
    """How rays over the surface model end, in eight directions: a roof drops away, and a hill leads to the ground."""
    top, raised_top = plan.highest(z, cells, -np.inf), plan.highest(z[raised], plan.cells, -np.inf)
    starts, start_of = np.flatnonzero(filled := raised_top > -np.inf), (np.cumsum(filled) - 1)[plan.cells]
    _march_rays(top, raised_top, starts, plan.shape[1], plan.side, walks := np.zeros((6, len(starts))))
    for name, values in zip((*ENDS, "narrowest way", "longest way"), walks):
        yield name, Grouped(values, start_of)
    yield "under the top", np.log1p(np.minimum(top[plan.cells] - z[raised], 10))
    for radius in (1.0, 3.0):
        yield f"ground within {radius:g} m", plan.share_within(plan.ground, radius)
    yield "void within 2 m", plan.share_within(np.isinf(top), 2.0)


@kernel
def _march_rays(
    top: Floats, raised_top: Floats, starts: Ints, columns: int, side: float, walks: Floats
) -> None:
    rows = len(top) // columns
    for start in range(len(starts)):
        narrowest, longest, way = 2 * RAY_LENGTH, 0.0, 0.0
        for turn in range(8):  # opposite directions follow one another
            feature = 1 - 2 * (turn % 2)
            di, dj = feature * min(turn // 2, 1), feature * (1 if turn < 2 else turn // 2 - 2)
            i, j, z = starts[start] // columns, starts[start] % columns, top[starts[start]]
            step, gone, gap, end = side * (di * di + dj * dj) ** 0.5, 0.0, 1, -1
            while end < 0 and gone < RAY_LENGTH:
                i, j = i + di, j + dj
                if not (0 <= i < rows and 0 <= j < columns) or gap > 3:
                    end = 3
                elif top[i * columns + j] == -np.inf:
                    gap += 1
                elif abs(top[i * columns + j] - z) > STRIDE + 1.2 * step * gap:
                    end = 1 if top[i * columns + j] > z else 0
                elif raised_top[i * columns + j] == -np.inf:
                    end = 2
                else:
                    z, gone, gap = top[i * columns + j], gone + gap * step, 1
            walks[max(end, 0), start] += (end >= 0) / 8
            way = way * (turn % 2) + gone + step / 2
            if turn % 2:
                narrowest, longest = min(narrowest, way), max(longest, way)
        walks[4, start], walks[5, start] = np.log(narrowest), np.log(longest)
