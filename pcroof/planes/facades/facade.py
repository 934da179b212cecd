"""A facade: a vertical plane over a line segment in plan, with the points that lie on it."""

from dataclasses import dataclass, replace

import numpy as np

from pcroof.core.arrays import Floats, Ints

BAND = 3.0  # standard deviations to either side of a facade within which a point is its own
MARGIN = 1.5  # m: about three times the noise in height


@dataclass(frozen=True, eq=False)
class Facade:
    """The (2, 2) `ends` of a facade in plan, and the `rows` of its points.

    Going from the first end to the second, the building is on the left. `thickness` is the standard deviation of
    the points about the plane, and `bottom` and `top` are the heights between which they lie, all in metres.
    """

    ends: Floats
    rows: Ints
    thickness: float
    bottom: float = 0.0
    top: float = 0.0

    @property
    def length(self) -> float:
        """The length in plan, in metres."""
        return float(np.hypot(*(self.ends[1] - self.ends[0])))

    @property
    def area(self) -> float:
        """The m² of the rectangle that its points cover, which is at least a metre high."""
        return self.length * max(self.top - self.bottom, 1.0)

    @property
    def along(self) -> Floats:
        """The (2,) unit vector from the first end to the second."""
        return (self.ends[1] - self.ends[0]) / self.length

    @property
    def normal(self) -> Floats:
        """The (2,) outward unit normal."""
        x, y = self.along
        return np.array([y, -x])

    def coordinates(self, xyz: Floats) -> tuple[Floats, Floats]:
        """Return each point's distance along the facade from its first end, and its distance in front of it."""
        local, (x, y) = xyz[:, :2] - self.ends[0], self.along
        return local[:, 0] * x + local[:, 1] * y, local[:, 0] * y - local[:, 1] * x

    def reversed(self) -> "Facade":
        """Return the same facade facing the other way."""
        return replace(self, ends=self.ends[::-1])


def thickest(facades: list[Facade]) -> float:
    """Return the thickness of the facades that face the sensor: the 85th percentile over all their points."""
    thicknesses, counts = zip(*((facade.thickness, len(facade.rows)) for facade in facades))
    return float(np.quantile(thicknesses, 0.85, weights=counts, method="inverted_cdf"))


def height_range(heights: Floats) -> tuple[float, float]:
    """Estimate a facade's bottom and top from its points' heights, which are uniform but for noise and a few ghosts.

    Each limit is extrapolated from the order statistic that lies about MARGIN inside it, beyond the reach of the noise.
    """
    ordered, count = np.sort(heights), len(heights)
    gap = max(ordered[count * 9 // 10] - ordered[count // 10], 1e-9) / (
        0.8 * count
    )  # between successive heights
    rank = int(min(max(MARGIN / gap, 2), count // 4))
    reach = (rank + 1) * gap
    return float(max(ordered[rank] - reach, ordered[0] - gap)), float(
        min(ordered[-1 - rank] + reach, ordered[-1] + gap)
    )
