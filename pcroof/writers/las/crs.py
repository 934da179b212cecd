"""Writing the CRS and units of a LAS file, as GeoTIFF keys or as WKT."""

import struct

import laspy
from laspy.vlrs.known import WktCoordinateSystemVlr
from pyproj import CRS
from pyproj.exceptions import CRSError

from pcroof.core.crs import compound, height_crs, is_nameless, placed_crs, site_grid
from pcroof.core.frame import Frame
from pcroof.core.units import exact_unit
from pcroof.readers.las import crs as keys

CRS_USERS = (keys.PROJECTION, "liblas")  # the second repeats the first
CODES = {size: code for code, size in keys.UNIT_CODES.items()}


def state_frame(header: laspy.LasHeader, frame: Frame) -> None:
    """Replace the header's CRS records with those of `frame`.

    LAS before 1.4 knows only GeoTIFF keys. If EPSG codes cannot express the frame, the file becomes LAS 1.4
    with a WKT.
    """
    for records in (header.vlrs, header.evlrs or []):
        records[:] = [record for record in records if record.user_id not in CRS_USERS]
    codes = _codes(frame) if header.version.minor < 4 else None
    header.global_encoding.wkt = codes is None
    if codes is not None:
        rows = [struct.pack("<4H", key, 0, 1, code) for key, code in sorted(codes.items())]
        data = struct.pack("<4H", 1, 1, 0, len(rows)) + b"".join(rows)
        header.vlrs.append(laspy.VLR(keys.PROJECTION, keys.KEYS, "GeoTIFF keys", data))
        return
    header.version = max(header.version, laspy.header.Version(1, 4))
    crs = frame.file_crs or compound(site_grid(frame.metres_per_unit[0]), None, frame.metres_per_unit[1])
    header.vlrs.append(WktCoordinateSystemVlr(_wkt(crs)))


def _codes(frame: Frame) -> dict[int, int] | None:
    """The GeoTIFF keys and their values for a frame, or None if some part of it has no code."""
    crs, heights = frame.file_crs, height_crs(frame.file_crs)
    codes = {keys.MODEL_TYPE: 1, keys.HEIGHT_UNIT: CODES.get(frame.metres_per_unit[1])}
    if crs is None:
        codes[keys.PLAN_UNIT] = CODES.get(frame.metres_per_unit[0])
    elif (plan := placed_crs(crs)).is_geographic:
        codes |= {keys.MODEL_TYPE: 2, keys.GEOGRAPHIC: _code(plan)}
    else:
        unit = CODES.get(exact_unit(plan.axis_info[0].unit_conversion_factor))
        codes |= {keys.PROJECTED: _code(plan) if plan.is_projected else None, keys.PLAN_UNIT: unit}
    if heights is not None and not is_nameless(heights):
        codes[keys.VERTICAL] = _code(heights)
    known = {key: code for key, code in codes.items() if code is not None}
    return known if known == codes else None


def _code(crs: CRS) -> int | None:
    code = None if crs.is_bound else crs.to_epsg()
    return code if code is not None and code < keys.USER_DEFINED else None


def _wkt(crs: CRS) -> str:
    """The CRS as WKT1, which the LAS specification means, or as WKT2 if WKT1 cannot express it."""
    try:
        return crs.to_wkt("WKT1_GDAL") or crs.to_wkt()
    except CRSError:
        return crs.to_wkt()
