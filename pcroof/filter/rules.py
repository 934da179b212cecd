"""The eight histogram rules of Tarsha Kurdi and others, which split a building's heights into terrain, facade and roof.

Each rule takes the bars' point counts, lowest bar first, and returns a mask of bars.
"""

import numpy as np

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.filter.histogram import DETAIL, FACADE, FUZZY, ROOF, STEP, TERRAIN

TERRAIN_BARS = 4  # the terrain ends within this many bars
DROP_NEXT, DROP_SECOND = 0.5, 0.6  # of the tallest bar: the fall, one or two bars on, that ends it
ROOF_SHARE = 1 / 3  # of the tallest bar above the terrain
FACADE_SHARE = 0.1


def first_bar(counts: Ints) -> Bools:
    """Rule 1: the first bar is terrain."""
    return np.arange(len(counts)) == 0


def last_bar(counts: Ints) -> Bools:
    """Rule 2: the last bar belongs to the roof."""
    return np.arange(len(counts)) == len(counts) - 1


def terrain_bars(counts: Ints) -> Bools:
    """Rule 3: terrain runs to the last of the first four bars after which the counts drop (equation 1).

    With no such drop it takes all four. Its end is the point separating terrain from facades.
    """
    padded = np.concatenate([counts, np.zeros(TERRAIN_BARS + 2)])
    own, following, second = (padded[k : k + TERRAIN_BARS] for k in range(3))
    drops = (own - following > DROP_NEXT * counts.max()) | (own - second > DROP_SECOND * counts.max())
    return np.arange(len(counts)) <= (np.flatnonzero(drops)[-1] if drops.any() else TERRAIN_BARS - 1)


def surface_bars(counts: Ints, terrain: Bools) -> Bools:
    """Rule 4: above the terrain, a bar with a third of the tallest one's points is roof (equations 2, 3)."""
    return ~terrain & (counts > 0) & (counts >= ROOF_SHARE * counts[~terrain].max(initial=0))


def detail_bars(surface: Bools) -> Bools:
    """Rule 5: the bars after the last roof surface bar hold the roof's top and details (equation 4)."""
    return np.arange(len(surface)) > np.flatnonzero(surface).max(initial=-1) if surface.any() else surface


def eave_bars(surface: Bools, terrain: Bools) -> Bools:
    """Rule 6: of a bar just below roof surface bars, the upper half is roof too."""
    return np.append(surface[1:], False) & ~surface & ~terrain


def facade_bars(counts: Ints, terrain: Bools) -> Bools:
    """Rule 7: above the terrain, a bar with under a tenth of the tallest one's points is undesirable."""
    return ~terrain & (counts < FACADE_SHARE * counts[~terrain].max(initial=0))


def fuzzy_bars(terrain: Bools, roof: Bools, facade: Bools) -> Bools:
    """Rule 8: a bar that is none of these may hold a low roof, or a tree. Its points must decide."""
    return ~(terrain | roof | facade)


def judge(counts: Ints, terrain: Bools) -> np.ndarray:
    """Each bar's verdict by rules 2, 4, 5, 7 and 8, given the terrain's bars."""
    surface = surface_bars(counts, terrain)
    detail = (detail_bars(surface) | last_bar(counts)) & ~surface
    facade = facade_bars(counts, terrain)
    fuzzy = fuzzy_bars(terrain, surface | detail, facade)
    return np.select([surface, detail, terrain, fuzzy], [ROOF, DETAIL, TERRAIN, FUZZY], FACADE)


def roof_section(verdicts: np.ndarray, bars: Ints, above_bottom: Floats) -> Bools:
    """Which points the verdicts keep outright, given their bars and heights over the first bar's foot."""
    eaves = eave_bars(verdicts == ROOF, verdicts == TERRAIN)
    return np.isin(verdicts, (ROOF, DETAIL))[bars] | (eaves[bars] & (above_bottom >= (bars + 0.5) * STEP))
