"""A year's light by the direction it comes from, after Hay and Davies.

A plane with normal n and slope β gets, in an hour with the sun along s at zenith angle θ,

    (DNI + A·DHI / cos θ) · max(n·s, 0)  +  (1 − A)·DHI · (1 + cos β) / 2  +  ρ·GHI · (1 − cos β) / 2

where A = DNI / DNI₀ is the share of the diffuse light that comes from around the sun. The first two terms are
sums of light times max(n·d, 0) over directions d, so a year of them is one vector for each patch of sky.
"""

import warnings
from dataclasses import dataclass

import numpy as np

from pcroof.core.arrays import Floats
from pcroof.core.errors import PcroofWarning
from pcroof.core.optional import load_pvlib
from pcroof.solar.weather import Weather

ALBEDO = 0.2
SECTORS, BANDS = 72, 90  # patches of 5° in azimuth, the first about north, and 1° in elevation
MOMENTS = (-20, 0, 20)  # minutes from an hour's middle: the sun moves a sector from one to the next
LOWEST_SUN = np.sin(np.radians(1))  # keeps the division by cos θ finite, as in pvlib
MOST_MISMATCH = (
    0.12  # share of GHI. pvlib's two TMY3 files have under 0.01, and 0.15 or more with a clock 2 h off
)


@dataclass(frozen=True, repr=False)
class Sky:
    """`light`: (SECTORS, BANDS, 3) vectors, east, north and up, of kWh/m² a year. `reflected`: by the ground."""

    light: Floats
    reflected: float
    longitude: float
    latitude: float

    def irradiation(self, normal: Floats, horizons: Floats) -> tuple[float, float]:
        """A plane's kWh/m² a year under (p, SECTORS) horizons in radians, as their mean, and in the open."""
        patches = np.maximum(self.light @ normal, 0)
        above = np.cumsum(patches[:, ::-1], axis=1)[:, ::-1]
        place = np.clip(horizons * BANDS / (np.pi / 2), 0, BANDS - 1e-9)
        cells = np.arange(SECTORS), place.astype(int)
        seen = (above[cells] - place % 1 * patches[cells]).sum(axis=1).mean()
        from_ground = self.reflected * (1 - normal[2]) / 2
        return float(seen + from_ground), float(above[:, 0].sum() + from_ground)


def directions(azimuth: Floats, elevation: Floats) -> Floats:
    """Unit vectors east, north and up, for angles in radians."""
    level = np.cos(elevation)
    return np.stack(
        np.broadcast_arrays(level * np.sin(azimuth), level * np.cos(azimuth), np.sin(elevation)), -1
    )


def sky_of(weather: Weather) -> Sky:
    """The sky over the weather's station."""
    day = (weather.direct > 0) | (weather.total > 0) | (weather.diffuse > 0)
    middles, direct, diffuse = weather.middles[day], weather.direct[day], weather.diffuse[day]
    azimuth, elevation = _sun(weather, middles)
    # The hour of sunrise has its light from the moments at which the sun is up.
    up = (elevation > 0) | (elevation == elevation.max(axis=0))
    shares, elevation = up / up.sum(axis=0), elevation.clip(0)
    height = (shares * np.sin(elevation)).sum(axis=0)
    _check_closure(weather, direct * height + diffuse, weather.total[day])
    near_sun = (
        np.minimum(direct / np.asarray(load_pvlib().irradiance.get_extra_radiation(middles)), 1) * diffuse
    )
    beams = shares * (direct + near_sun / np.maximum(height, LOWEST_SUN))
    light = _even_sky() * (diffuse - near_sun).sum()
    sector = np.rint(azimuth * SECTORS / (2 * np.pi)).astype(int) % SECTORS
    band = np.minimum(elevation * BANDS / (np.pi / 2), BANDS - 1).astype(int)
    np.add.at(light, (sector, band), beams[..., None] * directions(azimuth, elevation))
    return Sky(light / 1000, ALBEDO * float(weather.total.sum()) / 1000, weather.longitude, weather.latitude)


def _sun(weather: Weather, middles: np.ndarray) -> tuple[Floats, Floats]:
    """(moments, hours) azimuths and elevations, in radians. Within an hour, the sun only turns about the pole."""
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


def _even_sky() -> Floats:
    """The patches of an evenly bright sky that gives a level plane 1."""
    azimuth = np.arange(SECTORS)[:, None] * 2 * np.pi / SECTORS
    elevation = (np.arange(BANDS) + 0.5) * np.pi / 2 / BANDS
    patches = directions(azimuth, elevation) * np.cos(elevation)[:, None]
    return patches / patches[..., 2].sum()


def _check_closure(weather: Weather, implied: Floats, total: Floats) -> None:
    if (mismatch := np.abs(implied - total).sum() / total.sum()) > MOST_MISMATCH:
        warnings.warn(
            f"{weather.path}: its direct and diffuse radiation miss its global one by {mismatch:.0%}; "
            "check its time zone and the station's place",
            PcroofWarning,
            2,
        )
