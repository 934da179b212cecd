from dataclasses import replace

import numpy as np
import pvlib
import pytest

from pcroof import PcroofWarning
from pcroof.solar.sky import SECTORS, directions, sky_of
from pcroof.solar.weather import read_weather

OPEN = np.zeros((1, SECTORS))


@pytest.fixture(scope="module")
def year(weather):
    return read_weather(weather)


def test_an_open_plane_gets_what_pvlib_gives(year):
    sky, sun = sky_of(year), pvlib.solarposition.get_solarposition(year.middles, 36.1, -79.95)
    extra = pvlib.irradiance.get_extra_radiation(year.middles)
    for slope, azimuth in [(0, 0), (35, 180), (35, 0), (60, 90), (75, 250)]:
        hours = pvlib.irradiance.get_total_irradiance(
            slope,
            azimuth,
            sun.apparent_zenith,
            sun.azimuth,
            year.direct,
            year.total,
            year.diffuse,
            extra,
            albedo=0.2,
            model="haydavies",
        )
        normal = directions(np.radians(azimuth), np.radians(90 - slope))
        assert sky.irradiation(normal, OPEN) == pytest.approx([hours.poa_global.sum() / 1000] * 2, rel=0.003)


def test_an_even_sky_over_a_round_wall(year):
    """A level plane sees cos² of the wall's elevation."""
    sky = sky_of(replace(year, direct=0 * year.direct, total=year.diffuse))
    found, whole = sky.irradiation(np.array([0, 0, 1]), OPEN + np.radians(30.5))
    assert (whole, found / whole) == pytest.approx(
        (year.diffuse.sum() / 1000, np.cos(np.radians(30.5)) ** 2), rel=1e-3
    )


def test_a_wrong_time_zone_is_noticed(year):
    with pytest.warns(PcroofWarning, match="time zone"):
        sky_of(replace(year, middles=year.middles + np.timedelta64(5, "h")))
