"""Registration of a scan to an earlier model by a translation: a grid search, then point-to-plane ICP.

The search counts the points that lie on the old roofs, so it also uses their outlines, which are all that
flat roofs offer in plan. ICP (iterative closest point) then refines the directions that sloping faces fix,
with Tukey's biweight, so that trees and changed roofs have no say.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pcroof.building.result import Building
from pcroof.change.roof_image import RoofImage, has_roof_shape, roof_image
from pcroof.core.arrays import Floats

REACH = 3.0  # m in plan up to which a shift is looked for
RISE = 0.75  # m in height up to which it is looked for, about zero and about any difference of datums
PIXEL = 0.25  # m
ON_ROOF = 0.3  # m above or below a face; it is also the cut-off of the biweight
POINTS = 400  # of each building; more add time and no accuracy
TIE = 0.99  # share of the best count from which a smaller shift is preferred, as eaves make the peak flat
WEAK = 0.005  # an eigenvalue's share of the largest, below which the faces do not fix that direction
MIN_SUPPORT = 0.3  # share of the points over the roofs that must lie on them in the end
MANY = 5  # buildings; so many do not all change in height alike
ITERATIONS = 8


@dataclass(frozen=True)
class Sample:
    """An earlier roof, and (n, 3) points of the scan within REACH of it.

    roof_rise, ground_rise: metres by which the points typically lie above the roof, and the lowest above the floor.
    """

    image: RoofImage
    xyz: Floats
    roof_rise: float
    ground_rise: float


def sample_of(building: Building, xyz: Floats) -> Sample | None:
    """Sample the (n, 3) points of every class round a building. None if it cannot tell a shift."""
    if not building.faces or building.ground_height is None:
        return None
    image, xyz = roof_image(building, PIXEL), xyz[np.lexsort(xyz.T)]
    xyz = xyz[np.random.default_rng(0).permutation(len(xyz))[:POINTS]]
    above = image.above(xyz)[0]
    if not np.isfinite(above).any():
        return None
    low, middle, high = np.nanquantile(above, [0.25, 0.5, 0.75])
    if not has_roof_shape(building) and high - low > ON_ROOF:  # a block's top is not where a pitched roof is
        return None
    return Sample(image, xyz, float(middle), float(np.quantile(xyz[:, 2], 0.05)) - building.ground_height)


def estimate_shift(samples: Sequence[Sample]) -> Floats | None:
    """Return the (3,) metres by which the scan lies off the model, or None if too few points agree on any."""
    if not samples:
        return None
    roofs, ground = np.median([(own.roof_rise, own.ground_rise) for own in samples], axis=0)
    # A few roofs that all lie higher may have been raised, unless the ground has risen with them.
    other_datum = abs(roofs) > RISE and (len(samples) >= MANY or abs(roofs - ground) < RISE)
    starts = [np.zeros(3), np.array([0, 0, roofs])][: 1 + other_datum]
    shift = max((_search(samples, start, REACH, RISE) for start in starts), key=lambda found: found[1])[0]
    shift = _search(samples, shift, REACH / 6, RISE / 6)[0]
    for _ in range(ITERATIONS):
        above, slopes = _residuals(samples, shift)
        weighted = slopes.T * np.maximum(1 - (above / ON_ROOF) ** 2, 0) ** 2
        shift = shift + np.linalg.lstsq(weighted @ slopes, weighted @ above, rcond=WEAK)[0]
    on_roof = np.abs(_residuals(samples, shift)[0]) < ON_ROOF
    return shift.round(2) + 0.0 if on_roof.sum() > MIN_SUPPORT * max(len(on_roof), POINTS / 10) else None


def _search(samples: Sequence[Sample], start: Floats, reach: float, rise: float) -> tuple[Floats, float]:
    """Return the shift on a grid about `start` that puts the most points on the roofs, and their number."""
    steps = np.linspace(-reach, reach, 13)
    offsets = start + np.stack(np.meshgrid(steps, steps, [0.0]), axis=-1).reshape(-1, 3)
    rises = np.linspace(-rise, rise, 7)
    counts = np.zeros((len(rises), len(offsets)))
    for sample in samples:
        above = sample.image.above(sample.xyz - offsets[:, None])[0]
        counts += [(np.abs(above - own) < ON_ROOF).sum(axis=1) for own in rises]
    best = counts >= TIE * counts.max()
    offset = np.where(best.any(axis=0), np.hypot(*offsets[:, :2].T), np.inf).argmin()
    return offsets[offset] + [0, 0, rises[best[:, offset]].mean()], float(counts.max())


def _residuals(samples: Sequence[Sample], shift: Floats) -> tuple[Floats, Floats]:
    """Return the heights of the shifted points above the roofs, and the (n, 3) rates at which more shift lowers them."""
    rows = []
    for sample in samples:
        above, face = sample.image.above(sample.xyz - shift)
        rows.append(np.column_stack([above, -sample.image.planes[face, :2], np.ones(len(face))])[face >= 0])
    table = np.vstack(rows)
    return table[:, 0], table[:, 1:]
