"""The histogram of point heights that Tarsha Kurdi's filter rules read, with the verdict on each bar."""

from dataclasses import dataclass

import numpy as np

from pcroof.core.arrays import Floats, Ints

STEP = 1.0  # m: a flat roof with its texture, fall and noise fits in one bar, or two
MOST_BARS = 10_000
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


def bars_of(heights: Floats) -> Ints:
    """Each height's bar. The first starts at 0; it and the last also take whatever lies beyond them."""
    return np.clip(np.floor(heights / STEP), 0, MOST_BARS - 1).astype(np.int64)
