"""Detecting the layout of a delimited text cloud from its first lines: separator, decimal mark, header, columns."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from pcroof.core.errors import InputError
from pcroof.core.units import UNITS
from pcroof.readers.attributes import attribute_columns, unnamed_attributes

SEPARATORS = (";", "\t", "|", ",", None)  # None: any run of blanks
NAMES = (
    {"x", "e", "east", "easting", "eastings", "rechtswert", "lon", "long", "lng", "longitude"},
    {"y", "n", "north", "northing", "northings", "hochwert", "lat", "latitude"},
    {"z", "h", "height", "elevation", "elev", "alt", "altitude", "höhe", "hoehe"},
)
DEGREE_NAMES = {"lon", "long", "lng", "longitude"}
FILLERS = {"coord", "coordinate", "pos", "position", "point", "pnt", "utm", "m", "metres", "meters", "deg"}
FOOT_NAMES = {"ft": "ft", "feet": "ft", "foot": "ft", "usft": "us-ft", "ftus": "us-ft"}
HINT = "name the x, y and z columns with --columns"


@dataclass(frozen=True)
class Dialect:
    """A field separator (None for any run of blanks) and a decimal mark."""

    separator: str | None
    decimal: str

    def split(self, line: str) -> list[str]:
        """Split a line into its fields, without quotes and padding."""
        if self.separator is None:
            return [field.strip("\"'") for field in line.split()]
        fields = line.split(self.separator)
        if '"' in line:
            fields = next(
                csv.reader([line.rstrip("\n")], delimiter=self.separator, skipinitialspace=True), []
            )
        return [field.strip().strip("'") for field in fields]

    def number(self, field: str) -> float | None:
        """Parse a field as a number, which may have digit grouping. Return None if it is not one."""
        if not _number_pattern(self.decimal).fullmatch(field := field.replace("\u2212", "-")):
            return None
        return float(re.sub(rf"[^-+\deE{self.decimal}]", "", field).replace(",", "."))

    def numeric(self, line: str) -> tuple[int, ...]:
        """Return the indices of the line's fields that are numbers."""
        return tuple(k for k, field in enumerate(self.split(line)) if self.number(field) is not None)


@dataclass(frozen=True)
class Layout:
    """How to parse a text cloud.

    first: the index of the first line that holds a point.
    width: the usual number of fields in a line.
    last_number: the index of the last numeric field.
    degrees: whether the header names longitude and latitude.
    units: the metres per unit that the header gives, in plan and in height.
    """

    dialect: Dialect
    first: int
    width: int
    last_number: int
    columns: tuple[int, ...]  # x, y, z, and one for each of the attributes
    attributes: tuple[str, ...]
    degrees: bool
    units: tuple[float | None, float | None]


@cache
def _number_pattern(decimal: str) -> re.Pattern[str]:
    group = "[,' \u00a0\u202f\u2019]" if decimal == "." else "[.' \u00a0\u202f\u2019]"
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+)"
    return re.compile(rf"[-+]?(?:{whole}(?:[{decimal}][0-9]+|\.)?|[{decimal}][0-9]+)(?:[eE][-+]?[0-9]+)?")


def detect_layout(name: str, lines: list[str], chosen: Sequence[str | int] | None) -> Layout:
    """Detect the layout of the file `name` from its first `lines`.

    `chosen` overrides the columns of x, y and z, by name or by number from 1.
    """
    dialect = max(
        (Dialect(s, d) for s in SEPARATORS for d in ".,"), key=lambda dialect: _dialect_score(dialect, lines)
    )
    shapes = [dialect.numeric(line) for line in lines]
    usual = Counter(shape for shape in shapes if len(shape) >= 3).most_common(1)
    if not usual:
        most = max(map(len, shapes), default=0)
        cause = (
            f"its rows hold {most} numbers, where x, y and z are needed" if most else "it is no point cloud"
        )
        raise InputError(f"{name}: {cause} (LAS, LAZ, PLY, PCD, or text with a point in each row)")
    numeric = usual[0][0]
    first = next(
        k for k, shape in enumerate(shapes) if len(set(shape) & set(numeric)) >= max(2, len(numeric) / 2)
    )
    rows = [dialect.split(line) for line, shape in zip(lines, shapes) if shape == numeric]
    width = Counter(map(len, rows)).most_common(1)[0][0]
    header = _header(lines[:first], dialect)
    if header and dialect.separator == "," and len(header) <= numeric[-1] and _all_whole(rows, numeric):
        raise InputError(
            f"{name}: the rows have more fields than the header; are commas both separator and decimal mark?"
        )
    if header and len(header) <= numeric[-1] and len(header) == len(numeric) == width - 1:
        header = ["", *header]  # R writes row names without a heading
    columns = (
        _chosen(name, chosen, header, width)
        if chosen
        else _named(name, header)
        if header
        else _unnamed(name, rows, numeric, dialect)
    )
    titles = [header[k] if k < len(header) else "" for k in columns]
    spare = [k for k in numeric if k not in columns]
    attributes = (
        attribute_columns(title * (k in spare) for k, title in enumerate(header))
        if header
        else unnamed_attributes(
            {k: [dialect.number(row[k]) or 0.0 for row in rows] for k in spare if k > max(columns)}
        )
    )
    degrees = bool(set(_words(titles[0])) & DEGREE_NAMES)
    return Layout(
        dialect,
        first,
        width,
        numeric[-1],
        (*columns, *attributes.values()),
        tuple(attributes),
        degrees,
        (_unit(titles[0]), _unit(titles[2])),
    )


