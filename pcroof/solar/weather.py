"""Reading a year of hourly weather from an EPW or TMY3 file, through pvlib."""

import warnings
from dataclasses import dataclass
from io import StringIO
from pathlib import Path
from typing import Any

import numpy as np

from pcroof.core.arrays import Floats
from pcroof.core.errors import InputError, PcroofWarning
from pcroof.core.optional import load_pvlib

LARGEST = 50_000_000  # bytes; a year of hours takes under two million
BRIGHTEST = 1500.0  # W/m²: more than the sun gives. The formats mark a missing value by 9999 or -9900
MOST_MISSING = 0.02  # share of the hours that may be missing, about a week


@dataclass(frozen=True)
class Weather:
    """A year of hourly radiation at a weather station.

    middles: the middle of each hour, as a pandas DatetimeIndex.
    direct, diffuse, total: each hour's direct normal (DNI), diffuse horizontal (DHI) and global horizontal (GHI)
        irradiation, in Wh/m².
    """

    path: Path
    longitude: float
    latitude: float
    middles: Any
    direct: Floats
    diffuse: Floats
    total: Floats


def read_weather(path: Path) -> Weather:
    """Read and check an EPW or TMY3 file. The format is recognised by its content, not by its name."""
    table, station, to_middle = _parsed(path)
    middles = table.index + np.timedelta64(to_middle, "m")
    if len(table) not in (8760, 8784) or len(set(zip(middles.month, middles.day, middles.hour))) != len(
        table
    ):
        raise InputError(
            f"{path}: a year of weather has each of 8,760 hours once; this has {len(table):,} rows"
        )
    longitude, latitude = station["longitude"], station["latitude"]
    if not (abs(longitude) <= 180 and abs(latitude) <= 90):
        raise InputError(f"{path}: the station's longitude {longitude} and latitude {latitude} are no place")
    values = _filled(path, table.to_numpy(copy=True), np.asarray(middles.month * 24 + middles.hour))
    if not values[:, 1].any() or not values[:, 2].any():
        raise InputError(f"{path}: its diffuse or its global radiation is zero all year")
    return Weather(path, longitude, latitude, middles, *values.T)


def _parsed(path: Path) -> tuple[Any, dict[str, float], int]:
    """Return the table of radiation, the station's metadata, and the minutes from a row's stamp to mid-hour."""
    tools = load_pvlib().iotools
    try:
        with path.open("rb") as stream:
            text = stream.read(LARGEST).removeprefix(b"\xef\xbb\xbf").decode("latin-1")
    except OSError as error:
        raise InputError(f"{path}: the weather cannot be read: {error.strerror}") from None
    # pvlib is given the text, not the name, which it would take for a URL if it began with http.
    lines, is_epw = StringIO(text, newline=None), text[:8].upper() == "LOCATION"
    if not is_epw and "Date (MM/DD/YYYY)" not in text[:1000]:
        raise InputError(f"{path}: the weather must be an EPW or a TMY3 file")
    try:
        table, station = tools.read_epw(lines) if is_epw else tools.read_tmy3(lines, map_variables=True)
        return table[["dni", "dhi", "ghi"]].astype(float), station, 30 if is_epw else -30
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(f"{path}: this is not valid {'EPW' if is_epw else 'TMY3'} ({cause})") from None


def _filled(path: Path, values: Floats, slots: np.ndarray) -> Floats:
    """Replace missing (hours, 3) values by the mean for their month and hour of day, which `slots` numbers."""
    known = (values > -10) & (values < BRIGHTEST)  # an instrument reads a little below zero at night
    missing = int((~known).any(axis=1).sum())
    if missing > MOST_MISSING * len(values):
        raise InputError(f"{path}: {missing:,} of its hours lack direct, diffuse or global radiation")
    if missing:
        message = f"{path}: {missing} of its hours lack radiation, and get their month's mean for that hour"
        warnings.warn(message, PcroofWarning, 2)
    for column, good in zip(values.T, known.T):
        means = np.bincount(slots, np.where(good, column, 0)) / np.maximum(np.bincount(slots, good), 1)
        column[~good] = means[slots[~good]]
    return values.clip(0)
