"""The features of a vector layer as they were read, and the types of their attribute columns."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyproj import CRS


class Date(str):
    """The type of a column whose values are ISO dates, as plain text."""


class DateTime(str):
    """The type of a column whose values are ISO dates with times, as plain text."""


class Blob(str):
    """The type of a column of bytes. Its values are plain text, in hexadecimal."""


class Mixed(str):
    """The type of a column that only JSON can hold: lists, objects, or several types. Tables get it as text."""


@dataclass(frozen=True)
class Features:
    """The features of one layer.

    shapes: (n,) shapely geometries, in `crs`.
    numbers: the feature ids (FIDs), which serve as ids where no field does.
    columns: each attribute's values, with None for null.
    schema: each attribute's type.
    """

    crs: CRS | None
    shapes: np.ndarray
    numbers: list[int]
    columns: dict[str, list[Any]]
    schema: dict[str, type]

    def only(self, rows: list[int]) -> "Features":
        """Return the features at these indices."""
        columns = {name: [values[row] for row in rows] for name, values in self.columns.items()}
        return Features(
            self.crs, self.shapes[rows], [self.numbers[row] for row in rows], columns, self.schema
        )


def kind_of(values: list[Any]) -> type:
    """Return the one column type that holds all these JSON values without loss."""
    kinds = {type(value) for value in values if value is not None} or {str}
    largest = max((abs(value) for value in values if type(value) is int), default=0)
    if kinds == {int, float} and largest <= 2**53:
        return float
    return kinds.pop() if len(kinds) == 1 and kinds <= {str, bool, int, float} and largest < 2**63 else Mixed


def as_text(value: Any) -> str | None:
    """Format a value of a Mixed column as JSON text, for a table. Text and null stay as they are."""
    return value if value is None or isinstance(value, str) else json.dumps(value, ensure_ascii=False)
