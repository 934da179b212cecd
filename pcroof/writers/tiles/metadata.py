"""Encoding attributes as the property tables of EXT_structural_metadata, which a viewer shows for a picked feature."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from pcroof.writers.records import Row

Json = dict[str, Any]
# A column's type, and the number that stands for null. Styles cannot compare 64-bit integers, so none is used.
NUMBERS: dict[str, tuple[str, float]] = {"INT32": ("<i4", -(2**31)), "FLOAT64": ("<f8", -1e308)}


class PropertyTable:
    """The schema of one class of features, and its encoder.

    Pass every row to `note` before any is written, so that a column has the same type in all tiles.
    """

    def __init__(self, name: str, fields: Mapping[str, type]) -> None:
        self.name, self._fields = name, fields
        self._largest, self._with_empty = dict.fromkeys(fields, 0), set[str]()
        # An identifier is a name as in C. The attribute's own name is kept beside it.
        self._identifiers = {field: field for field in fields if field.isascii() and field.isidentifier()}
        for field in (field for field in fields if field not in self._identifiers):
            identifier = re.sub(r"\W|^(?=\d)|^$", "_", field, flags=re.ASCII)
            while identifier in self._identifiers.values():
                identifier += "_"
            self._identifiers[field] = identifier

    def note(self, row: Row) -> None:
        """Record what decides the columns' types: the largest integers, and whether any text is empty."""
        for field, value in row.items():
            if isinstance(value, int):
                self._largest[field] = max(self._largest[field], abs(value))
            elif value == "":
                self._with_empty.add(field)

    def definition(self) -> Json:
        """The definition of the class in the glTF schema."""
        return {"properties": {self._identifiers[field]: self._property(field) for field in self._fields}}

    def written(self, rows: Sequence[Row], add_view: Callable[[bytes], int]) -> Json:
        """The property table of these rows. `add_view` takes bytes, and returns their buffer view."""
        columns = {}
        for field in self._fields:
            own, identifier = self._property(field), self._identifiers[field]
            values = [own["noData"] if row.get(field) is None else row[field] for row in rows]
            if own["type"] == "SCALAR":
                columns[identifier] = {
                    "values": add_view(np.array(values, NUMBERS[own["componentType"]][0]).tobytes())
                }
            elif any(
                texts := [str(value).encode(errors="replace") for value in values]
            ):  # no view may be empty
                offsets = np.cumsum([0, *map(len, texts)]).astype("<u4").tobytes()
                columns[identifier] = {
                    "values": add_view(b"".join(texts)),
                    "stringOffsets": add_view(offsets),
                }
        return {"class": self.name, "count": len(rows), "properties": columns}

    def _property(self, field: str) -> Json:
        """A column's definition. Booleans are 0 and 1, as the format's own have no null. Integers beyond 2⁵³ are text."""
        kind, largest = self._fields[field], self._largest[field]
        if issubclass(kind, str) or (kind is int and largest > 2**53):
            return {"name": field, "type": "STRING", "noData": "\0" * (field in self._with_empty)}
        component = "INT32" if kind is not float and largest < 2**31 else "FLOAT64"
        return {"name": field, "type": "SCALAR", "componentType": component, "noData": NUMBERS[component][1]}
