"""Reading the cells of a delimited text file, and its numbers, dates and times, as spreadsheets save them."""

import calendar
import codecs
import csv
import datetime
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pcroof.core.arrays import Floats, Ints
from pcroof.core.errors import InputError

LARGEST = 100_000_000  # bytes; a year of five-minute steps takes about 20 million
SEPARATORS = ";\t|,"  # the comma comes last, as it may be the decimal mark beside any of the others
PACKED = {b"PK\x03\x04": "a ZIP archive or a workbook", b"\x1f\x8b": "compressed", b"\xd0\xcf": "a workbook"}
NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d{1,3})?")
THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
TIME = re.compile(r"(\d{1,2}):(\d\d)(?::(\d\d)[.\d]*)?\s*([ap])?", re.IGNORECASE)
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
SERIAL_ZERO = datetime.date(1899, 12, 30)  # a spreadsheet stores a date as the days since this one


class Row(NamedTuple):
    """A line's number in the file, from 1, and its cells without quotes and padding."""

    line: int
    cells: list[str]


def rows_of(path: Path) -> list[Row]:
    """The rows of a file that are not empty. Its separator is detected.

    Each line is split by itself, so that a lone quotation mark in a comment cannot swallow the lines after it.
    """
    lines = [_unwrapped(line) for line in re.split(r"\r\n?|\n", _text(path))]
    filled = [line for line in lines if line.strip()]
    middle = filled[len(filled) // 2 :][:50]
    separator = next(
        (own for own in SEPARATORS if sum(line.count(own) for line in middle) >= len(middle)), ","
    )
    rows = [Row(place, _cells(line, separator)) for place, line in enumerate(lines, 1)]
    rows = [row for row in rows if any(row.cells)]
    if rows and not any(row.cells[0] for row in rows):  # the table does not start in the first column
        margin = min(next(k for k, cell in enumerate(row.cells) if cell) for row in rows)
        rows = [Row(row.line, row.cells[margin:]) for row in rows]
    return rows


def number(cell: str) -> float | None:
    """A cell's value, with a point or a comma as the decimal mark; None if it is no number."""
    return float(cell.replace(",", ".")) if NUMBER.fullmatch(cell) else None


def numbers_of(cells: Sequence[str]) -> Floats:
    """A column's values, with NaN for a cell that is no number.

    "1,013" is a thousand and thirteen, unless other cells of the column show its mark to be the decimal one.
    """
    plain = {cell: re.sub(r"[\s'’]|(?<=\d)[.,](?=\d{3}[.,])", "", cell) for cell in set(cells)}
    decimal = {
        mark for text in plain.values() if not THOUSANDS.fullmatch(text) for mark in ".," if mark in text
    }
    values = {
        cell: number(text[:-4] + text[-3:] if THOUSANDS.fullmatch(text) and text[-4] not in decimal else text)
        for cell, text in plain.items()
    }
    return np.array([values[cell] for cell in cells], float)


def dates_of(cells: Sequence[str]) -> Ints:
    """The (n, 2) months and days of a column of dates, with zeros for a cell that is no date.

    A whole year of dates is valid in only one order of month and day, so that order is taken.
    """
    counts = Counter(cells)
    parts = {cell: _date_parts(cell) for cell in counts}
    readings = [
        {cell: _month_and_day(own, order) for cell, own in parts.items()}
        for order in ((0, 1), (1, 0), (1, 2))
    ]
    best = max(readings, key=lambda reading: len(set(reading.values()) - {(0, 0)}))
    return np.array([best[cell] for cell in cells])


def minutes_of(cells: Sequence[str]) -> Floats:
    """The minutes from midnight of a column of times, with NaN for a cell that has none. 24:00 counts as 0:00."""
    minutes = {cell: _minutes(cell) for cell in set(cells)}
    return np.array([minutes[cell] for cell in cells]) % 1440


def _text(path: Path) -> str:
    try:
        with path.open("rb") as stream:
            data = stream.read(LARGEST + 1)
    except OSError as error:
        raise InputError(f"{path}: the weather cannot be read: {error.strerror}") from None
    if len(data) > LARGEST:
        raise InputError(f"{path}: at over {LARGEST // 10**6} MB, this is too large for a year of weather")
    for start, kind in PACKED.items():
        if data.startswith(start):
            raise InputError(f"{path}: this is {kind}; unpack its EPW file, or save it as CSV")
    # Only ASCII matters, and without their zero bytes UTF-16 and UTF-32 spell it as all other encodings do.
    data = data.replace(b"\0", b"").lstrip(b"\xff\xfe")
    try:
        text = data.decode()
    except UnicodeDecodeError:
        text = data.removeprefix(codecs.BOM_UTF8).decode("latin-1")
    return re.sub("[\x1a\ufeff\u200b]", "", text).replace("\u2212", "-")


def _unwrapped(line: str) -> str:
    """A spreadsheet that opened the file as one column saves each line in quotes."""
    whole = line.startswith('"') and line.endswith('"') and '"' not in line[1:-1].replace('""', "")
    return line[1:-1].replace('""', '"') if whole else line


def _cells(line: str, separator: str) -> list[str]:
    cells = line.split(separator)
    if '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [cell.strip().strip("'") for cell in cells]


def _date_parts(cell: str) -> tuple[int, ...] | datetime.date:
    """The numbers of a date in their order, or the date itself where its spelling leaves no doubt."""
    text = TIME.split(cell)[0].lower()
    numbers = tuple(int(own) for own in re.findall(r"\d{1,8}", text))
    named = [month for month, name in enumerate(MONTHS, 1) if name in text]
    try:
        if named and numbers:
            return datetime.date(2000, named[0], next(own for own in numbers if own <= 31))
        if re.fullmatch(r"\d{8}\s*", text):
            return datetime.date.fromisoformat(text.strip())
        if re.fullmatch(r"\d{5}([.,]\d+)?", text):
            return SERIAL_ZERO + datetime.timedelta(numbers[0])
        if len(numbers) == 3 and numbers[0] > 999:
            return datetime.date(2000, *numbers[1:])
    except (ValueError, StopIteration):
        return ()
    return tuple(map(int, re.findall(r"(\d{1,8})(?:[.,]0+(?=/|$))?", text)))  # a spreadsheet may write 1.00


def _month_and_day(parts: tuple[int, ...] | datetime.date, order: tuple[int, int]) -> tuple[int, int]:
    if isinstance(parts, datetime.date):
        return parts.month, parts.day
    if len(parts) <= max(order):
        return 0, 0
    month, day = (parts[k] for k in order)
    return (month, day) if 1 <= month <= 12 and 1 <= day <= calendar.monthrange(2000, month)[1] else (0, 0)


def _minutes(cell: str) -> float:
    if (found := TIME.search(cell)) is None:
        value = number(cell)  # a spreadsheet stores a time as a share of the day
        return np.nan if value is None or 1 < value < 10_000 else round(value % 1 * 1440)
    hour = int(found[1]) % 12 + 12 * (found[4].lower() == "p") if found[4] else int(found[1])
    return 60 * hour + int(found[2]) + round(int(found[3] or 0) / 60) if hour <= 24 else np.nan
