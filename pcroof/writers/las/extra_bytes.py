"""The layout and descriptors of a LAS output's extra bytes: the input's extra dimensions, and those that pcroof adds."""

from collections.abc import Mapping, Sequence

import laspy
import numpy as np

from pcroof.readers.las.extra_bytes import (
    DESCRIPTOR,
    EXTRA_BYTES,
    MAX,
    MIN,
    NO_DATA,
    OFFSET,
    SCALE,
    TYPES,
    Extra,
    bytes_of,
)

DESCRIPTIONS = {
    "roof": "1 on a roof, else 0",
    "building_id": "from 1; 0 is no building",
    "plane_id": "in its building; -1 is none",
    "edge": "1 - s: a jump in height",
    "crease": "1 - z: a jump in slope",
    "source_intensity": "as it stood in the input",
}
WIDE = {"u": "<u8", "i": "<i8", "f": "<f8"}  # the types in which a descriptor holds its values


class ExtraBytes:
    """The layout of the output's point records, made from the input's `extras` and point format.

    A new dimension replaces an old one of the same name. New ones are described in the first Extra Bytes
    record, as most programs read only that one.
    """

    def __init__(
        self, extras: Sequence[Extra], layout: laspy.PointFormat, new: Mapping[str, np.dtype]
    ) -> None:
        kept = [extra for extra in extras if extra.name not in new]
        added = [Extra(_descriptor(name, kind), 0, 0) for name, kind in new.items()]
        self._extras: list[Extra] = []
        self._moves = [(0, layout.num_standard_bytes, 0)]  # from, to, and where in the output
        self._new: dict[str, Extra] = {}
        size = layout.num_standard_bytes
        for extra in sorted(kept + added, key=lambda extra: extra.record):
            self._extras.append(placed := Extra(extra.descriptor, extra.record, size))
            if extra.name in new:
                self._new[extra.name] = placed
            else:
                self._moves.append((extra.start, extra.end, size))
            size = placed.end
        described = extras[-1].end if extras else layout.num_standard_bytes
        self._moves.append((described, layout.size, size))
        self.point_format = laspy.PointFormat(layout.id)
        if count := size + layout.size - described - layout.num_standard_bytes:
            self.point_format.add_extra_dimension(
                laspy.ExtraBytesParams("bytes", f"{count}u1" if count > 1 else "u1")
            )
        self._ranges: dict[tuple[int, int], tuple[np.generic, np.generic]] = {}

    def copied(self, array: np.ndarray, values: Mapping[str, np.ndarray]) -> np.ndarray:
        """Copy point records of the input into the output's layout, and fill in the `values` of the new dimensions."""
        result = np.empty(len(array), self.point_format.dtype())
        for start, end, place in self._moves:
            bytes_of(result)[:, place : place + end - start] = bytes_of(array)[:, start:end]
        for name, extra in self._new.items():
            bytes_of(result)[:, extra.start : extra.end] = bytes_of(
                np.ascontiguousarray(values[name], extra.kind)
            )
        return result

    def measure(self, array: np.ndarray) -> None:
        """Update each dimension's minimum and maximum, which its descriptor declares, from records that are written."""
        for place, extra in enumerate(self._extras):
            no_data = extra.descriptor["no_data"].view(WIDE[extra.kind.kind])
            for k, values in enumerate(extra.stored(array).T if extra.options & (MIN | MAX) else ()):
                known = values == values
                if extra.options & NO_DATA:
                    with np.errstate(over="ignore"):
                        known &= values != no_data[k].astype(extra.kind)
                if len(values := values[known]):
                    low, high = self._ranges.get((place, k), (values[0], values[0]))
                    self._ranges[place, k] = min(low, values.min()), max(high, values.max())

    def vlrs(self) -> list[laspy.VLR]:
        """The Extra Bytes records, with the minima and maxima measured so far."""
        records: dict[int, bytes] = {}
        for place, extra in enumerate(self._extras):
            descriptor, wide = extra.descriptor.copy(), WIDE[extra.kind.kind]
            for k in range(
                (extra.end - extra.start) // extra.kind.itemsize if extra.options & (MIN | MAX) else 0
            ):
                if (place, k) in self._ranges:
                    descriptor["min"].view(wide)[k], descriptor["max"].view(wide)[k] = self._ranges[place, k]
                else:
                    descriptor["options"] &= 0xFF - MIN - MAX
            records[extra.record] = records.get(extra.record, b"") + descriptor.tobytes()
        return [laspy.VLR(*EXTRA_BYTES, "Extra Bytes Record", data) for data in records.values()]


def compatibility_key(extra: Extra) -> tuple[object, ...]:
    """A value that is equal for two extra dimensions if their stored values can be joined in one dimension."""
    own = extra.descriptor
    declared = [
        own[name].tobytes()
        for bit, name in ((NO_DATA, "no_data"), (SCALE, "scale"), (OFFSET, "offset"))
        if extra.options & bit
    ]
    return extra.name, extra.kind, extra.end, extra.options & ~(MIN | MAX), declared


def _descriptor(name: str, kind: np.dtype) -> np.ndarray:
    descriptor = np.zeros((), DESCRIPTOR)
    descriptor["type"], descriptor["options"] = TYPES.index(kind.str[1:].replace("b", "u")) + 1, MIN | MAX
    descriptor["name"], descriptor["description"] = name, DESCRIPTIONS.get(name, "")
    return descriptor
