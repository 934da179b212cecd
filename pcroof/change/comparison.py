"""Change detection for one building, by the heights of a new scan's points above and below its earlier roof.

Each point votes that the roof is still there, that another roof is, or that the place is open. Points in a crown
above the roof do not vote. The votes are pooled in a raster, and a morphological opening removes the thin strips
along walls and steps, where two scans of one roof always differ.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import ndimage

from pcroof.building.result import Building
from pcroof.change.result import CHANGED, DEMOLISHED, UNCHANGED, UNSCANNED
from pcroof.change.roof_image import RoofImage, has_roof_shape, roof_image
from pcroof.core.arrays import Bools, Floats

PIXEL = 0.5  # m
TOLERANCE = (
    1.0  # m above or below a roof: agencies' models are generalised by so much, and a storey is over twice it
)
TYPICAL = 0.6  # m: a roof from which half its points lie farther than this has been rebuilt
MIN_WIDTH = 2.0  # m: a narrower difference is an overhang, a parapet or a misplaced wall
MIN_AREA = 12.0  # m²: a smaller difference is a dormer or a porch, which models often leave out
MIN_POINTS = 20  # in a sparse scan, a difference that fewer points cover is chance
CONFIRMING = 1 / 3  # share of the votes that keeps a roof, since pulses also pass through glass
MOST = 0.5  # share of a roof that must be seen for a verdict, and that changes even the smallest building
REMNANT = (
    0.25  # share of a plot on which rubble or shrubs may pass for roof, or of a roof that may lack points
)


@dataclass(frozen=True)
class Verdict:
    """What the scan says of an earlier building.

    shrunk: whether some of its plan is now open. disputed: whether it differs where the scan shows it,
    though too little is shown to model it anew. spacing: the metres between points in the sparser of the two scans.
    """

    change: str
    shrunk: bool = False
    disputed: bool = False
    spacing: float = field(default=0.0, compare=False)

    @property
    def min_area(self) -> float:
        """The m² from which a difference counts."""
        return max(MIN_AREA, MIN_POINTS * self.spacing**2)


def compare(building: Building, xyz: Floats, roof_xyz: Floats) -> Verdict:
    """Hold a building against the (n, 3) points of every class round it, and the (m, 3) that lie on roofs."""
    image = roof_image(building, PIXEL)
    inside, area_of_pixel = image.faces >= 0, image.pixel**2
    inner = eroded if (eroded := ndimage.binary_erosion(inside, np.ones((3, 3)))).any() else inside
    xyz, roof_xyz = (own[inner[image.pixels(own[:, :2])]] for own in (xyz, roof_xyz))
    if not len(xyz):
        return Verdict(UNSCANNED)
    spacing = min(len(xyz) / (inner.sum() * area_of_pixel), building.point_density or math.inf) ** -0.5
    unchanged = Verdict(UNCHANGED, spacing=min(spacing, MIN_WIDTH))
    # The votes are pooled over a window that holds about six points.
    window = 2 * max(round(math.sqrt(6 * inner.sum() / len(xyz)) / 2 - 0.5), 1) + 1
    window = min(window, 2 * round(MIN_WIDTH / image.pixel) + 1)
    every, same, other, gone = (_pooled(image, own, window) for own in _votes(building, image, xyz, roof_xyz))
    seen = inner & (same + other + gone > 0)
    differs = seen & (same < CONFIRMING * (same + other + gone))
    is_open = differs & (gone > other)

    def largest(mask: Bools) -> float:
        """Return the m² of the largest patch that is at least MIN_WIDTH wide, with the rim that was left out."""
        side = max(round(MIN_WIDTH / image.pixel), 1)
        mask = mask | (inside & ~inner & ndimage.binary_dilation(mask, np.ones((3, 3))))
        patches = ndimage.label(ndimage.binary_opening(mask, np.ones((side, side))))[0]
        return float(np.bincount(patches.ravel())[1:].max(initial=0) * area_of_pixel)

    if seen.sum() < MOST * inner.sum():
        return Verdict(UNSCANNED)
    standing = seen & ~is_open
    if standing.sum() < REMNANT * seen.sum() and largest(standing) < MIN_AREA:
        return Verdict(DEMOLISHED)
    # What the earlier model missed of its own scan is no change. By Chebyshev's inequality, that is at most this share.
    missed = has_roof_shape(building) * ((building.rmse or 0) / TOLERANCE) ** 2 + (building.no_data or 0)
    if not (
        largest(differs) >= unchanged.min_area + missed * inside.sum() * area_of_pixel
        or differs.sum() > MOST * seen.sum()
        or _is_rebuilt(building, image, roof_xyz)
    ):
        return unchanged
    if (inner & (every == 0)).sum() > REMNANT * inner.sum():
        return Verdict(UNSCANNED, disputed=True)
    return replace(unchanged, change=CHANGED, shrunk=largest(is_open) > 0)


def _votes(building: Building, image: RoofImage, xyz: Floats, roof_xyz: Floats) -> list[Floats]:
    """Return all the points, and those that vote for the same roof, for another roof, and for open ground."""
    heights = image.heights()
    # Within a pixel of a step, a point may lie on either side of it, or on the wall between.
    low = ndimage.minimum_filter(np.nan_to_num(heights, nan=np.inf), 3) - TOLERANCE
    high = ndimage.maximum_filter(np.nan_to_num(heights, nan=-np.inf), 3) + TOLERANCE
    if not has_roof_shape(building):  # any roof will do here, and `_is_rebuilt` compares the heights
        low[:] = min((building.ground_height or 0) + 2 * TOLERANCE, low.min())
        high = np.maximum(high, roof_xyz[:, 2].max(initial=-np.inf))
    z, at = xyz[:, 2], image.pixels(xyz[:, :2])
    roof_z, roof_at = roof_xyz[:, 2], image.pixels(roof_xyz[:, :2])
    on_lower_roof = roof_z < low[roof_at]
    below = xyz[z < low[at]]
    is_roof = np.isin(below[:, :2] @ [1, 1j], roof_xyz[on_lower_roof, :2] @ [1, 1j])
    return [
        xyz,
        xyz[(z >= low[at]) & (z <= high[at])],
        roof_xyz[on_lower_roof | (roof_z > high[roof_at])],
        below[~is_roof],
    ]


def _pooled(image: RoofImage, xyz: Floats, window: int) -> Floats:
    """Count the points within a square of `window` pixels about each pixel."""
    counts = np.zeros(image.faces.shape)
    np.add.at(counts, image.pixels(xyz[:, :2]), 1)
    return np.rint(ndimage.uniform_filter(counts, window, mode="constant") * window**2)


def _is_rebuilt(building: Building, image: RoofImage, roof_xyz: Floats) -> bool:
    """Whether the roof as a whole lies elsewhere than it did."""
    if not len(roof_xyz) or not building.faces:
        return False
    above, face = image.above(roof_xyz)
    if has_roof_shape(building):
        distances = np.abs(above) / np.hypot(1, np.hypot(*image.planes[face, :2].T))
        return bool(np.median(distances) > max(TYPICAL, building.rmse or 0))
    if building.roof_height_70p is not None:
        return bool(abs(np.quantile(roof_xyz[:, 2], 0.7) - building.roof_height_70p) > TOLERANCE)
    # Another program's block may end anywhere from the eaves to the ridge.
    lowest, highest = np.quantile(above, [0.05, 0.98])
    return bool(lowest > TOLERANCE or highest < -TOLERANCE)
