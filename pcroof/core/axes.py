"""Azimuths in coordinate systems whose axes do not point east and north, such as South Africa's and Křovák's.

Coordinates stay as the file has them. Only directions are converted, so that an azimuth counts from north.
The axes are named by two letters: "ws" means that x points west and y south.
"""

import dataclasses
from typing import Any, TypeVar, cast

USUAL = "en"
UNIT_VECTORS = {"e": (1, 0), "n": (0, 1), "w": (-1, 0), "s": (0, -1)}

Result = TypeVar("Result")


def east_and_north(x: float, y: float, axes: str) -> tuple[float, float]:
    """Return the east and north components of the vector (x, y) in a system with these `Frame.axes`."""
    (a, b), (c, d) = UNIT_VECTORS[axes[0]], UNIT_VECTORS[axes[1]]
    return a * x + c * y, b * x + d * y


def with_axes(result: Result, axes: str) -> Result:
    """Return a copy of a result in which every nested dataclass with a field `_axes` has these axes."""
    own: Any = result
    if axes == USUAL:
        return result
    if type(own) in (tuple, list):
        return cast(Result, type(own)(with_axes(item, axes) for item in own))
    if not dataclasses.is_dataclass(own) or isinstance(own, type):
        return result
    values = {field.name: with_axes(getattr(own, field.name), axes) for field in dataclasses.fields(own)}
    return cast(Result, dataclasses.replace(own, **values | ({"_axes": axes} if "_axes" in values else {})))


def axes_of(points: object) -> str:
    """Return the axes of a Cloud's coordinate system. A plain array is taken to point east and north."""
    return getattr(getattr(points, "frame", None), "axes", USUAL)
