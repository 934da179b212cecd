"""Parsing weather files (EPW, TMY3, and the CSV of PVGIS and NSRDB) into a station and a table of time steps.

pvlib's readers take these formats only in their strict form. Providers and spreadsheets change the separator, the
decimal mark, the headings, the spelling of dates and the number of fields, so the files are parsed here.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from pcroof.core.arrays import Floats, Ints
from pcroof.core.errors import InputError
from pcroof.solar.delimited import Row, dates_of, minutes_of, number, numbers_of, rows_of

FORMATS = "an EPW or a TMY3 file, or the CSV of a typical year from PVGIS or of a year from NSRDB"
QUANTITIES = ("direct", "diffuse", "total", "temperature", "wind")
EPW_COLUMNS = {"year": 0, "month": 1, "day": 2, "hour": 3, "minute": 4} | dict(
    zip(QUANTITIES, (14, 15, 13, 6, 21))
)
_LIGHT = "(irradiance|irradiation|radiation)?(wh?m[2²]?)?"
# The headings of the other formats, in small letters and without punctuation.
HEADINGS = {
    "direct": f"(dni|dn|gbn|beam|direct(beam)?normal){_LIGHT}",
    "diffuse": f"(dhi|df|gdh|diffuse(horizontal)?){_LIGHT}",
    "total": f"(ghi|gh|global(horizontal)?){_LIGHT}",
    "temperature": "(t2m|tdry|drybulb|(drybulb|air|ambient)?temperature)(degc|c)?",
    "wind": "(ws10m|wspd|windspeed)(ms)?",
    "date": "date(mmddyyyy)?",
    "time": "time(hhmm)?",
    "utc": "(date)?timeutc",
    **{name: name for name in ("year", "month", "day", "hour", "minute")},
}
HEAD = 60  # rows in which the station and the headings are looked for


@dataclass(frozen=True)
class Record:
    """What a weather file says, row by row.

    lines: each row's line number in the file.
    dates: (n, 2) months and days.
    stamps: each row's time of day in minutes, which lies within the hour that the row belongs to.
    to_light: the minutes from a stamp to the UTC moment that its radiation stands for, by the format's convention.
    values: (n, 5) columns in the order of `QUANTITIES`, in W/m², °C and m/s. A value that is no number is NaN.
    """

    longitude: float
    latitude: float
    lines: Ints
    dates: Ints
    stamps: Floats
    to_light: Floats | float
    values: Floats


def read_record(path: Path) -> Record:
    """Parse a weather file, whose format is recognised by its content."""
    rows = rows_of(path)
    headings = [_columns(row.cells) for row in rows[:HEAD]]
    counts = [len(own.keys() & set(QUANTITIES[:3])) for own in headings]
    if 3 not in counts:
        for place, row in enumerate(rows[:HEAD]):
            if row.cells[0].upper() == "LOCATION" and len(row.cells) > 1:
                return _epw(path, row, rows[place + 1 :])
    if any(counts):
        place = counts.index(max(counts))
        return _table(path, rows[:place], headings[place], rows[place + 1 :])
    raise InputError(
        f"{path}: the weather must be {FORMATS}, with commas, semicolons or tabs as separators; "
        "this has no LOCATION line, and no columns of global, direct and diffuse radiation"
    )


def _epw(path: Path, location: Row, rest: Sequence[Row]) -> Record:
    """EPW numbers its hours from 1 to 24 by their ends, in the station's standard time."""
    station = next(_stations(location.cells[6:], (0, 1, 2)), None)
    if station is None:
        raise InputError(
            f"{path}: this is not valid EPW: its LOCATION has no latitude, longitude and time zone"
        )
    latitude, longitude, zone = station
    rows, column = _data(path, rest, EPW_COLUMNS)
    hours, minutes = numbers_of(column["hour"]), np.nan_to_num(numbers_of(column["minute"]))
    within = (minutes - 1) % 60  # tells the steps of an hour apart; an hourly file writes 0 or 60
    stamps = 60 * (hours - 1) % 1440 + within
    dates = dates_of(list(map("/".join, zip(column["month"], column["day"]))))
    return _record(path, longitude, latitude, rows, dates, stamps, 30 - within - 60 * zone, column)


