"""The histogram of heights, with a verdict on each bar."""

from dataclasses import dataclass

import numpy as np

from pcroof.arrays import Floats, Ints
from pcroof.errors import InputError

STEP = 1.0  # m: a flat roof with its texture, fall and noise fits in one bar, or two
MOST_BARS = 100_000
TERRAIN, FACADE, FUZZY, ROOF, DETAIL = "terrain", "facade", "fuzzy", "roof", "detail"


@dataclass(frozen=True, eq=False)
class Histogram:
    """Bar i holds `counts[i]` points, from `edges[i]` to `edges[i + 1]`.

    The edges are heights in metres: above the fitted terrain if `above_terrain`, otherwise as given.
    Each of the `verdicts` is "terrain", "facade", "fuzzy", "roof" or "detail" (above the roof).
    `separation` is the point separating terrain from facades, as the first bar after it.
    """

    edges: Floats
    counts: Ints
    verdicts: tuple[str, ...]
    separation: int
    above_terrain: bool


def bars_of(heights: Floats, bottom: float) -> Ints:
    """Each height's bar. The first starts at `bottom` and also takes whatever lies lower."""
    if heights.max() - bottom > MOST_BARS * STEP:
        raise InputError(f"the heights span more than {MOST_BARS * STEP:.0f} m; are they in metres?")
    return np.maximum((heights - bottom) // STEP, 0).astype(np.int64)
