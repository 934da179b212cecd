import warnings

import numpy as np
import pandas as pd
import pvlib
import pytest

from pcroof import InputError, PcroofWarning
from pcroof.solar.weather import read_weather

LONGITUDE, LATITUDE, ZONE = 8.0, 45.0, 1
CLOCK = pd.date_range("2021", periods=8760, freq="h")  # the starts of the hours, by the file's clock
pytestmark = pytest.mark.filterwarnings("error::pcroof.PcroofWarning")


def light_at(moments):
    """The (n, 3) GHI, DNI and DHI at these UTC moments, with dull and bright days."""
    sun = pvlib.solarposition.get_solarposition(moments.tz_localize("UTC"), LATITUDE, LONGITUDE)
    up = np.cos(np.radians(sun.apparent_zenith.to_numpy())).clip(0)
    clear = np.random.default_rng(0).random(367)[moments.day_of_year]
    direct, diffuse = 1200 * clear * up**0.3, (330 - 220 * clear) * up
    return np.column_stack([direct * up + diffuse, direct, diffuse]).round().astype(int)


def utc(minutes, clock=CLOCK):
    return clock + pd.to_timedelta(minutes, "min")


LIGHT = light_at(utc(-30))


def epw(light=LIGHT, comment="", name="Grünau"):
    head = [f"LOCATION,{name},-,ITA,made up,160590,{LATITUDE},{LONGITUDE},{ZONE},250", "DESIGN CONDITIONS,0"]
    head += [
        "TYPICAL/EXTREME PERIODS,1,Summer - Week Nearest Max Temperature For Period,Extreme,7/13,7/19",
        "GROUND TEMPERATURES,1,2,,,,5,5,5",
        f"COMMENTS 2,{comment}",
        "DATA PERIODS,1,1,Data,Friday,1/1,12/31",
    ]
    stamps = zip(CLOCK.month, CLOCK.day, CLOCK.hour + 1, light.tolist())
    return head + [
        f"1999,{m},{d},{h},60,?,12.5{',0' * 6},{a},{b},{c}{',0' * 5},3.5" for m, d, h, (a, b, c) in stamps
    ]


def tmy3(date="%m/%d/%Y", time=lambda hour: f"{hour:02}:00", value=str):
    head = [f'0,"Grünau, Piemonte",DF,{ZONE},{LATITUDE},{LONGITUDE},250']
    head += ["Date (MM/DD/YYYY),Time (HH:MM),GHI source,GHI (W/m^2),DNI (W/m^2)),DHI (W/m^2)"]
    stamps = zip(np.repeat(CLOCK[::24].strftime(date), 24), CLOCK.hour + 1, LIGHT.tolist())
    return head + [",".join([day, time(hour), "1", *map(value, own)]) for day, hour, own in stamps]


@pytest.fixture
def read(tmp_path):
    def read(lines, encoding="cp1252"):
        (tmp_path / "http.epw").write_text("\r\n".join(lines), encoding, newline="")
        return read_weather(tmp_path / "http.epw")

    return read


def assert_year(found, light=LIGHT, minutes=-30, within=0):
    assert (found.longitude, found.latitude) == (LONGITUDE, LATITUDE)
    assert np.array_equal(np.column_stack([found.total, found.direct, found.diffuse]), light)
    assert abs(found.middles.tz_localize(None) - utc(minutes))[light[:, 0] > 0].max() <= pd.Timedelta(
        minutes=within
    )


