"""Streaming the vertices of a PLY file as a point cloud, in text or binary, with or without lists on its points.

trimesh reads a file whole, and takes every list to be as long as the first, so the format is parsed here.
"""

import struct
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pcroof.core.arrays import Floats
from pcroof.core.errors import InputError, PcroofWarning
from pcroof.readers.attributes import ColourDepth, attribute_columns, chunk_of
from pcroof.readers.source import CHUNK, Chunk, Declared, Reader
from pcroof.readers.text.reader import LINES, LONGEST_LINE

COARSE_SINGLES = 2.0**18  # from here on, single precision has steps of 3 cm or more
BLOCK = 1 << 24  # bytes read at a time
ORDERS = {"ascii": "=", "binary_little_endian": "<", "binary_big_endian": ">"}
TYPES = {  # as characters that both numpy and struct know
    **dict(zip(("char", "uchar", "short", "ushort", "int", "uint", "float", "double"), "bBhHiIfd")),
    **dict(zip(("int8", "uint8", "int16", "uint16", "int32", "uint32", "float32", "float64"), "bBhHiIfd")),
    **{"int64": "q", "uint64": "Q", "float16": "e"},
}

Columns = dict[str, np.ndarray]


@dataclass(frozen=True)
class Property:
    """A value in each row, of the type `kind`. A list of such values also has the type of its `length`."""

    name: str
    kind: str
    length: str | None = None


@dataclass(frozen=True)
class Element:
    """A table of `count` rows, such as the vertices or the faces."""

    name: str
    count: int
    properties: list[Property]


def open_ply(path: Path) -> Reader:
    """Open a PLY file, of which the element `vertex` is read. Lists, and all other elements, are passed over."""
    with path.open("rb") as stream:
        (order, elements), start = _header(path, stream), stream.tell()
    *earlier, vertices = elements
    if vertices.count * 3 > path.stat().st_size:
        raise _cut_off(path, vertices)

    def chunks() -> Iterator[Chunk]:
        rows, depth = _text_rows if order == "=" else _binary_rows, ColourDepth()
        with path.open("rb") as stream:
            stream.seek(start)
            for element in earlier:
                all(True for _ in rows(path, stream, element))
            for columns in rows(path, stream, vertices):
                values = list(columns.values())
                attributes = {name: values[place] for name, place in attribute_columns(columns).items()}
                yield chunk_of(
                    np.column_stack([columns[axis] for axis in "xyz"]).astype(float), attributes, depth
                )

    if (first := next(chunks(), None)) is not None:
        warn_if_float32(path, first.xyz)
    return Reader("PLY", Declared(), chunks, vertices.count)


def warn_if_float32(path: Path, xyz: Floats) -> None:
    """Warn if the (n, 3) points are map coordinates that were rounded to float32."""
    large = xyz[np.abs(xyz) > COARSE_SINGLES]
    if len(large) > 10 and (large == large.astype(np.float32)).all():
        step = np.spacing(np.abs(large).max().astype(np.float32))
        warnings.warn(
            f"{path}: single precision has rounded the coordinates to steps of {step:g}", PcroofWarning, 2
        )


def _header(path: Path, stream: BinaryIO) -> tuple[str, list[Element]]:
    """Return the byte order, "=" for text, and the elements up to and including the vertices."""
    order, elements = "", list[Element]()
    while (words := (line := stream.readline(LONGEST_LINE)).decode("latin-1").lower().split()) != [
        "end_header"
    ]:
        try:
            match words:
                case ["format", name, *_]:
                    order = ORDERS[name]
                case ["element", name, count] if count.isdecimal():
                    elements.append(Element(name, int(count), []))
                case ["property", "list", length, kind, *name] if TYPES[length] not in "efd":
                    elements[-1].properties.append(
                        Property(" ".join(name), order + TYPES[kind], order + TYPES[length])
                    )
                case ["property", kind, *name]:
                    elements[-1].properties.append(Property(" ".join(name), order + TYPES[kind]))
                case ["element" | "property", *_]:
                    raise KeyError
        except LookupError:
            raise InputError(
                f"{path}: the PLY header has a line that is not valid: {' '.join(words)!r:.80}"
            ) from None
        if not line.endswith(b"\n"):
            raise InputError(f"{path}: the PLY file is damaged or cut off: its header has no end")
    for place, element in enumerate(elements if order else ()):
        if element.name == "vertex" and {*"xyz"} <= {
            own.name for own in element.properties if not own.length
        }:
            return order, [own for own in elements[: place + 1] if own.properties]
    raise InputError(f"{path}: the PLY header names no format, or no vertices with x, y and z")


