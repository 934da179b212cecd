"""GDAL's virtual rasters (.vrt), rewritten by an allow-list so that they can only be mosaics of local rasters.

A VRT can make GDAL fetch URLs, run pixel functions and read any file as raw bytes. So GDAL never sees the user's
file, but a copy that has only known elements, and whose sources have each been checked.
"""

import re
import tempfile
import warnings
import xml.etree.ElementTree as ET
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import rasterio
from pyproj import CRS
from pyproj.exceptions import CRSError
from rasterio.enums import MaskFlags
from rasterio.windows import Window

from pcroof.core.errors import InputError
from pcroof.core.url import is_url, without_secrets
from pcroof.readers.gdal_paths import readable_path
from pcroof.readers.heads import file_head, raster_driver
from pcroof.readers.side_files import with_side_files
from pcroof.readers.vpc import linked_path

DEEPEST = 4  # VRTs within VRTs
SOURCES = ("SimpleSource", "ComplexSource", "AveragedSource")
RECTANGLE = "xOff yOff xSize ySize"
# The elements that are kept, each with the attributes that are kept of it. GDAL takes an attribute for an element.
KEPT = {
    "VRTDataset": "rasterXSize rasterYSize",
    "SRS": "dataAxisToSRSAxisMapping",
    "VRTRasterBand": "dataType band",
    "SourceProperties": "RasterXSize RasterYSize DataType BlockXSize BlockYSize",
    "SrcRect": RECTANGLE,
    "DstRect": RECTANGLE,
    **dict.fromkeys(SOURCES, "resampling"),
    **dict.fromkeys(("GeoTransform", "MaskBand", "NoDataValue", "UnitType", "Offset", "Scale"), ""),
    **dict.fromkeys(
        ("Description", "ColorInterp", "SourceFilename", "SourceBand", "NODATA", "UseMaskBand"), ""
    ),
    **dict.fromkeys(
        ("ScaleOffset", "ScaleRatio", "LUT", "Exponent", "SrcMin", "SrcMax", "DstMin", "DstMax"), ""
    ),
}
DROPPED = (  # these change no height
    *("Metadata", "Histograms", "Overview", "OverviewList", "GCPList", "OpenOptions", "HideNoDataValue"),
    *("ColorTable", "CategoryNames", "GDALRasterAttributeTable"),
)