def _table(path: Path, head: Sequence[Row], columns: dict[str, int], rest: Sequence[Row]) -> Record:
    """Read one of the formats that have a row of headings, with the station in the rows above it."""
    names = {"total": "global horizontal (GHI)", "direct": "direct normal (DNI)"}
    if absent := [names.get(name, "diffuse (DHI)") for name in QUANTITIES[:3] if name not in columns]:
        raise InputError(f"{path}: it has no column of {' or '.join(absent)} radiation")
    latitude, longitude, zone = _station(path, head)
    rows, column = _data(path, rest, columns)
    if "utc" in column:  # PVGIS: 20070131:1300, and an offset from there to the satellite's picture
        texts = [re.sub(r"^(\d{4})(\d\d)(\d\d):(\d\d)", r"\1-\2-\3 \4:", text) for text in column["utc"]]
        dates, stamps = dates_of(texts), minutes_of(texts)
        to_light = 60 * (_labelled(head, "irradiance time offset") or 0.0)
    elif {"date", "time"} <= column.keys():  # TMY3: the end of the hour
        step = 60 / max(round(len(rows) / 8760), 1)
        dates, stamps = dates_of(column["date"]), (minutes_of(column["time"]) - step) % 1440
        to_light = step / 2 - 60 * zone
    elif {"month", "day", "hour"} <= column.keys():  # NSRDB: the moment itself, or else the hour's start
        dates = dates_of(list(map("/".join, zip(column["month"], column["day"]))))
        minutes = numbers_of(column["minute"]) if "minute" in column else 30
        stamps, to_light = (60 * numbers_of(column["hour"]) + minutes) % 1440, -60 * zone
    else:
        raise InputError(f"{path}: it has no columns of date and time; the weather must be {FORMATS}")
    return _record(path, longitude, latitude, rows, dates, stamps, to_light, column)


def _record(
    path: Path,
    longitude: float,
    latitude: float,
    rows: Sequence[Row],
    dates: Ints,
    stamps: Floats,
    to_light: Floats | float,
    column: dict[str, list[str]],
) -> Record:
    """Assemble the record. Raises InputError for the first row whose date or time could not be read."""
    if len(bad := np.flatnonzero((dates[:, 0] == 0) | np.isnan(stamps))):
        row = rows[bad[0]]
        raise InputError(f"{path}: line {row.line} has no valid date and time: {', '.join(row.cells)[:60]}")
    values = np.column_stack([numbers_of(column.get(name, [""] * len(rows))) for name in QUANTITIES])
    return Record(longitude, latitude, np.array([row.line for row in rows]), dates, stamps, to_light, values)


def _columns(cells: Sequence[str]) -> dict[str, int]:
    """The index of the first cell that bears each of the known headings."""
    plain = [re.sub(r"[\W_]", "", cell.lower()) for cell in cells]
    found = {
        name: next((k for k, cell in enumerate(plain) if re.fullmatch(pattern, cell)), None)
        for name, pattern in HEADINGS.items()
    }
    return {name: k for name, k in found.items() if k is not None}


def _data(path: Path, rows: Sequence[Row], columns: dict[str, int]) -> tuple[list[Row], dict[str, list[str]]]:
    """The rows of data, without comments, legends and repeated headings, and the cells of each named column."""
    time = next((columns[name] for name in ("utc", "time", "year", "month") if name in columns), 0)
    rows = [row for row in rows if len(row.cells) > max(time, 3) and row.cells[time][:1].isdigit()]
    if not rows:
        raise InputError(f"{path}: it has no rows of weather")
    return rows, {
        name: [row.cells[k] if k < len(row.cells) else "" for row in rows] for name, k in columns.items()
    }


def _station(path: Path, head: Sequence[Row]) -> tuple[float, float, float]:
    """The latitude, the longitude and the time zone in hours, from the rows above the headings."""
    found = [[_labelled(head, "latitude"), _labelled(head, "longitude"), 0.0]]  # PVGIS
    for names, values in pairwise(head):  # NSRDB: a row of names, and a row of their values
        named = {
            re.sub(r"\W", "", name.lower()): number(value) for name, value in zip(names.cells, values.cells)
        }
        keys = ("latitude", "lat"), ("longitude", "lon"), ("timezone", "tz")
        found.append([named.get(long, named.get(short)) for long, short in keys])
    for row in reversed(head):  # TMY3: id, name, state, time zone, latitude, longitude, elevation
        found += map(list, _stations(row.cells[3:], (1, 2, 0)))
    for latitude, longitude, zone in found:
        if latitude is not None and longitude is not None and zone is not None:
            return latitude, longitude, zone
    raise InputError(f"{path}: the lines above its headings give no latitude, longitude and time zone")


def _stations(cells: Sequence[str], order: tuple[int, int, int]) -> Iterator[tuple[float, float, float]]:
    """Yield each run of three cells that can be a latitude, a longitude and a time zone, at these indices in it.

    A comma in the station's name moves them to the right.
    """
    for start in range(len(cells) - 2):
        latitude, longitude, zone = (number(cells[start + k]) for k in order)
        if latitude is None or longitude is None or zone is None:
            continue
        if abs(latitude) <= 90 and abs(longitude) <= 360 and abs(zone) <= 14:
            yield latitude, longitude, zone


def _labelled(head: Sequence[Row], label: str) -> float | None:
    """The number after a label, as in "Latitude (decimal degrees): 45.000"."""
    for row in head:
        if found := re.match(rf"{label}[^:]*:[ ,]*([-+]?\d+([.,]\d+)?)", ",".join(row.cells), re.IGNORECASE):
            return number(found[1])
    return None
