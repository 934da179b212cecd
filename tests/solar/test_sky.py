from dataclasses import replace

import numpy as np
import pvlib
import pytest

from pcroof import InputError, PcroofWarning
from pcroof.solar.sky import SECTORS, directions, sky_of
from pcroof.solar.weather import read_weather

OPEN = np.zeros((1, SECTORS))


@pytest.fixture(scope="module")
def year(weather):
    return read_weather(weather)


@pytest.fixture(scope="module")
def epw(weather):
    """The same weather as the lines of an EPW file, whose hours run from 1 to 24."""
    lines = ["LOCATION,Grünau,NC,USA,TMY3,723170,36.1,-79.95,-5.0,273", *["COMMENTS 1,"] * 7]
    for row in (line.split(",") for line in weather.read_text().splitlines()[2:]):
        month, day, year = map(int, row[0].split("/"))
        lines.append(
            f"{year},{month},{day},{int(row[1][:2])},60,?{',0' * 7},{row[4]},{row[7]},{row[10]}{',0' * 19}"
        )
    return lines


def saved(folder, lines):
    (folder / "http.epw").write_text("\r\n".join(lines), "latin-1", newline="")
    return folder / "http.epw"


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


def test_epw_and_tmy3_mean_the_same_hours(year, epw, tmp_path):
    own = read_weather(saved(tmp_path, epw))
    assert (own.middles.hour == year.middles.hour).all() and (own.middles.minute == 30).all()
    assert np.allclose(sky_of(own).light, sky_of(year).light)


def test_missing_hours_are_no_radiation_of_9999(year, epw, tmp_path):
    def without(count):
        gone = [",".join([*line.split(",")[:13], *["9999"] * 22]) for line in epw[4000 : 4000 + count]]
        return saved(tmp_path, [*epw[:4000], *gone, *epw[4000 + count :]])

    with pytest.warns(PcroofWarning, match="48 of its hours"):
        assert read_weather(without(48)).total.sum() == pytest.approx(year.total.sum(), rel=0.005)
    with pytest.raises(InputError, match="500 of its hours"):
        read_weather(without(500))


def test_weather_that_cannot_serve_is_named(epw, tmp_path):
    for lines, cause in [
        (epw[:4000], "3,992 rows"),
        (["LOCATION,a"], "not valid EPW"),
        (["x,y"], "EPW or a TMY3"),
    ]:
        with pytest.raises(InputError, match=rf"http\.epw: .*{cause}"):
            read_weather(saved(tmp_path, lines))
    with pytest.raises(InputError, match="cannot be read"):
        read_weather(tmp_path / "missing.epw")


def test_a_wrong_time_zone_is_noticed(year):
    with pytest.warns(PcroofWarning, match="time zone"):
        sky_of(replace(year, middles=year.middles + np.timedelta64(5, "h")))
