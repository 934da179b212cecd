"""The electricity that a panel gives, hour by hour, by pvlib's PVWatts chain under the panel's own horizon.

Hay-Davies transposition -> shade -> reflection at the glass -> cell temperature (SAPM) -> PVWatts DC
-> system losses -> PVWatts inverter
"""

from dataclasses import dataclass

import numpy as np

from pcroof.core.arrays import Floats, Ints
from pcroof.core.optional import load_pvlib
from pcroof.solar.sky import ALBEDO, LOWEST_SUN, SECTORS, directions
from pcroof.solar.weather import Weather

TEMPERATURE_COEFFICIENT = -0.0037  # share of the power lost for each kelvin above 25 °C, typical of silicon
DC_TO_AC = 1.2  # the panels' rating over the inverter's
INVERTER_EFFICIENCY = 0.96
DEFAULT_AIR, DEFAULT_WIND = 20.0, 1.0  # °C and m/s, for a weather file that has none
CHUNK = 64  # panels whose hours are held at once


@dataclass(frozen=True, repr=False)
class Daylight:
    """A year's hours that have light.

    month: from 0, by local solar time. sun: (h, 3) unit vectors east, north and up.
    beam: W/m² from the sun's direction, direct and circumsolar, on a plane that faces it.
    isotropic, total: W/m² on a level plane, from the rest of the sky and in all.
    air, wind: °C and m/s.
    """

    month: Ints
    sun: Floats
    beam: Floats
    isotropic: Floats
    total: Floats
    air: Floats
    wind: Floats


@dataclass(frozen=True)
class Yields:
    """For p panels: (p, 12) kWh for each rated kW by month, and the kWh/m² a year of `light` and `unshaded` light."""

    monthly: Floats
    light: Floats
    unshaded: float


def daylight_of(weather: Weather) -> Daylight:
    """Split each hour's light by the Hay-Davies model, with the sun where it stands in the middle of the hour."""
    pvlib, day = load_pvlib(), (weather.direct > 0) | (weather.diffuse > 0)
    middles, direct, diffuse = weather.middles[day], weather.direct[day], weather.diffuse[day]
    position = pvlib.solarposition.get_solarposition(middles, weather.latitude, weather.longitude)
    # In the hours of sunrise and sunset, the light came while the sun was up.
    elevation = np.maximum(np.radians(position["apparent_elevation"].to_numpy()), np.arcsin(LOWEST_SUN))
    circumsolar = np.minimum(direct / np.asarray(pvlib.irradiance.get_extra_radiation(middles)), 1) * diffuse
    return Daylight(
        np.asarray((middles + np.timedelta64(round(4 * weather.longitude), "m")).month) - 1,
        directions(np.radians(position["azimuth"].to_numpy()), elevation),
        direct + circumsolar / np.sin(elevation),
        diffuse - circumsolar,
        weather.total[day],
        np.full(day.sum(), DEFAULT_AIR) if weather.temperature is None else weather.temperature[day],
        np.full(day.sum(), DEFAULT_WIND) if weather.wind is None else weather.wind[day],
    )


def yields_of(hours: Daylight, normal: Floats, horizons: Floats, on_racks: bool) -> Yields:
    """Simulate a year for panels that share a `normal`, east, north and up.

    `horizons` holds (p, b, SECTORS) elevations in radians, for b bands of equal area on each of p panels. Power is
    taken as proportional to a panel's mean light. Panels `on_racks` run cooler than those close to a roof.
    """
    pvlib = load_pvlib()
    cosine = np.clip(hours.sun @ normal, 0, 1)
    beam, from_ground = hours.beam * cosine, hours.total * ALBEDO * (1 - normal[2]) / 2
    through_glass = np.asarray(pvlib.iam.physical(np.degrees(np.arccos(cosine))))
    sector = (
        np.rint(np.arctan2(hours.sun[:, 0], hours.sun[:, 1]) * SECTORS / (2 * np.pi)).astype(int) % SECTORS
    )
    elevation, months = np.arcsin(hours.sun[:, 2]), np.eye(12)[hours.month]
    mount = "open_rack_glass_polymer" if on_racks else "close_mount_glass_glass"
    thermal = pvlib.temperature.TEMPERATURE_MODEL_PARAMETERS["sapm"][mount]
    kept = 1 - pvlib.pvsystem.pvwatts_losses(shading=0) / 100  # shade is computed here, not assumed
    monthly, light = [], []
    for start in range(0, len(horizons), CHUNK):
        own = horizons[start : start + CHUNK]
        sunlit = (own[:, :, sector] < elevation).mean(axis=1) * beam
        diffuse = sky_view(normal, own).mean(axis=1)[:, None] * hours.isotropic + from_ground
        cells = pvlib.temperature.sapm_cell(sunlit + diffuse, hours.air, hours.wind, **thermal)
        direct_current = pvlib.pvsystem.pvwatts_dc(
            sunlit * through_glass + diffuse, cells, 1.0, TEMPERATURE_COEFFICIENT
        )
        power = pvlib.inverter.pvwatts(
            kept * direct_current, 1 / DC_TO_AC / INVERTER_EFFICIENCY, INVERTER_EFFICIENCY
        )
        monthly.append(power @ months)
        light.append((sunlit + diffuse).sum(axis=1) / 1000)
    unshaded = (beam + sky_view(normal, np.zeros(SECTORS)) * hours.isotropic + from_ground).sum() / 1000
    return Yields(np.vstack(monthly), np.concatenate(light), float(unshaded))


def sky_view(normal: Floats, horizons: Floats) -> Floats:
    """Return the sky view factor of a plane under (..., SECTORS) horizons. In the open it is (1 + cos β) / 2."""
    towards = directions(np.arange(SECTORS) * 2 * np.pi / SECTORS, np.zeros(1)) @ normal
    low = np.maximum(horizons, np.arctan2(-towards, normal[2]))
    # The integral of (n·d) cos e over the elevations e from `low` to the zenith.
    sectors = towards * (np.pi / 4 - low / 2 - np.sin(2 * low) / 4) + normal[2] * np.cos(low) ** 2 / 2
    return 2 * sectors.mean(axis=-1)
