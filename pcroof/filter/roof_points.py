"""The roof filter's entry points: `filter_roof`, by the MLP classifier or by the paper's histogram rules."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.core.cloud import Cloud
from pcroof.core.errors import SettingError
from pcroof.filter import rules
from pcroof.filter.decision import ASSUMED_HEIGHT, Decision, decide
from pcroof.filter.fuzzy import fuzzy_roof
from pcroof.filter.histogram import FUZZY, STEP, Histogram, bars_of
from pcroof.filter.voxels import Voxels, voxels_of
from pcroof.ground.noise import stray_echoes
from pcroof.ground.terrain import Terrain, fit_terrain, has_ground
from pcroof.surface.points import Points, distinct, require_area
from pcroof.surface.sampling import Sampling, measure

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class RoofPoints:
    """`mask` marks each input point that is on the roof. `roof_only` says that the cloud has no ground."""

    mask: Bools
    histogram: Histogram
    roof_only: bool
    _points: Points

    def plot(self) -> "Figure":
        """The histogram, beside the kept and dropped points."""
        from pcroof.report.stages import filter_picture

        return filter_picture(
            self._points.xyz + self._points.origin, self._points.gather(self.mask), self.histogram
        )

    def __repr__(self) -> str:
        seen = ", with no ground" if self.roof_only else ""
        return f"<RoofPoints: {np.count_nonzero(self.mask)} of {len(self.mask)} points{seen}>"


def filter_roof(
    points: ArrayLike | Cloud, *, rules_only: bool = False, roof_only: bool = False
) -> RoofPoints:
    """Find the roof among a building's points: an (n, 3) array in metres, or a Cloud.

    rules_only: the eight histogram rules and the fuzzy-bar check alone, as the paper prints them.
    roof_only: the cloud holds no ground. This is normally found out.
    """
    if rules_only and roof_only:
        raise SettingError("the printed rules take the lowest points for ground, so they cannot be roof-only")
    own = distinct(points)
    require_area(own.xyz, points)
    if rules_only:
        mask, histogram = by_rules(own.xyz, own.origin[2], measure(own.xyz))
        return RoofPoints(own.spread(mask, False), histogram, False, own)
    mask = ~stray_echoes(own.xyz, own.origin)
    xyz = own.xyz[mask]
    terrain = None if roof_only else fit_terrain(xyz, measure(xyz), own.origin)
    terrain = terrain if terrain is not None and has_ground(xyz, terrain) else None
    senses = (points.passed, points.colours) if isinstance(points, Cloud) else ()
    voxels = voxels_of(xyz, own.origin, *(None if v is None else own.gather(v)[mask] for v in senses))
    decision, histogram = by_decision(xyz, own.origin[2], voxels, terrain)
    mask[mask] = decision.on_roof
    return RoofPoints(own.spread(mask, False), histogram, terrain is None, own)


def by_rules(xyz: Floats, datum: float, sampling: Sampling) -> tuple[Bools, Histogram]:
    """The method as printed, on points whose heights are counted from `datum`."""
    heights = xyz[:, 2] - xyz[:, 2].min()
    counts = np.bincount(bars := bars_of(heights))
    terrain = rules.first_bar(counts) | rules.terrain_bars(counts)
    mask, histogram = _judged(heights, bars, terrain, datum + xyz[:, 2].min(), above_terrain=False)
    for bar in np.flatnonzero(np.array(histogram.verdicts) == FUZZY):
        mask[bars == bar] |= fuzzy_roof(xyz[bars == bar], sampling)
    return mask, histogram


def by_decision(
    xyz: Floats, datum: float, voxels: Voxels, terrain: Terrain | None
) -> tuple[Decision, Histogram]:
    """Classify (n, 3) points by the MLPs, and give the histogram of their heights above the terrain, if any."""
    if terrain is None:
        bars = bars_of(heights := xyz[:, 2] - xyz[:, 2].min())
        histogram = _judged(heights, bars, np.zeros(bars.max() + 1, bool), datum + xyz[:, 2].min(), False)[1]
        return _without_terrain(voxels), histogram
    land = terrain.height(voxels.xyz[:, :2])
    bars = bars_of(heights := xyz[:, 2] - land[voxels.owner])
    histogram = _judged(heights, bars, rules.first_bar(np.bincount(bars)), 0, True)[1]
    del bars, heights  # the classifier needs the memory
    return decide(voxels, np.subtract(voxels.xyz[:, 2], land, out=land)), histogram


def clear_of_foliage(xyz: Floats) -> Bools:
    """Which of a building's (n, 3) distinct points, with no ground among them, are roof."""
    return _without_terrain(voxels_of(xyz, np.zeros(3))).on_roof


def _without_terrain(voxels: Voxels) -> Decision:
    return decide(voxels, np.full(len(voxels.xyz), ASSUMED_HEIGHT))


def _judged(
    heights: Floats, bars: Ints, terrain: Bools, foot: float, above_terrain: bool
) -> tuple[Bools, Histogram]:
    counts = np.bincount(bars)
    verdicts = rules.judge(counts, terrain)
    edges = foot + STEP * np.arange(len(counts) + 1.0)
    histogram = Histogram(edges, counts, tuple(verdicts.tolist()), int(terrain.sum()), above_terrain)
    return rules.roof_section(verdicts, bars, heights), histogram
