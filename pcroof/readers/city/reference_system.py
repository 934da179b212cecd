"""Parsing the names by which city models give their CRS, and finding the order of their axes."""

import re
import warnings
from pathlib import Path

import numpy as np
from pyproj import CRS
from pyproj.exceptions import CRSError, ProjError

from pcroof.core.arrays import Floats
from pcroof.core.crs import plan_crs, transformer
from pcroof.core.errors import PcroofWarning

# The names that the German surveying authorities (AdV) use, as in urn:adv:crs:ETRS89_UTM32*DE_DHHN2016_NH.
ADV_CODES = {
    "ETRS89_UTM32": 25832,
    "ETRS89_UTM33": 25833,
    **{f"DE_DHDN_3GK{zone}": 31464 + zone for zone in range(2, 6)},
    "DE_DHHN92_NH": 5783,
    "DE_DHHN2016_NH": 7837,
}
# An authority and its code, with any version between them: EPSG:7415, EPSG:6.12:3068 or EPSG/0/7415.
CODE = re.compile(r"\b(EPSG|ESRI)(?:[:/][\d.]*(?=[:/]))?(?:[:/]|\.xml#)(\d+(?:\+\d+)?)", re.IGNORECASE)
WKT = re.compile(r"(?:Coordinates in|CRS:) ([A-Z_]+\[.*\])", re.DOTALL)
MARGIN = 2.0  # degrees by which a model may lie outside the area for which its CRS is meant


def parse_crs(path: Path, name: str | None, description: str | None) -> CRS | None:
    """Return the CRS that a model names. Where no code fits it, pcroof's own files describe it as WKT."""
    text = name or ""
    codes = [f"{authority.upper()}:{code}" for authority, code in CODE.findall(text)]
    if text.startswith("urn:adv:crs:"):
        codes = [f"EPSG:{ADV_CODES[own]}" for own in text.split(":")[-1].split("*") if own in ADV_CODES]
    described = WKT.search(description or "")
    for candidate in (described and described[1], "+".join(codes), *codes[:1]):
        try:
            if candidate and len((crs := CRS(candidate)).axis_info) > 1:
                return crs
        except CRSError:
            continue
    if name:
        warnings.warn(f"{path}: its CRS, {name!r:.80}, is unknown, and is ignored", PcroofWarning, 2)
    return None


def is_northing_first(crs: CRS | None, vertex: Floats, by_default: bool) -> bool:
    """Whether a model's coordinates begin with the northing or the latitude, judged by one `vertex`.

    Files differ in whether they follow a CRS that lists the northing first. So the order is the one that puts
    the vertex where the CRS is meant to be used. If both do, or neither, the answer is `by_default`.
    """
    if crs is None or (plan := plan_crs(crs)).axis_info[0].direction != "north":
        return False
    if (area := plan.area_of_use) is None:
        return by_default
    try:
        longitude, latitude = transformer(crs, 4326).transform(vertex[[0, 1]], vertex[[1, 0]])
    except ProjError:
        return by_default
    with np.errstate(invalid="ignore"):
        as_written, swapped = (
            ((longitude - area.west + MARGIN) % 360 <= ((area.east - area.west) % 360 or 360) + 2 * MARGIN)
            & (latitude >= max(area.south - MARGIN, -90))
            & (latitude <= min(area.north + MARGIN, 90))
        )
    return by_default if as_written == swapped else bool(swapped)