@contextmanager
def checked_copy(path: Path) -> Iterator[Path]:
    """Yield a temporary VRT that GDAL can safely open in place of this one."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="pcroof-")))
        yield _rewrite(path, folder, stack, DEEPEST)


def sources_of(path: Path, depth: int = DEEPEST) -> Iterator[Path]:
    """Yield the files that a VRT reads, also through other VRTs."""
    for element in _parse(path).iter("SourceFilename") if depth else ():
        yield (source := _source_path(path, element))
        if source.suffix.lower() == ".vrt":
            yield from sources_of(source, depth - 1)


def window_vrt(source: Path, raster: rasterio.DatasetReader, window: Window) -> bytes:
    """Return a VRT that shows one window of the first band of `raster`, which is the file `source`."""
    root = ET.Element("VRTDataset", rasterXSize=str(window.width), rasterYSize=str(window.height))
    if raster.crs:
        ET.SubElement(root, "SRS").text = raster.crs.to_wkt(version="WKT2_2019")
    ET.SubElement(root, "GeoTransform").text = ", ".join(map(str, raster.window_transform(window).to_gdal()))
    kind = "Float32" if raster.dtypes[0] == "float32" else "Float64"
    band = ET.SubElement(root, "VRTRasterBand", dataType=kind, band="1")
    for tag, value in {
        "UnitType": raster.units[0],
        "Scale": raster.scales[0],
        "Offset": raster.offsets[0],
    }.items():
        if value:
            ET.SubElement(band, tag).text = str(value)
    part, size = (
        ET.SubElement(band, "ComplexSource"),
        {"xSize": str(window.width), "ySize": str(window.height)},
    )
    ET.SubElement(part, "SourceFilename").text = str(source.absolute())
    ET.SubElement(part, "SourceBand").text = "1"
    ET.SubElement(part, "SrcRect", size, xOff=str(window.col_off), yOff=str(window.row_off))
    ET.SubElement(part, "DstRect", size, xOff="0", yOff="0")
    if MaskFlags.per_dataset in raster.mask_flag_enums[0]:
        ET.SubElement(part, "UseMaskBand").text = "true"
    return ET.tostring(root)


def _parse(path: Path) -> ET.Element:
    try:
        return ET.fromstring(path.read_bytes())
    except (ET.ParseError, OSError, ValueError, LookupError) as error:
        raise InputError(f"{path}: the VRT is damaged or cut off ({error})") from None


def _rewrite(path: Path, folder: Path, stack: ExitStack, depth: int) -> Path:
    if not depth:
        raise InputError(f"{path}: VRTs lead to each other in a circle, or more than {DEEPEST} deep")
    root = _parse(path)
    sources = {own: _source_path(path, own) for own in root.iter("SourceFilename")}
    _filter(path, root)
    kept = {own: sources[own] for own in root.iter("SourceFilename")}
    _check_masks(list(kept.values()))
    opened: dict[Path, tuple[Path, float | None]] = {}
    for element, source in kept.items():
        if source not in opened:
            opened[source] = _checked_source(path, source, folder, stack, depth)
        element.text = str(opened[source][0])
    for srs in root.iter("SRS"):
        try:
            srs.text = CRS(srs.text).to_wkt() if (srs.text or "").strip() else ""
        except CRSError:
            raise InputError(f"{path}: its SRS is no CRS that PROJ knows") from None
    for part in [own for tag in SOURCES for own in root.iter(tag)]:
        # A source's overviews are further files, which GDAL would open with any driver.
        ET.SubElement(ET.SubElement(part, "OpenOptions"), "OOI", key="OVERVIEW_LEVEL").text = "NONE"
    if (band := root.find("VRTRasterBand")) is not None and band.find("NoDataValue") is None:
        _mark_gaps(band, {str(plain): nodata for plain, nodata in opened.values()})
    (target := folder / f"{sum(1 for _ in folder.iterdir())}.vrt").write_bytes(ET.tostring(root))
    return target


def _filter(path: Path, element: ET.Element) -> None:
    """Remove all that is not in KEPT, or refuse the file if that would change its heights."""
    kind = element.get("subClass", "VRTSourcedRasterBand")
    if element.tag not in KEPT or kind != "VRTSourcedRasterBand":
        raise InputError(
            f"{path}: only a VRT that is a plain mosaic can be read, and this has {element.get('subClass', element.tag)}; "
            "convert it to a GeoTIFF with gdal_translate"
        )
    element.attrib = {key: value for key, value in element.attrib.items() if key in KEPT[element.tag].split()}
    element[:] = [child for child in element if child.tag not in DROPPED]
    for child in element:
        _filter(path, child)


def _source_path(path: Path, element: ET.Element) -> Path:
    link = (element.text or "").strip()
    if is_url(link) or link.startswith("/vsi") or re.match(r"\w{2,}:|<", link):
        raise InputError(
            f"{path}: it points to {without_secrets(link):.200}, and only rasters on disk are followed"
        )
    beside = linked_path(path, link)
    relative = any(key.lower() == "relativetovrt" and value != "0" for key, value in element.attrib.items())
    return beside if relative or not Path(link).is_file() else Path(link)


def _check_masks(sources: list[Path]) -> None:
    """GDAL opens a raster's .msk with any driver, so it must be a TIFF."""
    for side in with_side_files(sources):
        if side.suffix.lower() == ".msk" and raster_driver(file_head(side)) != "GTiff":
            raise InputError(f"{side}: this mask of a raster is no TIFF")


def _checked_source(
    path: Path, source: Path, folder: Path, stack: ExitStack, depth: int
) -> tuple[Path, float | None]:
    """Return the path under which GDAL opens a source as what it is, and the value that means no data in it."""
    try:
        driver = raster_driver(head := file_head(source))
    except InputError as error:
        raise InputError(f"{error} (it is listed in {path})") from None
    if driver is None or "<" in str(source.absolute()) or (driver == "AAIGrid" and b"<" in head):
        raise InputError(f"{path}: its source {source} is no GeoTIFF, ASCII grid or VRT")
    plain = (
        _rewrite(source, folder, stack, depth - 1)
        if driver == "VRT"
        else stack.enter_context(readable_path(source))
    )
    with warnings.catch_warnings(action="ignore"), rasterio.open(plain, driver=driver) as raster:
        kind = np.dtype(raster.dtypes[0])
        undeclared = np.iinfo(kind).max if kind.kind in "iu" and kind.itemsize > 1 else None
        return plain, undeclared if raster.nodata is None else raster.nodata


def _mark_gaps(band: ET.Element, nodata: dict[str, float | None]) -> None:
    """Give a band NaN for no data. Without such a value, GDAL fills the land between the sources with zeros."""
    band.set("dataType", "Float32" if band.get("dataType") == "Float32" else "Float64")
    band.insert(0, own := ET.Element("NoDataValue"))
    own.text = "nan"
    for part in (own for own in band if own.tag in SOURCES):
        value = nodata.get(part.findtext("SourceFilename", ""))
        if value is not None and part.find("NODATA") is None and part.find("UseMaskBand") is None:
            part.tag = "ComplexSource"
            ET.SubElement(part, "NODATA").text = str(value)
