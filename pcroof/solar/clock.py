"""Finding a weather file's true clock, as the time shift that minimises the closure error of its radiation.

The closure equation DNI · cos θ + DHI = GHI holds only if the sun's zenith angle θ is taken at the moment at which
the light fell. A file's stamps often name another moment: PVGIS writes UTC under a local time zone, and some
files are half an hour off or follow summer time. Forty minutes move an east or a west face by a tenth.
"""

from typing import Any

import numpy as np

from pcroof.core.arrays import Floats, Ints
from pcroof.core.optional import load_pvlib

STEP = 2  # minutes between the shifts that are tried, over a whole day
LEAST_SHIFT = 6  # minutes; less is within what hourly means and instruments give on a right clock
LEAST_GAIN = 0.05  # share of the closure error that one shift for the year must remove
LEAST_MONTHLY_GAIN = (
    0.25  # the same for a shift for each month, which has twelve times the freedom to fit noise
)


def clock_shifts(middles: Any, longitude: float, latitude: float, radiation: Floats) -> Ints:
    """Return the minutes to add to each of the `middles`, a pandas DatetimeIndex, to reach its light's moment.

    `radiation` holds (n, 3) DNI, DHI and GHI. The shift is zero unless the light clearly asks for one.
    """
    months, lit = np.asarray(middles.month) - 1, radiation[:, 0] > 0
    shifts = np.array(sorted(range(-720, 720, STEP), key=abs))  # of equal errors, the smallest shift wins
    errors = _closure_errors(middles[lit], longitude, latitude, radiation[lit], months[lit], shifts)
    yearly = errors.sum(axis=1)
    best = int(yearly.argmin())
    if abs(shifts[best]) < LEAST_SHIFT or yearly[best] > (1 - LEAST_GAIN) * yearly[0]:
        best = 0
    monthly = errors.argmin(axis=0)
    monthly[np.abs(shifts[monthly] - shifts[best]) < 2 * LEAST_SHIFT] = best
    monthly[errors.min(axis=0) >= (1 - LEAST_MONTHLY_GAIN) * errors[best]] = best
    if errors[monthly, np.arange(12)].sum() < (1 - LEAST_MONTHLY_GAIN) * yearly[best]:
        return shifts[monthly][months]
    return np.full(len(months), shifts[best])


def _closure_errors(
    middles: Any, longitude: float, latitude: float, radiation: Floats, months: Ints, shifts: Ints
) -> Floats:
    """Return the (shifts, 12) sums of the absolute closure error in each month.

    pvlib gives the sun's position once. At other times it follows by rotation about the celestial pole.
    """
    if not len(middles):
        return np.zeros((len(shifts), 12))
    sun = load_pvlib().solarposition.get_solarposition(middles, latitude, longitude)
    azimuth, elevation = (np.radians(sun[name].to_numpy()) for name in ("azimuth", "elevation"))
    east, north, up = (
        np.cos(elevation) * np.sin(azimuth),
        np.cos(elevation) * np.cos(azimuth),
        np.sin(elevation),
    )
    sine, cosine = np.sin(np.radians(latitude)), np.cos(np.radians(latitude))
    steady = (north * cosine + up * sine) * sine  # the part of cos θ that the time of day does not change
    direct, diffuse, total = radiation.T
    errors = []
    for turn in np.radians(shifts / 4):  # the sun moves 1° in 4 minutes
        height = steady + (up - steady) * np.cos(turn) + east * cosine * np.sin(turn)
        errors.append(np.bincount(months, np.abs(direct * height.clip(0) + diffuse - total), 12))
    return np.array(errors)
