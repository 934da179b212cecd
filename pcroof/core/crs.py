"""Splitting, comparing and building compound coordinate reference systems (CRS) with pyproj.

"Plan" means the horizontal part of a CRS, and "heights" its vertical part.
"""

from typing import Any

from pyproj import CRS, Transformer
from pyproj.database import query_crs_info
from pyproj.enums import PJType

from pcroof.core.units import exact_unit, unit_name

NAMELESS = ("unknown", "unnamed", "undefined")


def crs_name(crs: CRS | None) -> str:
    """Return a short name for messages, such as "EPSG:28992 (Amersfoort / RD New)"."""
    if crs is None:
        return "no CRS"
    code = crs.to_authority()
    return f"{':'.join(code)} ({crs.name})" if code else crs.name


def placed_crs(crs: CRS | None) -> CRS:
    """Return the horizontal part of a CRS, keeping any datum shift (TOWGS84) that is bound to it."""
    assert crs is not None
    if crs.is_bound:
        return CRS.from_json_dict(crs.to_json_dict() | {"source_crs": _projjson(placed_crs(crs.source_crs))})
    if crs.is_compound:
        return placed_crs(crs.sub_crs_list[0])
    return crs.to_2d() if len(crs.axis_info) > 2 else crs


def plan_crs(crs: CRS | None) -> CRS:
    """Return the horizontal part of a CRS, without any datum shift."""
    return _unbound(placed_crs(crs))


def height_crs(crs: CRS | None) -> CRS | None:
    """Return the vertical part of a CRS, or None if it has none."""
    if crs is None:
        return None
    crs = _unbound(crs)
    return height_crs(crs.sub_crs_list[-1]) if crs.is_compound else crs if crs.is_vertical else None


def is_nameless(crs: CRS) -> bool:
    """Whether this is an engineering or vertical CRS with no known datum, which only states a unit."""
    names = [crs.name, crs.datum.name if crs.datum else ""]
    return (crs.is_engineering or crs.is_vertical) and all(
        not name or name.lower().startswith(NAMELESS) for name in names
    )


def transformer(source: CRS | None, target: CRS | int | None) -> Transformer:
    """Return a transformer between the horizontal parts of two CRSs, with easting or longitude first."""
    return Transformer.from_crs(placed_crs(source), placed_crs(CRS.from_user_input(target)), always_xy=True)


def same_plan(first: CRS | None, second: CRS | None) -> bool:
    """Whether two CRSs have the same horizontal part, however each is written."""
    return _same(plan_crs(first), plan_crs(second))


def same_heights(first: CRS | None, second: CRS | None) -> bool:
    """Whether two vertical CRSs may have the same datum. An unknown datum agrees with any other."""
    if first is None or second is None or is_nameless(first) or is_nameless(second):
        return True
    return _same(in_unit(first, 1.0), in_unit(second, 1.0))


def in_unit(crs: CRS, metres: float) -> CRS:
    """Return the same projected, engineering or vertical CRS with its axes in a unit of this many metres."""
    if exact_unit(crs.axis_info[0].unit_conversion_factor) == metres:
        return crs
    if crs.source_crs is not None and crs.is_bound:
        return CRS.from_json_dict(
            crs.to_json_dict() | {"source_crs": _projjson(in_unit(crs.source_crs, metres))}
        )
    description = {key: value for key, value in _projjson(crs).items() if key not in ("id", "ids")}
    description["name"] += f" ({unit_name(metres)})"
    for axis in description["coordinate_system"]["axis"]:
        axis["unit"] = {"type": "LinearUnit", "name": unit_name(metres), "conversion_factor": metres}
    changed = CRS.from_json_dict(description)
    return _epsg_equivalent(changed) if crs.is_vertical else changed


def _epsg_equivalent(heights: CRS) -> CRS:
    """Return the EPSG entry that equals a vertical CRS, or that CRS itself if there is none.

    EPSG lists some datums in several units, under names that start with the same word.
    """
    start = heights.name.split()[0]
    alike = (info.code for info in query_crs_info("EPSG", PJType.VERTICAL_CRS) if info.name.startswith(start))
    return next((crs for crs in map(CRS.from_epsg, alike) if crs.equals(heights)), heights)


def compound(plan: CRS, heights: CRS | None, height_unit: float) -> CRS:
    """Join a horizontal and a vertical CRS, with heights in a unit of `height_unit` metres.

    Without a vertical CRS, a nameless one is added if the horizontal CRS would imply another unit.
    """
    implied = 1.0 if plan.is_geographic else exact_unit(plan.axis_info[0].unit_conversion_factor)
    if heights is None and height_unit == implied:
        return plan
    if heights is None:
        heights = CRS(f'VERT_CS["unknown",VERT_DATUM["unknown",2005],{_wkt_unit(height_unit)},AXIS["Up",UP]]')
    parts = plan, in_unit(heights, height_unit)
    name = " + ".join(part.name for part in parts)
    return CRS.from_json_dict(
        {"type": "CompoundCRS", "name": name, "components": list(map(_projjson, parts))}
    )


def site_grid(metres: float) -> CRS:
    """Return a nameless engineering (local) CRS whose unit is this many metres."""
    return CRS(f'LOCAL_CS["unknown",{_wkt_unit(metres)},AXIS["Easting",EAST],AXIS["Northing",NORTH]]')


def _same(first: CRS, second: CRS) -> bool:
    if first.equals(second, ignore_axis_order=True):
        return True
    code = first.to_authority()
    return code is not None and code == second.to_authority()


def _unbound(crs: CRS) -> CRS:
    return crs.source_crs if crs.is_bound and crs.source_crs is not None else crs


def _projjson(crs: CRS) -> dict[str, Any]:
    return {key: value for key, value in crs.to_json_dict().items() if key != "$schema"}


def _wkt_unit(metres: float) -> str:
    return f'UNIT["{unit_name(metres)}",{metres!r}]'
