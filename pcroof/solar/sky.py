"""A cumulative sky: a year's radiation summed into patches of sky, by the Hay-Davies transposition model.

A plane with normal n and slope β gets, in an hour with the sun along s at zenith angle θ,

    (DNI + A·DHI / cos θ) · max(n·s, 0)  +  (1 − A)·DHI · (1 + cos β) / 2  +  ρ·GHI · (1 − cos β) / 2

DNI, DHI and GHI are the direct normal, diffuse horizontal and global horizontal irradiance, and ρ is the albedo.
The anisotropy index A = DNI / DNI₀ is the circumsolar share of the diffuse light, where DNI₀ is the irradiance
above the atmosphere. The first two terms are sums of light times max(n·d, 0) over directions d, so a year of them
reduces to one vector for each patch of sky.
"""

import warnings
from dataclasses import dataclass

import numpy as np

from pcroof.core.arrays import Floats
from pcroof.core.errors import PcroofWarning
from pcroof.core.optional import load_pvlib
from pcroof.solar.weather import Weather

ALBEDO = 0.2
SECTORS, BANDS = 72, 90  # patches of 5° in azimuth, the first centred on north, and 1° in elevation
MOMENTS = (-20, 0, 20)  # minutes from the middle of an hour; the sun moves one sector in 20 minutes
LOWEST_SUN = np.sin(np.radians(1))  # keeps the division by cos θ finite, as in pvlib
# The largest closure error, as a share of GHI, that passes without a warning. pvlib's two TMY3 files have under 0.01,
# and 0.15 or more when their clock is shifted by two hours.
MOST_MISMATCH = 0.12


@dataclass(frozen=True, repr=False)
class Sky:
    """A year's radiation at a weather station, by direction.

    light: (SECTORS, BANDS, 3) vectors east, north and up. Each points at its patch of sky, and its length is the
        kWh/m² a year that come from there.
    reflected: the kWh/m² a year that the ground reflects.
    """

    light: Floats
    reflected: float
    longitude: float
    latitude: float

    def irradiation(self, normal: Floats, horizons: Floats) -> tuple[float, float]:
        """Return a plane's kWh/m² a year with shade, and without.

        `normal` is a unit vector east, north and up. `horizons` holds (p, SECTORS) elevations in radians, and the
        shaded figure is the mean over those p horizons.
        """
        patches = np.maximum(self.light @ normal, 0)
        above = np.cumsum(patches[:, ::-1], axis=1)[:, ::-1]
        place = np.clip(horizons * BANDS / (np.pi / 2), 0, BANDS - 1e-9)
        cells = np.arange(SECTORS), place.astype(int)
        seen = (above[cells] - place % 1 * patches[cells]).sum(axis=1).mean()
        from_ground = self.reflected * (1 - normal[2]) / 2
        return float(seen + from_ground), float(above[:, 0].sum() + from_ground)


def directions(azimuth: Floats, elevation: Floats) -> Floats:
    """Return (..., 3) unit vectors east, north and up, for azimuths from north and elevations in radians."""
    level = np.cos(elevation)
    return np.stack(
        np.broadcast_arrays(level * np.sin(azimuth), level * np.cos(azimuth), np.sin(elevation)), -1
    )


def sky_of(weather: Weather) -> Sky:
    """Sum a year of hourly weather into the cumulative sky over its station."""
    day = (weather.direct > 0) | (weather.total > 0) | (weather.diffuse > 0)
    middles, direct, diffuse = weather.middles[day], weather.direct[day], weather.diffuse[day]
    azimuth, elevation = _sun(weather, middles)
    # In the hours of sunrise and sunset, all the light goes to the moments at which the sun is above the horizon.
    up = (elevation > 0) | (elevation == elevation.max(axis=0))
    shares, elevation = up / up.sum(axis=0), elevation.clip(0)
    height = (shares * np.sin(elevation)).sum(axis=0)
    _check_closure(weather, direct * height + diffuse, weather.total[day])
    circumsolar = (
        np.minimum(direct / np.asarray(load_pvlib().irradiance.get_extra_radiation(middles)), 1) * diffuse
    )
    beams = shares * (direct + circumsolar / np.maximum(height, LOWEST_SUN))
    light = _isotropic_sky() * (diffuse - circumsolar).sum()
    sector = np.rint(azimuth * SECTORS / (2 * np.pi)).astype(int) % SECTORS
    band = np.minimum(elevation * BANDS / (np.pi / 2), BANDS - 1).astype(int)
    np.add.at(light, (sector, band), beams[..., None] * directions(azimuth, elevation))
    return Sky(light / 1000, ALBEDO * float(weather.total.sum()) / 1000, weather.longitude, weather.latitude)


def _sun(weather: Weather, middles: np.ndarray) -> tuple[Floats, Floats]:
    """Return the sun's (moments, hours) azimuths and elevations, in radians.

    pvlib gives its position in the middle of each hour. The other moments follow by rotation about the celestial pole.
    """
    table = load_pvlib().solarposition.get_solarposition(middles, weather.latitude, weather.longitude)
    sun = directions(
        np.radians(table["azimuth"].to_numpy()), np.radians(table["apparent_elevation"].to_numpy())
    )
    pole = directions(np.zeros(()), np.radians(weather.latitude))
    turns, along = np.radians(MOMENTS)[:, None, None] / 4, np.outer(sun @ pole, pole)  # 1° in 4 minutes
    east, north, up = np.moveaxis(
        along + (sun - along) * np.cos(turns) + np.cross(sun, pole) * np.sin(turns), -1, 0
    )
    return np.arctan2(east, north), np.arctan2(up, np.hypot(east, north))


def _isotropic_sky() -> Floats:
    """Return the patches of an isotropic sky, scaled so that a horizontal plane receives 1."""
    azimuth = np.arange(SECTORS)[:, None] * 2 * np.pi / SECTORS
    elevation = (np.arange(BANDS) + 0.5) * np.pi / 2 / BANDS
    patches = directions(azimuth, elevation) * np.cos(elevation)[:, None]
    return patches / patches[..., 2].sum()


def _check_closure(weather: Weather, implied: Floats, total: Floats) -> None:
    """Warn if DNI · cos θ + DHI, given as `implied`, is far from GHI. That points to a wrong clock or position."""
    if (mismatch := np.abs(implied - total).sum() / total.sum()) > MOST_MISMATCH:
        warnings.warn(
            f"{weather.path}: its direct and diffuse radiation miss its global one by {mismatch:.0%}; "
            "check its time zone and the station's place",
            PcroofWarning,
            2,
        )
