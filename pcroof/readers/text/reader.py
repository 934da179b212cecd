"""Streaming a delimited text cloud (XYZ, CSV, PTS), which has one point in each line."""

import codecs
import re
import warnings
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

import numpy as np
from pyproj import CRS

from pcroof.core.arrays import Floats
from pcroof.core.errors import InputError, PcroofWarning
from pcroof.readers.attributes import ColourDepth, chunk_of
from pcroof.readers.source import Chunk, Declared, Reader, Statement
from pcroof.readers.text.layout import Layout, detect_layout

LONGEST_LINE = 100_000  # characters
SAMPLE = 200  # lines that decide the layout
LINES = 20_000  # read at a time
# A spreadsheet's errors, such as #N/A, #DIV/0! and ####, start like comments but stand in rows of points.
COMMENT = re.compile(r"\s*(//|#(?!(N/?[AVD]|[A-Z/0]+[!?]|#+)\s*[,;|\t]))")
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def encoding_of(head: bytes) -> str:
    """Detect the encoding of a text file from its first bytes.

    Any single-byte code page is taken for Windows-1252, as digits are the same in all of them.
    """
    for mark, encoding in MARKS.items():
        if head.startswith(mark):
            return encoding
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[start::2].count(0) > 0.4 * len(head):
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8-sig"


def open_text(path: Path, encoding: str, columns: Sequence[str | int] | None) -> Reader:
    """Open a text cloud. `columns` are those of x, y and z, by name or by number from 1."""
    sample = list(islice(_lines(path, encoding), SAMPLE))
    layout = detect_layout(str(path), sample, columns)
    count = path.stat().st_size * len(sample) // len("".join(sample).encode(encoding, "replace"))

    def chunks() -> Iterator[Chunk]:
        lines, number, skipped, first_skipped = (
            islice(_lines(path, encoding), layout.first, None),
            layout.first,
            0,
            0,
        )
        depth = ColourDepth()
        while batch := list(islice(lines, LINES)):
            values, bad = _parse(batch, layout)
            skipped, first_skipped = skipped + len(bad), first_skipped or (number + bad[0] + 1 if bad else 0)
            number += len(batch)
            yield chunk_of(values[:, :3], dict(zip(layout.attributes, values[:, 3:].T)), depth)
        if skipped:
            rows = "1 row" if skipped == 1 else f"{skipped} rows"
            warnings.warn(
                f"{path}: {rows} could not be used; the first is line {first_skipped}", PcroofWarning, 2
            )

    titles = Statement("the header", CRS.from_epsg(4326) if layout.degrees else None, *layout.units)
    return Reader("text", Declared((titles,)), chunks, count)


def _lines(path: Path, encoding: str) -> Iterator[str]:
    with path.open(encoding=encoding, errors="replace") as stream:
        for number, line in enumerate(iter(lambda: stream.readline(LONGEST_LINE), ""), 1):
            if len(line) >= LONGEST_LINE:
                raise InputError(
                    f"{path}: line {number} has over {LONGEST_LINE} characters; this is no point cloud"
                )
            yield line.replace("\ufeff", "").replace("\x1a", "").replace("\0", "")


def _parse(lines: list[str], layout: Layout) -> tuple[Floats, list[int]]:
    """Parse lines into an (n, columns) array. Also return the indices of the lines that could not be used."""
    dialect = layout.dialect
    if dialect.decimal == "." and any(map(str.strip, lines)):
        try:
            table = np.loadtxt(lines, delimiter=dialect.separator, comments=None, ndmin=2)
            if table.shape[1] == layout.width and np.isfinite(table[:, layout.columns]).all():
                return table[:, layout.columns], []
        except ValueError:
            pass  # not every field is a plain number, so each line must be looked at
    rows, bad = [], []
    for place, line in enumerate(lines):
        fields = dialect.split(line)
        values = [dialect.number(fields[k]) if k < len(fields) else None for k in layout.columns]
        # With a field too many or too few, the others may have moved into the wrong columns.
        shifted = any(dialect.number(field) is not None for field in fields[layout.width :])
        shifted |= dialect.separator is None and len(fields) <= layout.last_number
        if None not in values[:3] and not shifted:
            rows.append([value or 0.0 for value in values])
        elif any(fields) and not COMMENT.match(line):
            bad.append(place)
    return np.reshape(rows, (-1, len(layout.columns))), bad
