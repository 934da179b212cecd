"""A checked year of hourly weather from a file: averaged to hours, with gaps filled and its clock corrected."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pcroof.core.arrays import Floats, Ints
from pcroof.core.errors import InputError, PcroofWarning
from pcroof.core.optional import load_pvlib
from pcroof.solar.clock import clock_shifts
from pcroof.solar.weather_files import Record, read_record

# The values that DNI, DHI and GHI in W/m², temperature in °C and wind in m/s can have. The formats mark a missing
# value by 9999, -9900, 99.9 or 999, and an instrument reads a little below zero at night.
LOWEST, HIGHEST = np.array([-10, -10, -10, -90, 0]), np.array([1500, 1500, 1500, 70, 90])
MOST_MISSING = 0.02  # share of the hours that may be missing, about a week
YEARLY_RANGE = (400, 3200)  # kWh/m²; a little beyond the darkest and the brightest places on Earth
# A typical year joins months of several years, so all are placed in one, which is a leap year if the file has one.
COMMON_YEAR, LEAP_YEAR = "2021", "2020"


@dataclass(frozen=True)
class Weather:
    """A year of hourly weather at a station.

    middles: the moment that each hour's radiation stands for, as a pandas DatetimeIndex in UTC.
    direct, diffuse, total: each hour's direct normal (DNI), diffuse horizontal (DHI) and global horizontal (GHI)
        irradiation, in Wh/m².
    temperature, wind: the air's temperature in °C and the wind's speed in m/s, or None if the file lacks them.
    """

    path: Path
    longitude: float
    latitude: float
    middles: Any
    direct: Floats
    diffuse: Floats
    total: Floats
    temperature: Floats | None = None
    wind: Floats | None = None


def read_weather(path: Path) -> Weather:
    """Read and check a weather file. The format is recognised by its content, not by its name."""
    load_pvlib()  # says which extra to install, which also brings pandas
    import pandas as pd

    record = read_record(path)
    longitude, latitude = record.longitude - 360 * (record.longitude > 180), record.latitude
    if not (abs(longitude) <= 180 and abs(latitude) <= 90):
        raise InputError(f"{path}: the station's longitude {longitude} and latitude {latitude} are no place")
    hours, to_light, values = _hourly(path, record)
    complete = _fill_gaps(path, values, hours)
    radiation = values[:, :3].clip(0)
    _check_amount(path, radiation)
    middles = pd.DatetimeIndex(hours + np.timedelta64(round(60 * to_light), "s"), tz="UTC")
    shifts = clock_shifts(middles, longitude, latitude, radiation)
    if shifts.any():
        warnings.warn(f"{path}: {_moved(shifts)}", PcroofWarning, 2)
    direct, diffuse, total = radiation.T
    temperature, wind = (values[:, k] if complete[k] else None for k in (3, 4))
    middles += pd.to_timedelta(shifts, "min")
    return Weather(path, longitude, latitude, middles, direct, diffuse, total, temperature, wind)


def _hourly(path: Path, record: Record) -> tuple[np.ndarray, float, Floats]:
    """Average the rows of each hour of the year, in whatever order they come.

    Returns the start of each hour by the file's clock, the minutes from there to its light in UTC, and the
    (hours, 5) values, which are NaN where the file has none.
    """
    leap = (record.dates == (2, 29)).all(axis=1).sum() > len(record.dates) / 8784 * 12
    year = np.datetime64(LEAP_YEAR if leap else COMMON_YEAR)
    hours = np.arange(year, year + 1, dtype="datetime64[h]")
    months = year.astype("datetime64[M]") + (record.dates[:, 0] - 1)
    days = (months.astype("datetime64[D]") - year).astype(int) + record.dates[:, 1] - 1
    minutes = 1440 * days + np.rint(record.stamps).astype(int)
    order = np.argsort(minutes, kind="stable")
    if len(twice := np.flatnonzero(np.diff(minutes[order]) == 0)):
        first, second = record.lines[order[twice[0] : twice[0] + 2]]
        raise InputError(
            f"{path}: lines {first} and {second} are for the same time of year; "
            "the weather must be one year, with no change to summer time"
        )
    slots = minutes // 60 % len(hours)
    if len(np.unique(slots)) < (1 - MOST_MISSING) * len(hours):
        raise InputError(f"{path}: a year of weather has 8,760 hours; this has {len(slots):,} rows")
    known = (record.values >= LOWEST) & (record.values < HIGHEST)
    values = [_means(slots, column, good, len(hours)) for column, good in zip(record.values.T, known.T)]
    return hours, float(np.mean(minutes % 60 + record.to_light)), np.column_stack(values)


def _means(groups: Ints, values: Floats, known: np.ndarray, count: int) -> Floats:
    """The mean of the known values in each of `count` groups, or NaN for a group that has none."""
    with np.errstate(invalid="ignore"):
        return np.bincount(groups[known], values[known], count) / np.bincount(groups[known], minlength=count)


def _fill_gaps(path: Path, values: Floats, hours: np.ndarray) -> np.ndarray:
    """Replace NaN by the mean for that month and hour of day, in place. Returns which columns had few enough gaps."""
    known = ~np.isnan(values)
    missing = int((~known[:, :3]).any(axis=1).sum())
    if missing > MOST_MISSING * len(values):
        raise InputError(
            f"{path}: {missing:,} of its hours lack direct, diffuse or global radiation between 0 and "
            f"{HIGHEST[0]:,} W/m²"
        )
    if missing:
        message = f"{path}: {missing} of its hours lack radiation, and get their month's mean for that hour"
        warnings.warn(message, PcroofWarning, 2)
    groups = hours.astype("datetime64[M]").astype(int) % 12 * 24 + hours.astype(int) % 24
    for column, good in zip(values.T, known.T):
        column[~good] = np.nan_to_num(_means(groups, column, good, 12 * 24))[groups[~good]]
    return known.mean(axis=0) >= 1 - MOST_MISSING


def _check_amount(path: Path, radiation: Floats) -> None:
    """Catch a column that is empty, or in another unit than W/m²."""
    if not radiation[:, 1].any() or not radiation[:, 2].any():
        raise InputError(f"{path}: its diffuse or its global radiation is zero all year")
    if not YEARLY_RANGE[0] <= (yearly := radiation[:, 2].sum() / 1000) <= YEARLY_RANGE[1]:
        message = f"its global radiation adds up to {yearly:,.0f} kWh/m² a year, as at no place on Earth"
        warnings.warn(f"{path}: {message}; check that it is in W/m²", PcroofWarning, 2)


def _moved(shifts: Ints) -> str:
    """The warning for a clock that was moved by these minutes."""
    low, high = shifts.min(), shifts.max()
    if low != high:
        amount, cause = f"{low:+} to {high:+} minutes, month by month", "summer time has this effect"
    else:
        amount, cause = (
            f"{abs(low)} minutes {'later' if low > 0 else 'earlier'}",
            "PVGIS, for one, writes UTC",
        )
    return f"its light does not fit its time stamps and time zone, so its clock was moved {amount} ({cause})"