def _dialect_score(dialect: Dialect, lines: list[str]) -> tuple[int, int, int]:
    """Score a dialect on the last lines of the sample; the highest score wins.

    It prefers more rows with three numbers, then fewer fields with digits that do not parse, then less digit
    grouping.
    """
    rows = [
        [(field, dialect.number(field)) for field in dialect.split(line) if field] for line in lines[-40:]
    ]
    numbers = [sum(value is not None for _, value in row) for row in rows]
    broken = sum(value is None and any(map(str.isdigit, field)) for row in rows for field, value in row)
    grouped = sum(
        value is not None and ",."[dialect.decimal == ","] in field for row in rows for field, value in row
    )
    return sum(min(count, 3) for count in numbers), -broken, -grouped


def _words(title: str) -> list[str]:
    return re.findall(r"[^\W_]+", title.lower())


def _key(title: str) -> str:
    """Reduce a column's title to its bare name: "x" from "//X_coord [m]"."""
    return " ".join(
        word for word in _words(re.sub(r"[(\[].*", "", title)) if word not in {*FILLERS, *FOOT_NAMES}
    )


def _unit(title: str) -> float | None:
    """Return the metres per unit that a column's title names, as "Z (ft)" does."""
    words = set(_words(title))
    feet = [FOOT_NAMES[word] for word in sorted(words) if word in FOOT_NAMES]
    if feet:
        return UNITS["us-ft" if words & {"us", "survey"} else feet[0]]
    return 1.0 if words & {"m", "metres", "meters"} else None


def _header(above: list[str], dialect: Dialect) -> list[str]:
    """Return the column titles from the lines `above` the points, or none.

    They are in the last line that names coordinates, or else in the last line if it splits as the points do.
    """
    candidates = []
    for line in reversed(above):
        line = line.strip("\n").lstrip("#/% ")
        if dialect.separator is None:
            line = re.sub(r"\s+(?=[(\[])", "", line)
        splits = [Dialect(separator, ".").split(line) for separator in (dialect.separator, *SEPARATORS)]
        for fields in splits:
            if sum(any(_key(field) in names for field in fields) for names in NAMES) >= 2:
                return fields
        if any(splits[0]) and dialect.separator is not None:
            candidates.append(splits[0])
    return candidates[0] if candidates and all(candidates[0][1:3]) and len(candidates[0]) >= 3 else []


def _named(name: str, header: list[str]) -> list[int]:
    """Find the columns of x, y and z by their titles."""
    columns = []
    for axis, names in zip("xyz", NAMES):
        found = [k for k, title in enumerate(header) if _key(title) in names]
        # Single letters also stand for other things: n for a row's number, h for hue.
        found = [k for k in found if _key(header[k]) not in ("e", "n", "h")] or found
        if len(found) != 1:
            cause = (
                f"{' and '.join(repr(header[k]) for k in found)} could each be"
                if found
                else "no column is named like"
            )
            raise InputError(f"{name}: {cause} {axis}; {HINT}")
        columns.append(found[0])
    return columns


def _chosen(name: str, chosen: Sequence[str | int], header: list[str], width: int) -> list[int]:
    """Find the columns that the user gave by title or by number."""
    titles, columns = [title.lower() for title in header], []
    for choice in map(str, chosen):
        if titles.count(choice.lower()) == 1:
            columns.append(titles.index(choice.lower()))
        elif choice.isdecimal() and 1 <= int(choice) <= width:
            columns.append(int(choice) - 1)
        else:
            known = f"the header has {', '.join(header[:12])}" if header else "the file has no header"
            raise InputError(
                f"{name}: there is no single column {choice!r}; {known}, and numbers run from 1 to {width}"
            )
    return columns


def _all_whole(rows: list[list[str]], columns: Sequence[int]) -> bool:
    return all(row[k].lstrip("+-").isdecimal() for row in rows for k in columns)


def _unnamed(name: str, rows: list[list[str]], numeric: tuple[int, ...], dialect: Dialect) -> list[int]:
    """Take the first three numeric columns of a file with no header, unless that is ambiguous."""
    if len(numeric) > 3 and _all_whole(rows, numeric[:1]):
        if not _all_whole(rows, numeric[1:4]) or [
            int(row[numeric[0]]) - k for k, row in enumerate(rows)
        ].count(1) == len(rows):
            raise InputError(
                f"{name}: there is no header, and the first column may be a point number; {HINT}"
            )
        if dialect.separator == "," and len(numeric) >= 6:
            raise InputError(
                f"{name}: commas may be both separator and decimal mark; if they are not, {HINT}"
            )
    return list(numeric[:3])
