"""Telling that a raster was resampled from coarser pixels, whose steps or kinks would pass for a roof's.

Between the old pixels, resampling leaves the heights level or straight. So their bending, averaged along
each row or column, swings with the old pixels' period.
"""

from dataclasses import dataclass

import numpy as np

from pcroof.core.arrays import Floats, Ints

LONGEST_PERIOD = 20  # pixels
LEAST_PERIODS = 8
SWING = 0.2  # of the mean bending, from which it is periodic
AGREEMENT = 0.02  # between the periods down and across
OVERSAMPLING = 16  # of the spectrum, which places the period to a small part of a pixel over the whole sample


@dataclass(frozen=True)
class OldPixels:
    """Along one axis: their `period`, and the `middle` of the first, counted in the raster's own pixels."""

    period: float
    middle: float

    def nearest(self, size: int) -> Ints:
        """Of `size` pixels, the one at the middle of each old pixel."""
        return np.floor(np.arange(self.middle, size, self.period) + 1e-6).astype(np.int64)


def old_pixels(sample: Floats, corner: tuple[int, int]) -> tuple[OldPixels, OldPixels] | None:
    """Down and across, from some heights whose first row and column are `corner`. None if there is no sign."""
    down, across = _along(sample, corner[0]), _along(sample.T, corner[1])
    if down is None or across is None or abs(down.period / across.period - 1) > AGREEMENT:
        return None
    return down, across


def _along(heights: Floats, first: int) -> OldPixels | None:
    bends = np.abs(np.diff(heights, 2, axis=0))
    known = np.isfinite(bends)
    if len(bends) < 2 * LEAST_PERIODS or not known.any():
        return None
    # A few walls must not outweigh all the rest.
    bends = np.where(known, np.minimum(bends, np.quantile(bends[known], 0.97)), 0)
    counts, places = known.sum(axis=1), first + 1.5 + np.arange(len(bends))
    repeated = np.mean((steps := np.diff(heights, axis=0))[np.isfinite(steps)] == 0) > 0.3
    if repeated:  # copies of the nearest pixel: the period shows in where the height changes at all
        steps = steps[1:]
        bends, places = np.isfinite(steps) & (steps != 0) & known, places + 0.5
    profile = bends.sum(axis=1) - counts * bends.sum() / counts.sum()
    frequencies = np.fft.rfftfreq(size := OVERSAMPLING * 2 * len(profile))
    swings = 2 * np.abs(np.fft.rfft(profile, size)) / max(bends.sum(), 1e-12)
    swings[frequencies < max(1 / LONGEST_PERIOD, LEAST_PERIODS / len(profile))] = 0
    if swings.max() < SWING:
        return None
    start = int(np.argmax(swings >= 0.8 * swings.max()))  # the lowest of the harmonics
    period = 1 / frequencies[start + swings[start : start + 2 * OVERSAMPLING].argmax()]
    period = round(period) if abs(period - round(period)) < 0.005 * period else period
    peak = np.angle(profile @ np.exp(2j * np.pi * places / period)) / (2 * np.pi) * period
    # Copies change at the old pixels' borders, and a blend bends at their middles.
    return OldPixels(float(period), float((peak + repeated * period / 2) % period))
