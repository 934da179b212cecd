"""Resolving a file's CRS and units into a `Frame`, from its metadata, the user's flags and its coordinates.

Clouds in degrees or in a distorting Mercator projection are worked on in the local UTM zone.
"""

import warnings
from collections.abc import Sequence

import numpy as np
from pyproj import CRS, Proj
from pyproj.exceptions import CRSError, ProjError

from pcroof.core.arrays import Floats
from pcroof.core.crs import compound, crs_name, in_unit, placed_crs, plan_crs, transformer
from pcroof.core.errors import InputError, PcroofWarning, SettingError
from pcroof.core.frame import Frame
from pcroof.core.units import UNITS
from pcroof.readers.ranking import Parts, parts_of, ranked
from pcroof.readers.source import Statement

DEGREE_SPACING = 0.001  # no scan of buildings has its points this few metres apart
MOST_DISTORTION = 0.01  # of lengths; national grids stay far below, Web Mercator goes far above


class LooksLikeDegrees(InputError):
    """The coordinates look like degrees, but the file's CRS, kept in `crs`, is missing or projected."""

    crs: CRS | None = None


def parse_crs(text: str | int | CRS | None) -> CRS | None:
    """Parse a CRS that the user gave in any form that PROJ accepts."""
    try:
        return None if text is None else CRS.from_user_input(text)
    except CRSError:
        raise SettingError(f"{text!r} is no CRS that PROJ knows; give a code such as EPSG:25832") from None


def parse_units(text: str | None) -> tuple[float, float] | None:
    """Parse text such as "ft" or "m,us-ft" into metres per unit, in plan and in height."""
    if text is None:
        return None
    names = [name.strip().lower() for name in text.split(",")]
    if len(names) > 2 or not set(names) <= set(UNITS):
        raise SettingError(f"units are {text!r}; give {', '.join(UNITS)}, or two of them for plan and height")
    return UNITS[names[0]], UNITS[names[-1]]


def resolve_frame(
    name: str,
    declared: Sequence[Statement],
    sample: Floats,
    crs: CRS | None,
    units: tuple[float, float] | None,
) -> Frame:
    """Decide the frame of the file `name`, of which `sample` holds some (n, 3) points.

    The horizontal CRS, the vertical CRS and the unit of each are taken from the first source that gives them:
    `units`, then `crs`, then what the file has `declared`. Heights with no stated unit share the horizontal
    one.
    """
    flags = [Statement("--units", None, *units or (None, None)), Statement("--crs", crs)]
    found = ranked([*flags, *declared], sample)
    parts = found.parts
    _check(name, parts, sample, units is not None)
    if found.conflicts:
        warnings.warn(f"{name}: {'; '.join(found.conflicts)}", PcroofWarning, 2)
    if parts.plan is None and parts.plan_unit is None:
        warnings.warn(
            f"{name}: no CRS, so metres are assumed; --crs or --units say otherwise", PcroofWarning, 2
        )
    plan_unit = parts.plan_unit or 1.0
    height_unit = parts.height_unit or plan_unit
    if parts.plan is None:
        return Frame(None, (plan_unit, height_unit))
    whole, zone = _whole_crs(parts, height_unit), _utm_zone_if_needed(parts.plan, sample, plan_unit)
    if zone is None:
        return Frame(whole, (plan_unit, height_unit))
    return Frame(compound(zone, parts.heights, height_unit), (1.0, height_unit), whole)


def _check(name: str, parts: Parts, sample: Floats, has_units: bool) -> None:
    """Refuse a geocentric CRS, and a CRS that the sample's coordinates cannot be in."""
    crs = parts.plan
    if crs is not None and crs.is_geocentric:
        raise InputError(f"{name}: {crs_name(crs)} is geocentric and has no heights; project the cloud first")
    if crs is not None and plan_crs(crs).is_geographic:
        if (np.abs(sample[:, :2]) > [360, 90]).any():
            raise InputError(
                f"{name}: {crs_name(crs)} is in degrees, but the coordinates are not; give the right --crs"
            )
    elif not has_units and _looks_like_degrees(sample):
        error = LooksLikeDegrees(
            f"{name}: the coordinates look like degrees, but the file has {crs_name(crs)}; "
            "give --crs EPSG:4326 if they are, or --units m if they are not"
        )
        error.crs = crs
        raise error


def _whole_crs(parts: Parts, height_unit: float) -> CRS:
    """Return the stated CRS if it agrees with all the resolved parts, or else build a compound CRS from them."""
    assert parts.plan is not None
    own = parts_of(Statement("", parts.plan))
    believed = parts.heights, parts.plan_unit, height_unit
    if (own.heights, own.plan_unit, own.height_unit or own.plan_unit or 1.0) == believed:
        return parts.plan
    plan = placed_crs(parts.plan)
    return compound(in_unit(plan, parts.plan_unit) if parts.plan_unit else plan, parts.heights, height_unit)


def _looks_like_degrees(sample: Floats) -> bool:
    """Tell whether the points lie within the range of degrees, and too close together to be in metres."""
    if not len(sample) or (np.abs(sample[:, :2]) > [180, 90]).any():
        return False
    from scipy.spatial import cKDTree

    places = np.unique(sample[:100_000, :2], axis=0)
    return len(places) > 2 and bool(
        np.median(cKDTree(places).query(places[:1000], 2)[0][:, 1]) < DEGREE_SPACING
    )


def _utm_zone_if_needed(crs: CRS, sample: Floats, plan_unit: float) -> CRS | None:
    """Return the local UTM zone if distances in `crs` are not true lengths, and otherwise None."""
    flat = plan_crs(crs)
    # Other projections are only far off where a file has the wrong CRS, and then the numbers serve best.
    method = "" if flat.coordinate_operation is None else flat.coordinate_operation.method_name
    if not flat.is_geographic and not method.startswith(("Popular Visualisation", "Mercator")):
        return None
    x, y = np.median(sample[:, :2], axis=0) if len(sample) else (0.0, 0.0)
    try:
        x, y = transformer(flat if flat.is_geographic else in_unit(flat, plan_unit), 4326).transform(x, y)
        if not flat.is_geographic and abs(Proj(flat).get_factors(x, y).parallel_scale - 1) < MOST_DISTORTION:
            return None
    except ProjError:
        if not flat.is_geographic:
            return None
    return CRS.from_epsg((32601 if y >= 0 else 32701) + int((x + 180) % 360 // 6))
