"""The roof filter: from a building's points to those on its roof."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pcroof.arrays import Bools, Floats
from pcroof.cloud import Cloud
from pcroof.filter import rules
from pcroof.filter.fuzzy import fuzzy_roof
from pcroof.filter.histogram import FUZZY, STEP, Histogram, bars_of
from pcroof.filter.patches import LOWEST_EAVE, on_patches, roof_patches
from pcroof.filter.terrain import fit_terrain
from pcroof.surface.points import distinct, require_area
from pcroof.surface.sampling import Sampling, measure


@dataclass(frozen=True, eq=False)
class RoofPoints:
    mask: Bools
    heights: Floats


def filter_roof(points, rules_only=False, roof_only=False):
    p = distinct(points); xyz = p.xyz
    sampling = measure(xyz)
    terrain = fit_terrain(xyz, sampling)
    heights = xyz[:, 2] - terrain.height(xyz[:, :2])
    bars = bars_of(heights, 0.0)
    counts = np.bincount(bars)
    verdicts = rules.judge(counts, rules.first_bar(counts))
    section = rules.roof_section(verdicts, bars, heights)
    high = heights >= LOWEST_EAVE
    mask = np.zeros(len(xyz), bool)
    mask[high] = on_patches(xyz[high], roof_patches(xyz[high], heights[high], section[high], sampling), sampling)
    return RoofPoints(p.spread(mask, False), p.spread(heights, 0))