FORMS = {
    "short rows and a lone quote": lambda: epw(comment='"6 mast'),
    "a comma in the name": lambda: epw(name="Grünau, Piemonte"),
    "semicolons and decimal commas": lambda: [row.replace(",", ";").replace(".", ",") for row in epw()],
    "one quoted column": lambda: [f'"{row}"' for row in epw()],
    "rows in reverse": lambda: epw()[:6] + epw()[:5:-1],
    "tabs, a title and a margin": lambda: ["\tWeather", *("\t" + row.replace(",", "\t") for row in tmy3())],
    "day first": lambda: tmy3("%d.%m.%y", lambda hour: f"{hour % 24}:00:00"),
    "ISO dates and a 12-hour clock": lambda: tmy3(
        "%Y-%m-%d", lambda h: f"{(h - 1) % 12 + 1}:00 {'AP'[h // 12 % 2]}M"
    ),
    "named months and shares of a day": lambda: tmy3("%d-%b-%y", lambda hour: f"{hour / 24:.6f}"),
    "grouped thousands": lambda: tmy3(value=lambda value: f'"{value:,}"'),
    "three decimals": lambda: tmy3(value=lambda value: f"{value:.3f}"),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_that_providers_and_spreadsheets_write(read, form):
    assert LIGHT.max() > 1000
    assert_year(read(FORMS[form](), "utf-16" if "tabs" in form else "cp1252"))


def test_a_real_tmy3_file_reads_as_in_pvlib_and_keeps_its_clock(weather):
    found, table = read_weather(weather), pvlib.iotools.read_tmy3(weather, coerce_year=2021)[0]
    assert (found.total == table.ghi).all() and (found.direct == table.dni).all()
    assert (found.middles == table.index - pd.Timedelta("30min")).all()
    assert (found.temperature.mean(), found.wind.mean()) == pytest.approx(
        (table.temp_air.mean(), table.wind_speed.mean())
    )


def test_pvgis_csv_is_in_utc_with_a_stated_offset(read):
    light = light_at(utc(10.5))
    lines = ["Latitude (decimal degrees): 45.000", "Longitude (decimal degrees): 8.000", "Elevation (m): 250"]
    lines += ["Irradiance Time Offset (h): 0.175", "month,year", "1,2018", "time(UTC),T2m,G(h),Gb(n),Gd(h)"]
    lines += [f"{at},2.5,{a},{b},{c}" for at, (a, b, c) in zip(CLOCK.strftime("%Y%m%d:%H%M"), light.tolist())]
    found = read(
        [*lines, "", "T2m: 2-m air temperature (degree Celsius)", "PVGIS (c) European Union, 2001-2025"]
    )
    assert_year(found, light, 10.5)
    assert (found.temperature.mean(), found.wind) == (2.5, None)


def test_nsrdb_half_hours_of_a_leap_year_are_averaged(read):
    clock = pd.date_range("2020", "2020-12-31 23:30", freq="30min")
    light = light_at(utc(-60, clock))
    lines = ["Source,City,Latitude,Longitude,Time Zone,Local Time Zone,GHI Units", "NSRDB,-,45,8,1,5,w/m2"]
    lines += ["Year,Month,Day,Hour,Minute,Clearsky GHI,GHI,DNI,DHI"]
    stamps = zip(clock.month, clock.day, clock.hour, clock.minute, light.tolist())
    found = read(lines + [f"2020,{m},{d},{h},{k},999,{a},{b},{c}" for m, d, h, k, (a, b, c) in stamps])
    assert found.total == pytest.approx(light[:, 0].reshape(8784, 2).mean(axis=1))
    assert found.middles[12] == pd.Timestamp("2020-01-01 11:15", tz="UTC")


@pytest.mark.parametrize(
    ("minutes", "said"), [(10, "40 minutes later"), (-60, "30 minutes earlier"), (390, "420")]
)
def test_a_wrong_clock_is_found_from_the_light(read, minutes, said):
    light = light_at(utc(minutes))
    with pytest.warns(PcroofWarning, match=rf"http\.epw: .*time zone.* moved {said}"):
        assert_year(read(epw(light)), light, minutes, within=2)


def test_summer_time_is_undone(read):
    minutes = -30 - 60 * ((CLOCK.month >= 4) & (CLOCK.month <= 10))
    with pytest.warns(PcroofWarning, match="month by month"):
        assert_year(read(epw(light := light_at(utc(minutes)))), light, minutes, within=2)


@pytest.mark.parametrize("late", [0, 20])
def test_noisy_instruments_neither_move_a_right_clock_nor_hide_a_wrong_one(read, late):
    noise = np.random.default_rng(1).normal([1, 0.97, 1], 0.04, LIGHT.shape)
    light = (light_at(utc(late - 30)) * noise).round()
    with warnings.catch_warnings(record=True, action="always") as said:
        assert_year(read(epw(light)), light, late - 30, within=2 * bool(late))
    assert len(said) == bool(late)


def test_missing_hours_are_filled_with_a_warning_up_to_a_limit(read):
    light = LIGHT.copy()
    light[4000:4024] = 9999
    lines = epw(light)
    with pytest.warns(PcroofWarning, match="48 of its hours"):
        found = read(lines[:5000] + lines[5024:])
    assert found.total.sum() == pytest.approx(LIGHT[:, 0].sum(), rel=0.005)
    assert (found.temperature.min(), found.wind.max()) == (12.5, 3.5)
    light[4000:4500] = 9999
    with pytest.raises(InputError, match="500 of its hours"):
        read(epw(light))


def test_another_unit_is_noticed(read):
    with pytest.warns(PcroofWarning, match="W/m²"):
        read(epw(LIGHT / 3.6e1))


def test_weather_that_cannot_serve_is_named(read, tmp_path):
    lines = epw()
    for own, cause in [
        (lines[:4006], "4,000 rows"),
        (lines + lines[6:], "lines 7 and 8767 are for the same time"),
        ([*lines[:9], lines[9].replace("1999,1,", "1999,13,"), *lines[10:]], "line 10 has no valid date"),
        (["LOCATION,a"], "not valid EPW"),
        (["x,y"], "EPW or a TMY3"),
        (["Year,Month,Day,Hour,GHI"], r"no column of direct normal \(DNI\) or diffuse"),
        (tmy3()[1:], "no latitude"),
        (["PK\x03\x04"], "ZIP"),
    ]:
        with pytest.raises(InputError, match=rf"http\.epw: .*{cause}"):
            read(own)
    with pytest.raises(InputError, match="cannot be read"):
        read_weather(tmp_path / "missing.epw")