def _cut_off(path: Path, element: Element) -> InputError:
    rows = "points" if element.name == "vertex" else f"rows of {element.name}"
    return InputError(f"{path}: the file is damaged or cut off: its header promises {element.count} {rows}")


def _text_rows(path: Path, stream: BinaryIO, element: Element) -> Iterator[Columns]:
    """Yield the element's values that are no lists, a batch of lines at a time. A line is one row."""
    plain = [own for own in element.properties if not own.length]
    lines = filter(bytes.strip, iter(lambda: stream.readline(LONGEST_LINE), b""))
    for first in range(0, element.count, LINES):
        count = min(LINES, element.count - first)
        rows = [line.split() for line in islice(lines, count)]
        try:
            if len(plain) < len(element.properties):
                rows = [_without_lists(row, element.properties) for row in rows]
            table = np.array(rows, float).reshape(len(rows), len(plain))
        except (ValueError, IndexError):
            table = None
        if len(rows) < count:
            raise _cut_off(path, element)
        if table is None:
            raise InputError(f"{path}: the PLY file is damaged or cut off: a line does not fit its header")
        whole = (own.kind[1] not in "efd" and own.name not in ("x", "y", "z") for own in plain)
        yield {
            own.name: np.nan_to_num(values).astype(np.int64) if is_whole else values
            for own, values, is_whole in zip(plain, table.T, whole)
        }


def _without_lists(row: list[bytes], properties: list[Property]) -> list[bytes]:
    kept, place = [], 0
    for own in properties:
        kept += [] if own.length else [row[place]]
        place += 1 + (abs(int(row[place])) if own.length else 0)
    if place != len(row):
        raise ValueError
    return kept


def _binary_rows(path: Path, stream: BinaryIO, element: Element) -> Iterator[Columns]:
    """Yield the element's values that are no lists, a block at a time, and leave the stream at its end."""
    runs, lists = [list[Property]()], []  # a run of plain values stands before each list, and after the last
    for own in element.properties:
        if own.length:
            lists.append((struct.Struct(own.length), np.dtype(own.kind).itemsize))
            runs.append([])
        else:
            runs[-1].append(own)
    layouts = [np.dtype([(str(place), own.kind) for place, own in enumerate(run)]) for run in runs]
    sizes, left = [layout.itemsize for layout in layouts], element.count
    while left:
        data = stream.read(BLOCK)
        starts, end = _run_starts(data, sizes, lists, min(left, CHUNK))
        if not len(starts):
            raise _cut_off(path, element)
        stream.seek(end - len(data), 1)
        left, columns = left - len(starts), Columns()
        for run, layout, offsets in zip(runs, layouts, starts.T):
            if run:
                table = sliding_window_view(np.frombuffer(data, np.uint8), layout.itemsize)[offsets].view(
                    layout
                )
                columns |= {own.name: table[str(k)][:, 0].astype(own.kind[1]) for k, own in enumerate(run)}
        yield columns


def _run_starts(
    data: bytes, sizes: list[int], lists: list[tuple[struct.Struct, int]], most: int
) -> tuple[np.ndarray, int]:
    """Return the (rows, runs) offsets of the runs in the first `most` whole rows of `data`, and where those rows end."""
    if not lists:
        count = min(most, len(data) // sizes[0])
        return np.arange(count)[:, None] * sizes[0], count * sizes[0]
    steps = [(size, length.unpack_from, length.size, item) for size, (length, item) in zip(sizes, lists)]
    starts, rows, end = [], 0, 0
    try:
        while rows < most:
            place = end
            for size, unpack, length_size, item_size in steps:
                starts.append(place)
                if (length := unpack(data, place + size)[0]) < 0:
                    raise struct.error
                place += size + length_size + length * item_size
            starts.append(place)
            if place + sizes[-1] > len(data):
                break
            rows, end = rows + 1, place + sizes[-1]
    except struct.error:
        pass  # the block ends within this row
    return np.array(starts[: rows * len(sizes)], np.int64).reshape(rows, len(sizes)), end
