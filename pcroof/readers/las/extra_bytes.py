"""Parsing LAS "extra bytes": the user-defined dimensions that follow each point's standard fields."""

from dataclasses import dataclass

import numpy as np

from pcroof.readers.las.layout import SPECIFICATION, LasFile

EXTRA_BYTES = SPECIFICATION, 4
# Data types 1 to 10. Types 11 to 20 are pairs of these, and 21 to 30 are triples.
TYPES = ("u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f4", "f8")
# The bits of a descriptor's options. For type 0, which is untyped, that field holds the length instead.
NO_DATA, MIN, MAX, SCALE, OFFSET = (1 << bit for bit in range(5))
DESCRIPTOR = np.dtype(
    [
        *[("reserved", "u2"), ("type", "u1"), ("options", "u1"), ("name", "S32"), ("unused", "u4")],
        *[(name, "<u8", 3) for name in ("no_data", "min", "max")],
        *[("scale", "<f8", 3), ("offset", "<f8", 3), ("description", "S32")],
    ]
)


@dataclass(frozen=True)
class Extra:
    """One extra dimension.

    descriptor: its entry, of type DESCRIPTOR, in an extra bytes record.
    record: which of the file's extra bytes records holds that entry.
    start: the offset of its first byte within a point record.
    """

    descriptor: np.ndarray
    record: int
    start: int

    @property
    def name(self) -> str:
        return bytes(self.descriptor["name"][()]).partition(b"\0")[0].decode(errors="replace")

    @property
    def kind(self) -> np.dtype:
        """The type of each of its one to three values, or uint8 for an untyped dimension."""
        return np.dtype(TYPES[(self._type - 1) % 10] if self._type else "u1")

    @property
    def end(self) -> int:
        count = (self._type + 9) // 10 if self._type else int(self.descriptor["options"])
        return self.start + count * self.kind.itemsize

    @property
    def options(self) -> int:
        return int(self.descriptor["options"]) if self._type else 0

    def stored(self, array: np.ndarray) -> np.ndarray:
        """Return its (n, k) raw values in these point records, without scale or offset."""
        return np.ascontiguousarray(bytes_of(array)[:, self.start : self.end]).view(self.kind)

    def values(self, array: np.ndarray) -> np.ndarray:
        """Return its first value in each of these point records, with scale and offset applied."""
        values = self.stored(array)[:, 0]
        values = values * self.descriptor["scale"][0] if self.options & SCALE else values
        return values + self.descriptor["offset"][0] if self.options & OFFSET else values

    @property
    def _type(self) -> int:
        return int(self.descriptor["type"])


def extras_of(las: LasFile) -> list[Extra]:
    """List the described extra dimensions that fit in the file's point records. Undescribed bytes may follow."""
    extras, layout = list[Extra](), las.header.point_format
    for record, data in enumerate(las.data_of(*EXTRA_BYTES)):
        for descriptor in np.frombuffer(data, DESCRIPTOR, len(data) // DESCRIPTOR.itemsize):
            extra = Extra(
                np.array(descriptor), record, extras[-1].end if extras else layout.num_standard_bytes
            )
            if descriptor["type"] > 3 * len(TYPES) or extra.end > layout.size:
                return extras
            extras.append(extra)
    return extras


def bytes_of(array: np.ndarray) -> np.ndarray:
    """View n point records as an (n, record length) array of bytes."""
    return array.view(np.uint8).reshape(len(array), array.dtype.itemsize)
