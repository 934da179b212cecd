"""Roof planes as height functions z = ax + by + c, held as rows (a, b, c), and the tolerances that apply to heights."""

from dataclasses import dataclass, fields

import numpy as np

from pcroof.core.arrays import Floats, Ints
from pcroof.core.kernels import kernel
from pcroof.surface.moments import fit_planes, label_moments

SPIRE = -2
ON_PLANE = 0.15  # m: a point this near lies on a plane, and faces this near are made to meet
STEP = 0.3  # m: heights this far apart are wholly different
STRAY = 0.5  # m by which a face may pass the heights of its points
PITCHED = 0.12  # gradient (7°), below which a roof is built as a flat one
LEAST_FOLD = 0.012  # difference of gradients below which two planes have no usable intersection
SPARSE = 0.33  # m of spacing, beyond which a small face or a corner has few points behind it


@dataclass(frozen=True)
class RoofPlanes:
    """(p, 3) `coefficients`, with what is known of each plane's points.

    `centres` (p, 2) and `spreads` (p, 2, 2) are their mean and covariance in plan, `areas` what they
    cover at their `spacings`, and `ranges` (p, 2) the plane's lowest and highest height among them.
    `sources` are their places in the segmentation, or -1 for stand-ins, or SPIRE for the sides of one.
    """

    coefficients: Floats
    centres: Floats
    spreads: Floats
    areas: Floats
    ranges: Floats
    sources: Ints
    spacings: Floats

    def take(self, rows: Ints) -> "RoofPlanes":
        """These rows, in which a plane may come more than once."""
        return RoofPlanes(*(getattr(self, own.name)[rows] for own in fields(self)))

    def followed_by(self, others: "RoofPlanes") -> "RoofPlanes":
        """These planes, and then the others."""
        return RoofPlanes(
            *(np.concatenate([getattr(self, own.name), getattr(others, own.name)]) for own in fields(self))
        )


def level_planes(levels: Floats, centres: Floats, area: float) -> RoofPlanes:
    """Stand-ins at these heights and (p, 2) places, which have no points of their own."""
    count = len(levels)
    spreads, ranges = np.tile(np.eye(2), (count, 1, 1)), np.outer(levels, [1, 1])
    return RoofPlanes(
        np.outer(levels, [0, 0, 1]),
        centres,
        spreads,
        np.full(count, area),
        ranges,
        np.full(count, -1),
        np.ones(count),
    )


def height(coefficients: Floats, xy: Floats) -> Floats:
    """Heights of planes (..., 3) at places (..., 2), broadcast against each other."""
    return coefficients[..., 0] * xy[..., 0] + coefficients[..., 1] * xy[..., 1] + coefficients[..., 2]


def upward_normal(coefficients: Floats) -> Floats:
    """The unit normal of planes (..., 3)."""
    normal = -coefficients
    normal[..., 2] = 1
    return normal / np.sqrt(np.add.reduce(normal * normal, axis=-1, keepdims=True))


def roof_planes(
    xyz: Floats, labels: Ints, spacing: float, sources: Ints, given: Floats | None = None
) -> RoofPlanes:
    """The planes of the labelled points: fitted by least squares, unless their coefficients are `given`."""
    moments = label_moments(xyz, labels, int(labels.max()) + 1)
    equations, counts = fit_planes(moments)[0], moments[:, 3, 3]
    coefficients = -equations[:, [0, 1, 3]] / np.maximum(equations[:, 2:3], 1e-3)
    centres = moments[:, :2, 3] / counts[:, None]
    spreads = moments[:, :2, :2] / counts[:, None, None] - centres[:, :, None] * centres[:, None, :]
    coefficients, ranges = (
        np.ascontiguousarray(coefficients if given is None else given, float),
        np.empty((len(counts), 2)),
    )
    _height_ranges(np.ascontiguousarray(xyz), np.ascontiguousarray(labels, np.int64), coefficients, ranges)
    return RoofPlanes(
        coefficients,
        centres,
        spreads + np.eye(2) * spacing**2 / 12,
        counts * spacing**2,
        ranges,
        sources,
        np.full(len(counts), spacing),
    )


@kernel
def _height_ranges(xyz: Floats, labels: Ints, coefficients: Floats, ranges: Floats) -> None:
    for plane in range(len(ranges)):
        ranges[plane, 0], ranges[plane, 1] = np.inf, -np.inf
    for point in range(len(xyz)):
        own = labels[point]
        if own >= 0:
            z = (
                coefficients[own, 0] * xyz[point, 0]
                + coefficients[own, 1] * xyz[point, 1]
                + coefficients[own, 2]
            )
            ranges[own, 0], ranges[own, 1] = min(ranges[own, 0], z), max(ranges[own, 1], z)
