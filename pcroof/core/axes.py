"""Grids whose axes do not point east and north, such as South Africa's (west, south) and Křovák's.

Coordinates stay as the file has them. Only directions are turned, so that an azimuth counts from north.
"""

import dataclasses
from typing import Any, TypeVar, cast

USUAL = "en"
POINTING = {"e": (1, 0), "n": (0, 1), "w": (-1, 0), "s": (0, -1)}

Result = TypeVar("Result")


def east_and_north(x: float, y: float, axes: str) -> tuple[float, float]:
    """The parts of a vector on a grid with these `Frame.axes`."""
    (a, b), (c, d) = POINTING[axes[0]], POINTING[axes[1]]
    return a * x + c * y, b * x + d * y


def with_axes(result: Result, axes: str) -> Result:
    """A result in which every plane and face, at any depth, knows the grid's axes."""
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
    """Those of a Cloud; an array has the usual ones."""
    return getattr(getattr(points, "frame", None), "axes", USUAL)
