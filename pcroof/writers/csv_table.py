"""Writing CSV: a row for each roof face."""

import csv
import re
from pathlib import Path
from typing import Any

from pcroof.building.result import Building
from pcroof.writers.protocol import Context
from pcroof.writers.records import SOLAR_BUILDING_FIELDS, building_row, face_fields, face_row, given_names

OF_BUILDING = ("building_id", "status", "reason", "doubts")


class CsvWriter:
    """A building with no model has one row, with no face. The byte-order mark tells Excel that this is UTF-8."""

    def __init__(self, path: Path, context: Context) -> None:
        self._context, self._stream = context, path.open("w", encoding="utf-8", newline="")
        given = given_names(context).values()
        solar = SOLAR_BUILDING_FIELDS if context.solar else {}
        self._columns, self._table = (
            [*face_fields(context), *OF_BUILDING, *solar, *given],
            csv.writer(self._stream),
        )
        if context.schema:  # without attributes, all is ASCII, and plain readers are spared the mark
            self._stream.write("\ufeff")
        self._table.writerow(map(_inert, self._columns))

    def add(self, building: Building, number: int) -> None:
        shared = building_row(building, number, self._context) | {
            "building": building.id,
            "point_count": None,
        }
        faces = [face_row(building, k, face, self._context.frame) for k, face in enumerate(building.faces, 1)]
        for row in faces or [{}]:
            self._table.writerow(_inert((shared | row).get(name)) for name in self._columns)

    def finish(self) -> None:
        self._stream.close()


def _inert(value: Any) -> Any:
    """An apostrophe keeps a spreadsheet from running text as a formula. A negative id is none."""
    risky = isinstance(value, str) and (
        value.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r"))
    )
    return f"'{value}" if risky and not re.fullmatch(r"-[0-9]+", value) else value
