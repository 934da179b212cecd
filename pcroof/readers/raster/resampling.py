"""Detecting that a raster was upsampled, from the peak in the Fourier spectrum of its second differences.

Between the original pixels, nearest-neighbour and bilinear resampling leave the heights constant or linear. The
absolute second difference, averaged along each row or column, is therefore periodic with the original pixel
size. Such a raster is read at that size, or its steps and kinks would be taken for roof edges and creases.
"""

from dataclasses import dataclass

import numpy as np

from pcroof.core.arrays import Floats, Ints

LONGEST_PERIOD = 20  # pixels
LEAST_PERIODS = 8
SWING = 0.2  # least amplitude of the spectral peak, as a share of the mean second difference
AGREEMENT = 0.02  # greatest relative difference between the periods down and across
OVERSAMPLING = (
    16  # zero padding of the FFT, which keeps the grid within a fraction of a pixel over the sample
)


@dataclass(frozen=True)
class OriginalGrid:
    """The original grid along one axis: its pixel size (`period`) and its first pixel's centre, in raster pixels."""

    period: float
    middle: float

    def nearest(self, size: int) -> Ints:
        """Return the indices, among `size` raster pixels, of those at the centres of the original pixels."""
        return np.floor(np.arange(self.middle, size, self.period) + 1e-6).astype(np.int64)


def original_grid(sample: Floats, corner: tuple[int, int]) -> tuple[OriginalGrid, OriginalGrid] | None:
    """Estimate the original grid, down and across, or return None if there is no sign of upsampling.

    `sample` is a window of heights, and `corner` the row and column at which it starts in the raster.
    """
    down, across = _along(sample, corner[0]), _along(sample.T, corner[1])
    if down is None or across is None or abs(down.period / across.period - 1) > AGREEMENT:
        return None
    return down, across


def _along(heights: Floats, first: int) -> OriginalGrid | None:
    """Estimate the original grid along axis 0 of a window that starts at row `first`."""
    bends = np.abs(np.diff(heights, 2, axis=0))
    known = np.isfinite(bends)
    if len(bends) < 2 * LEAST_PERIODS or not known.any():
        return None
    # A few walls must not outweigh all the rest.
    bends = np.where(known, np.minimum(bends, np.quantile(bends[known], 0.97)), 0)
    counts, places = known.sum(axis=1), first + 1.5 + np.arange(len(bends))
    repeated = np.mean((steps := np.diff(heights, axis=0))[np.isfinite(steps)] == 0) > 0.3
    if repeated:  # nearest-neighbour upsampling: the period shows in where the height changes at all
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
    # Nearest-neighbour steps lie at the original pixels' borders, and bilinear kinks at their centres.
    return OriginalGrid(float(period), float((peak + repeated * period / 2) % period))
