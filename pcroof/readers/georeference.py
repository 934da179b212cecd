"""From what a file declares, what the user says and how the numbers look, to a Frame."""

import math
import warnings

import numpy as np
from pyproj import CRS, Proj, Transformer
from pyproj.exceptions import CRSError, ProjError
from scipy.spatial import cKDTree

from pcroof.core.arrays import Floats
from pcroof.core.errors import InputError, PcroofWarning, SettingError
from pcroof.core.frame import Frame, crs_name, plan_crs
from pcroof.readers.source import Declared

UNITS = {"m": 1.0, "ft": 0.3048, "us-ft": 1200 / 3937}
UNIT_NAMES = {1.0: "metre", 0.3048: "foot", 1200 / 3937: "US survey foot"}
DEGREE_SPACING = 0.001  # no scan of buildings has its points this few metres apart
MOST_DISTORTION = 0.01  # of lengths; national grids stay far below, Web Mercator goes far above


class LooksLikeDegrees(InputError):
    """The file names no CRS, and its numbers cannot be lengths."""


def parse_crs(text: str | int | CRS | None) -> CRS | None:
    """The CRS that a user named."""
    try:
        return None if text is None else CRS.from_user_input(text)
    except CRSError:
        raise SettingError(f"{text!r} is no CRS that PROJ knows; give a code such as EPSG:25832") from None


def parse_units(text: str | None) -> tuple[float, float] | None:
    """Metres per unit in plan and height, from "ft" or "m,us-ft"."""
    if text is None:
        return None
    names = [name.strip().lower() for name in text.split(",")]
    if len(names) > 2 or not set(names) <= set(UNITS):
        raise SettingError(f"units are {text!r}; give {', '.join(UNITS)}, or two of them for plan and height")
    return UNITS[names[0]], UNITS[names[-1]]


def unit_name(metres: float) -> str:
    """The name of a unit this long."""
    return next((name for size, name in UNIT_NAMES.items() if math.isclose(size, metres)), f"{metres:g} m")


def resolve_frame(
    name: str, declared: Declared, sample: Floats, crs: CRS | None, units: tuple[float, float] | None
) -> Frame:
    """The frame of the file `name`, some of whose (n, 3) points are `sample`. `crs` and `units` override."""
    if crs is not None:
        declared = Declared(crs, None, declared.height_unit if len(crs.axis_info) < 3 else None)
    crs, sample = declared.crs, sample[np.isfinite(sample).all(axis=1)]
    if crs is not None and crs.is_geocentric:
        raise InputError(f"{name}: {crs_name(crs)} is geocentric and has no heights; project the cloud first")
    geographic = crs is not None and plan_crs(crs).is_geographic
    axes = [] if crs is None else [axis.unit_conversion_factor for axis in crs.axis_info]
    plan = 1.0 if geographic else declared.plan_unit or (axes[0] if axes else None)
    height = declared.height_unit or (axes[2] if len(axes) > 2 else plan)
    if units is None and not geographic and _looks_like_degrees(sample):
        raise LooksLikeDegrees(
            f"{name}: the coordinates look like degrees, but the file has {crs_name(crs)}; "
            "give --crs EPSG:4326 if they are, or --units m if they are not"
        )
    if units is None and plan is None:
        warnings.warn(
            f"{name}: no CRS, so metres are assumed; --crs or --units say otherwise", PcroofWarning, 2
        )
    plan, height = (_exact(unit) for unit in units or (plan or 1.0, height or 1.0))
    if crs is None:
        return Frame(None, (plan, height))
    if not geographic and not math.isclose(plan, axes[0], rel_tol=1e-8):
        crs = _in_unit(plan_crs(crs), plan)
    elif len(axes) > 2 and not math.isclose(height, axes[2], rel_tol=1e-8):
        crs = plan_crs(crs)
    if geographic and len(sample) and (np.abs(sample[:, :2]) > [360, 90]).any():
        raise InputError(
            f"{name}: {crs_name(crs)} is in degrees, but the coordinates are not; give the right --crs"
        )
    zone = _zone_if_needed(crs, sample, geographic)
    return Frame(crs, (plan, height)) if zone is None else Frame(zone, (1.0, height), crs)


def _exact(unit: float) -> float:
    """WKT rounds the survey foot in many ways."""
    return next((known for known in UNIT_NAMES if math.isclose(unit, known, rel_tol=1e-7)), unit)


def _looks_like_degrees(sample: Floats) -> bool:
    if not len(sample) or (np.abs(sample[:, :2]) > [180, 90]).any():
        return False
    places = np.unique(sample[:100_000, :2], axis=0)
    return len(places) > 2 and bool(
        np.median(cKDTree(places).query(places[:1000], 2)[0][:, 1]) < DEGREE_SPACING
    )


def _in_unit(crs: CRS, metres: float) -> CRS:
    """The same projection with its axes in another unit."""
    description = crs.to_json_dict()
    description.pop("id", None)
    description["name"] += f" ({unit_name(metres)})"
    for axis in description["coordinate_system"]["axis"]:
        axis["unit"] = {"type": "LinearUnit", "name": unit_name(metres), "conversion_factor": metres}
    return CRS.from_json_dict(description)


def _zone_if_needed(crs: CRS, sample: Floats, geographic: bool) -> CRS | None:
    """The local UTM zone, if plan coordinates in `crs` are no true lengths."""
    flat = plan_crs(crs)
    x, y = np.median(sample[:, :2], axis=0) if len(sample) else (0.0, 0.0)
    if not geographic:
        # Other projections are only far off where a file has the wrong CRS, and then the numbers serve best.
        if flat.coordinate_operation is None or not flat.coordinate_operation.method_name.startswith(
            ("Popular Visualisation", "Mercator")
        ):
            return None
        try:
            x, y = Transformer.from_crs(flat, flat.geodetic_crs, always_xy=True).transform(x, y)
            if abs(Proj(flat).get_factors(x, y).parallel_scale - 1) < MOST_DISTORTION:
                return None
        except ProjError:
            return None
    return CRS.from_epsg((32601 if y >= 0 else 32701) + int((x + 180) % 360 // 6))
