"""Precedence among the sources of a file's CRS and units: which one is used, and where they conflict."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from pyproj import CRS
from pyproj.exceptions import ProjError

from pcroof.core.arrays import Floats
from pcroof.core.crs import (
    crs_name,
    height_crs,
    in_unit,
    is_nameless,
    placed_crs,
    plan_crs,
    same_heights,
    same_plan,
    transformer,
)
from pcroof.core.units import exact_unit, unit_name
from pcroof.readers.source import Statement

SAME_PLACE = 2.0  # m: realisations of one datum lie closer together than this, and other grids far apart
DEGREE = 111_000.0  # m


class Parts(NamedTuple):
    """The four properties of coordinates that are resolved separately. Units are in metres.

    `plan` is a whole CRS, of which only the horizontal part counts. `heights` is a vertical CRS.
    """

    plan: CRS | None
    heights: CRS | None
    plan_unit: float | None
    height_unit: float | None


@dataclass(frozen=True)
class Ranked:
    """The resolved parts, and one sentence of warning for each part on which the sources conflict."""

    parts: Parts
    conflicts: list[str]


def parts_of(statement: Statement) -> Parts:
    """Split a statement into its parts. A unit that it does not give outright comes from its CRS's axes."""
    crs, heights = statement.crs, height_crs(statement.crs)
    axes = [] if crs is None else [axis.unit_conversion_factor for axis in crs.axis_info]
    flat = plan_crs(crs) if len(axes) > 1 else None
    plan_unit = statement.plan_unit or (axes[0] if flat is not None and not flat.is_geographic else None)
    height_unit = statement.height_unit or (axes[-1] if len(axes) in (1, 3) else None)
    return Parts(
        None if flat is None or is_nameless(flat) else crs,
        None if heights is None or is_nameless(heights) else heights,
        plan_unit and exact_unit(plan_unit),
        height_unit and exact_unit(height_unit),
    )


def ranked(statements: Sequence[Statement], sample: Floats) -> Ranked:
    """Take each part from the first statement that gives it. `sample` holds (n, 3) points of the file."""
    said = [(statement.origin, parts_of(statement)) for statement in statements]
    conflicts: list[str] = []

    def first(part: str, what: str, name: Callable[[Any], str], agree: Callable[[Any, Any], bool]) -> Any:
        claims = [(origin, value) for origin, parts in said if (value := getattr(parts, part)) is not None]
        for origin, value in claims[1:]:
            if not agree(claims[0][1], value):
                conflicts.append(
                    f"{what} is taken to be {name(claims[0][1])}, from {claims[0][0]}, "
                    f"and not {name(value)}, from {origin}"
                )
                break
        return claims[0][1] if claims else None

    plan = first(
        "plan", "the CRS", lambda crs: crs_name(plan_crs(crs)), lambda a, b: _same_position(a, b, sample)
    )
    in_degrees = plan is not None and plan_crs(plan).is_geographic
    parts = Parts(
        plan,
        first("heights", "the CRS of heights", crs_name, same_heights),
        None if in_degrees else first("plan_unit", "the unit in plan", unit_name, math.isclose),
        first("height_unit", "the unit of heights", unit_name, math.isclose),
    )
    return Ranked(parts, conflicts)


def _same_position(first: CRS, second: CRS, sample: Floats) -> bool:
    """Tell whether two CRSs put the sample's first point in the same place, disregarding their units."""
    if same_plan(first, second):
        return True
    own, other = plan_crs(first), plan_crs(second)
    if (
        own.is_geographic != other.is_geographic
        or own.is_engineering
        or other.is_engineering
        or not len(sample)
    ):
        return False
    place, (first, second) = sample[0, :2], (placed_crs(first), placed_crs(second))
    if not own.is_geographic:
        place, first, second = (
            place * own.axis_info[0].unit_conversion_factor,
            in_unit(first, 1),
            in_unit(second, 1),
        )
    try:
        apart = np.hypot(*(transformer(first, second).transform(*place) - place))
    except ProjError:
        return False
    return bool(apart * (DEGREE if own.is_geographic else 1) < SAME_PLACE)
