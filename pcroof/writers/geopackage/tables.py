"""Direct SQLite access to a GeoPackage, to add the user's attributes and to check that the file is complete."""

import re
import sqlite3
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from pcroof.readers.vector.features import Blob, Date, DateTime
from pcroof.writers.records import Row

TYPES = {int: "INTEGER", float: "REAL", bool: "BOOLEAN", Date: "DATE", DateTime: "DATETIME", Blob: "BLOB"}
# The spatial index's triggers name these, though they only call them when a shape or a key changes.
SHAPE_FUNCTIONS = ("ST_IsEmpty", "ST_MinX", "ST_MinY", "ST_MaxX", "ST_MaxY")


def add_attributes(
    path: Path, table: str, fields: Mapping[str, type], rows: Sequence[Row], first: int, create: bool
) -> None:
    """Fill these columns of the features from number `first` on. pyogrio cannot write all of their types."""
    names = ['"' + name.replace('"', '""') + '"' for name in fields]
    with closing(sqlite3.connect(path)) as database, database:
        for function in SHAPE_FUNCTIONS:
            database.create_function(function, 1, lambda _: None)
        database.execute("BEGIN")
        for name, kind in zip(names, fields.values()) if create else ():
            database.execute(f"ALTER TABLE {table} ADD COLUMN {name} {TYPES.get(kind, 'TEXT')}")
        database.executemany(
            f"UPDATE {table} SET {', '.join(f'{name} = ?' for name in names)} WHERE fid = ?",
            (
                [*(_stored(row[name], kind) for name, kind in fields.items()), fid]
                for fid, row in enumerate(rows, first)
            ),
        )


def check_whole(path: Path, counts: Mapping[str, tuple[int, ...]]) -> None:
    """Raise OSError unless each table and its spatial index have the two numbers of rows given in `counts`.

    GDAL builds the index while it closes the file, and reports no errors at that stage.
    """
    try:
        with closing(sqlite3.connect(path)) as database:

            def count(table: str) -> int:
                return int(database.execute(f"SELECT count(*) FROM {table}").fetchone()[0])

            found = {table: (count(table), count(f"rtree_{table}_geom_rowid")) for table in counts}
            whole = found == counts and database.execute("PRAGMA quick_check").fetchall() == [("ok",)]
            whole = whole and count("gpkg_contents") == count("gpkg_geometry_columns") == len(counts)
    except sqlite3.Error:
        whole = False
    if not whole:
        raise OSError("not all of it reached the disk, which may be full")


def _stored(value: Any, kind: type) -> Any:
    if value is not None and kind is DateTime:
        return re.sub(r"(T\d\d:\d\d:\d\d)(?![.\d])", r"\1.000", value)  # the format asks for milliseconds
    return bytes.fromhex(value) if value is not None and kind is Blob else value
