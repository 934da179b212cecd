"""The error map of Tarsha Kurdi and others: each point's distance from the model, and the missing planes that show."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from pcroof.core.arrays import Floats, Ints
from pcroof.core.kernels import kernel
from pcroof.geometry.complex_xy import ComplexXY, as_complex
from pcroof.geometry.grid import Grid, Raster
from pcroof.geometry.masks import eroded
from pcroof.geometry.runs import moment_rectangle
from pcroof.planes.labels import members
from pcroof.roof.heights import upward_normal
from pcroof.roof.partition.faces import Partition

ACCURATE = 0.25  # m: the paper's band for its SAQ
MISSING = 0.5  # m above the model, from which on something is missing
LEAST_POINTS = 2  # a single return may be a bird or a wire


@dataclass(frozen=True, eq=False)
class Detail:
    """Something that stands on a face and has no plane, such as a chimney: the paper's missing plane.

    `corners` (4, 3) are a level rectangle at its top, `height` metres above `Roof.faces[face]`.
    """

    corners: Floats
    height: float
    face: int


def face_image(partition: Partition, grid: Grid) -> Ints:
    """The face at each pixel, or -1."""
    graph = partition.graph
    return grid.paint(graph.xy, graph.edges, graph.left, graph.right)


def deviations(
    xyz: Floats, partition: Partition, faces: Raster, spacing: float
) -> tuple[Floats, Ints, Raster]:
    """Each point's signed distance from its face's plane, and that face; NaN and -1 beside the roof.

    Also the error map: the distance of the highest point in each pixel, which is a spacing wide, or NaN.
    A step is only known to within a spacing, so a point takes the best face within that reach.
    """
    grid, planes = faces.grid.resampled(max(spacing, faces.grid.pixel)), partition.face_planes
    apart, face_of, errors = (
        np.empty(len(xyz)),
        np.empty(len(xyz), np.int64),
        np.full((2, *grid.shape), np.nan),
    )
    equations = np.column_stack([-planes, np.ones(len(planes))]) * upward_normal(planes)[:, 2:]
    pixels, reach = as_complex(faces.grid.to_pixels(xyz[:, :2])), grid.pixel / faces.grid.pixel
    _deviate(np.ascontiguousarray(xyz), pixels, faces.values, equations, reach, apart, face_of, *errors)
    return apart, face_of, Raster(errors[0], grid)


@kernel
def _deviate(
    xyz: Floats,
    pixels: ComplexXY,
    faces: Ints,
    equations: Floats,
    reach: float,
    apart: Floats,
    face_of: Ints,
    errors: Floats,
    tops: Floats,
) -> None:
    for point in range(len(xyz)):
        x, y, z, i, j = xyz[point, 0], xyz[point, 1], xyz[point, 2], pixels[point].real, pixels[point].imag
        best, least = -1, np.nan
        for di, dj in ((0, 0), (1, 0), (-1, 0), (0, 1), (0, -1)):
            row, column = int(i + di * reach + 0.5), int(j + dj * reach + 0.5)
            face = faces[min(max(row, 0), faces.shape[0] - 1), min(max(column, 0), faces.shape[1] - 1)]
            above = (
                equations[face, 0] * x + equations[face, 1] * y + equations[face, 2] + equations[face, 3] * z
            )
            if face >= 0 and not abs(above) >= abs(least):
                best, least = face, above
        apart[point], face_of[point] = least, best
        row = min(max(int(i / reach + 0.5), 0), tops.shape[0] - 1)
        column = min(max(int(j / reach + 0.5), 0), tops.shape[1] - 1)
        if best >= 0 and not z < tops[row, column]:
            tops[row, column], errors[row, column] = z, least


def saq(errors: Floats) -> float:
    """The share of an error map's pixels that lie outside ±0.25 m."""
    return float(np.sum(np.abs(errors) > ACCURATE)) / max(int(np.isfinite(errors).sum()), 1)


def missing_planes(xyz: Floats, apart: Floats, faces: Ints, errors: Raster, origin: Floats) -> list[Detail]:
    """A rectangle for each region of the error map above +0.5 m."""
    high = np.flatnonzero(apart > MISSING)
    if len(high) < LEAST_POINTS:
        return []
    # Scattered points leave empty pixels within a region, which must not part it.
    mask = errors.values > MISSING
    regions = ndimage.label(mask | (~eroded(~mask, 1) & np.isnan(errors.values)), np.ones((3, 3)))[0]
    details = []
    for group in members(regions[errors.grid.cells(xyz[high, :2])].astype(np.int64) - 1):
        if len(rows := high[group]) >= LEAST_POINTS:
            top = rows[np.argmax(xyz[rows, 2])]
            corners = np.full((4, 3), xyz[top, 2])
            corners[:, :2] = moment_rectangle(xyz[rows, :2], complex(*errors.grid.axes[0]), errors.grid.pixel)
            details.append(Detail(corners + origin, float(apart[top]), int(faces[top])))
    return details
