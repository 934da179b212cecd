"""Parsing a LAS file's CRS and units from its WKT record and its GeoTIFF keys."""

import struct
import warnings
from collections.abc import Iterator
from pathlib import Path

from pyproj import CRS
from pyproj.database import get_units_map
from pyproj.exceptions import CRSError

from pcroof.core.errors import PcroofWarning
from pcroof.core.units import UNITS
from pcroof.readers.las.layout import LasFile
from pcroof.readers.source import Statement

PROJECTION = "LASF_Projection"
WKT, KEYS, DOUBLES, TEXTS = 2112, 34735, 34736, 34737  # the ids of the projection records
MODEL_TYPE, GEOGRAPHIC, PROJECTED, PLAN_UNIT, VERTICAL, HEIGHT_UNIT = 1024, 2048, 3072, 3076, 4096, 4099
DATUM, ELLIPSOID, CITATION, CONVERSION, METHOD = 2050, 2056, 3073, 3074, 3075
USER_DEFINED = 32767
UNIT_CODES = {9001: UNITS["m"], 9002: UNITS["ft"], 9003: UNITS["us-ft"]}

Keys = dict[int, tuple[int, int, int]]  # by key: the record that holds its value, a count, a value or offset


def statements_of(las: LasFile) -> tuple[Statement, ...]:
    """Return what the file's records say about its CRS and units, the most trusted first.

    The WKT comes first, unless the header's WKT bit is clear and the GeoTIFF keys give an EPSG code. laspy's
    `parse_crs` is not used, as it ignores the unit keys and user-defined projections, and can raise.
    """
    records = {number: b"".join(las.data_of(PROJECTION, number)[:1]) for number in (KEYS, DOUBLES, TEXTS)}
    rows = struct.iter_unpack("<4H", records[KEYS][8 : len(records[KEYS]) // 8 * 8])
    keys: Keys = {key: (place, count, value) for key, place, count, value in rows if key}
    codes = {key: value for key, (place, _, value) in keys.items() if not place and value}
    # A projection that the keys define themselves still names its geographic CRS, which the points are not in.
    projected = PROJECTED in codes or METHOD in codes or codes.get(MODEL_TYPE) == 1
    key, wkt = PROJECTED if projected else GEOGRAPHIC, list(_wkt(las))
    coded = _by_code(codes.get(key))
    plan = coded or (None if wkt else _user_defined_crs(las.path, keys, records, projected))
    heights = _by_code(codes.get(VERTICAL))
    by_keys = [
        Statement(f"GeoTIFF key {PLAN_UNIT}", plan_unit=_unit(las.path, PLAN_UNIT, codes)),
        Statement(f"GeoTIFF key {HEIGHT_UNIT}", height_unit=_unit(las.path, HEIGHT_UNIT, codes)),
        Statement(f"GeoTIFF key {key}", plan),
        Statement(f"GeoTIFF key {VERTICAL}", heights if heights and len(heights.axis_info) == 1 else None),
    ]
    return (*by_keys, *wkt) if coded and not las.header.global_encoding.wkt else (*wkt, *by_keys)


def _wkt(las: LasFile) -> Iterator[Statement]:
    for data in las.data_of(PROJECTION, WKT):
        if text := data.strip(b"\0").partition(b"\0")[0].decode(errors="replace").strip("'\" \r\n"):
            try:
                yield Statement("the WKT", CRS.from_wkt(text))
            except CRSError:
                warnings.warn(
                    f"{las.path}: the WKT in the header is no CRS, and is ignored", PcroofWarning, 2
                )


def _by_code(code: int | None) -> CRS | None:
    try:
        return CRS.from_epsg(code) if code and 1024 <= code < USER_DEFINED else None
    except CRSError:
        return None


def _unit(path: Path, key: int, codes: dict[int, int]) -> float | None:
    """Return the metres per unit that a GeoTIFF unit key gives, if it gives any."""
    code = codes.get(key, USER_DEFINED)
    if code in UNIT_CODES or code == USER_DEFINED:
        return UNIT_CODES.get(code)
    for unit in get_units_map("EPSG", "linear").values():
        if unit.code == str(code):
            return unit.conv_factor
    warnings.warn(
        f"{path}: GeoTIFF key {key} holds {code}, which is no unit, and is ignored", PcroofWarning, 2
    )
    return None


def _user_defined_crs(path: Path, keys: Keys, records: dict[int, bytes], projected: bool) -> CRS | None:
    """Return the CRS that the keys define by parameters. GDAL parses them, wrapped in a one-pixel GeoTIFF."""
    if not set(keys) & ({PROJECTED, CITATION, CONVERSION, METHOD} if projected else {DATUM, ELLIPSOID}):
        return None
    from rasterio.errors import RasterioError
    from rasterio.io import MemoryFile

    plan_keys = {key: own for key, own in keys.items() if key < VERTICAL} | {
        MODEL_TYPE: (0, 1, 2 - projected)
    }
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            MemoryFile(_tiff(plan_keys, records)) as file,
            file.open() as tiff,
        ):
            crs = CRS.from_wkt(tiff.crs.to_wkt()) if tiff.crs else None
    except (RasterioError, CRSError):
        crs = None
    if crs is not None and (crs.is_projected if projected else crs.is_geographic):
        return crs
    warnings.warn(f"{path}: the GeoTIFF keys give no CRS that is known, and are ignored", PcroofWarning, 2)
    return None


def _tiff(keys: Keys, records: dict[int, bytes]) -> bytes:
    """Build a one-pixel GeoTIFF that carries these keys."""
    text, short, double = 2, 3, 12  # TIFF's types
    directory = struct.pack("<4H", 1, 1, 0, len(keys))
    directory += b"".join(struct.pack("<4H", key, *keys[key]) for key in sorted(keys))
    # Width, height, bits, black as zero, and the place and length of the pixel, for which any byte serves.
    plain = {256: 1, 257: 1, 258: 8, 262: 1, 273: 8, 279: 1}
    entries = [struct.pack("<HHII", tag, short, 1, value) for tag, value in plain.items()]
    texts = records[TEXTS].replace(b"\0", b"|").ljust(8, b"|") + b"\0"  # LAS separates texts with zeros
    body = b""
    for tag, kind, size, data in (
        (KEYS, short, 2, directory),
        (DOUBLES, double, 8, records[DOUBLES].ljust(8, b"\0")),
        (TEXTS, text, 1, texts),
    ):
        entries.append(struct.pack("<HHII", tag, kind, len(data) // size, 8 + len(body)))
        body += data + bytes(len(data) % 2)
    return (
        struct.pack("<4sI", b"II*\0", 8 + len(body))
        + body
        + struct.pack("<H", len(entries))
        + b"".join(entries)
        + bytes(4)
    )
