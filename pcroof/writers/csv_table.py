"""Writing a CSV table with a row for each roof face."""

import csv
import re
from pathlib import Path
from typing import Any

from pcroof.building.result import Building
from pcroof.writers.protocol import Context
from pcroof.writers.records import (
    LENGTHS,
    building_row,
    face_fields,
    face_row,
    given_names,
    solar_building_fields,
)

OF_BUILDING = ("building_id", "status", "reason", "doubts")


class CsvWriter:
    """Writes the table. A building without a model gets one row, whose face columns are empty.

    A file with the user's attributes starts with a byte-order mark, which tells Excel that it is UTF-8.
    """

    def __init__(self, path: Path, context: Context) -> None:
        self._context, self._stream = context, path.open("w", encoding="utf-8", newline="")
        given = given_names(context).values()
        solar = solar_building_fields(context)
        self._columns, self._table = (
            [*face_fields(context), *OF_BUILDING, *solar, *given, *LENGTHS],
            csv.writer(self._stream),
        )
        if context.schema:  # without attributes, all is ASCII, and plain readers are spared the mark
            self._stream.write("\ufeff")
        self._table.writerow(map(_escape_formula, self._columns))

    def add(self, building: Building, number: int) -> None:
        shared = building_row(building, number, self._context) | {
            "building": building.id,
            "point_count": None,
        }
        faces = [face_row(building, k, face, self._context.frame) for k, face in enumerate(building.faces, 1)]
        for row in faces or [{}]:
            self._table.writerow(_escape_formula((shared | row).get(name)) for name in self._columns)

    def finish(self) -> None:
        self._stream.close()


def _escape_formula(value: Any) -> Any:
    """Prefix an apostrophe to text that a spreadsheet would run as a formula. A negative whole number is left alone."""
    risky = isinstance(value, str) and (
        value.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r"))
    )
    return f"'{value}" if risky and not re.fullmatch(r"-[0-9]+", value) else value
