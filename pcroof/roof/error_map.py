"""How far the points lie from the model, and the missing planes that show there (sections 5.2 and 5.6)."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from pcroof.core.arrays import Floats, Ints
from pcroof.geometry.grid import Grid, Raster
from pcroof.geometry.runs import moment_rectangle
from pcroof.planes.labels import members
from pcroof.roof.heights import height, upward_normal
from pcroof.roof.partition import Partition

ACCURATE = 0.25  # m: the paper's band for its SAQ
MISSING = 0.5  # m above the model, from which on something is missing
LEAST_POINTS = 2  # a single return may be a bird or a wire
AROUND = np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1]])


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


def deviations(xyz: Floats, partition: Partition, faces: Raster, spacing: float) -> tuple[Floats, Ints]:
    """Each point's signed distance from its face's plane, and that face; NaN and -1 beside the roof.

    A step is only known to within a spacing, so a point takes the best face within that reach.
    """
    reach = spacing * AROUND @ faces.grid.axes
    candidates = np.array([faces.values[faces.grid.cells(xyz[:, :2] + offset)] for offset in reach])
    upward = upward_normal(partition.face_planes)[:, 2]
    apart = (xyz[:, 2] - height(partition.face_planes[candidates], xyz)) * upward[candidates]
    best = np.where(candidates >= 0, np.abs(apart), np.inf).argmin(axis=0), np.arange(len(xyz))
    return np.where(candidates[best] >= 0, apart[best], np.nan), candidates[best]


def error_map(xyz: Floats, apart: Floats, grid: Grid) -> Floats:
    """The deviation of the highest point in each pixel; NaN where there is none."""
    rows = np.flatnonzero(np.isfinite(apart))
    rows = rows[np.argsort(xyz[rows, 2], kind="stable")]
    errors = np.full(grid.shape, np.nan)
    errors[grid.cells(xyz[rows, :2])] = apart[rows]
    return errors


def saq(errors: Floats) -> float:
    """The share of an error map's pixels that lie outside ±0.25 m."""
    return float(np.sum(np.abs(errors) > ACCURATE)) / max(int(np.isfinite(errors).sum()), 1)


def missing_planes(
    xyz: Floats, apart: Floats, faces: Ints, errors: Raster, directions: Floats, origin: Floats
) -> list[Detail]:
    """A rectangle for each region of the error map above +0.5 m."""
    high = np.flatnonzero(apart > MISSING)
    mask = errors.values > MISSING
    # Scattered points leave empty pixels within a region, which must not part it.
    regions = ndimage.label(
        ndimage.binary_dilation(mask, mask=mask | np.isnan(errors.values)), np.ones((3, 3))
    )[0]
    details = []
    for group in members(regions[errors.grid.cells(xyz[high, :2])].astype(np.int64) - 1):
        if len(rows := high[group]) >= LEAST_POINTS:
            top = rows[np.argmax(xyz[rows, 2])]
            corners = moment_rectangle(xyz[rows, :2], directions, errors.grid.pixel)
            corners = np.column_stack([corners, np.full(4, xyz[top, 2])]) + origin
            details.append(Detail(corners, float(apart[top]), int(faces[top])))
    return details
