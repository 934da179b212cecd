"""Parametric synthetic houses: unions of rectangular wings, each roofed by the lower envelope of its planes."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from pcroof.core.arrays import Floats, Ints
from pcroof.core.errors import SettingError

KINDS = ("flat", "shed", "gable", "hip", "pyramid", "mansard", "L", "T", "stepped")
MANSARD_PITCH = math.tan(math.radians(60))  # the gradient of a mansard's steep part
MANSARD_WIDTH = 0.16  # that part's share of the house's width, on each side

Plane = tuple[float, float, float]  # z = ax + by + c


@dataclass(frozen=True)
class Wing:
    """A rectangle (x0, y0, x1, y1) in the house's local coordinates, roofed by the lowest of its `planes`."""

    bounds: tuple[float, float, float, float]
    planes: tuple[Plane, ...]
    is_chimney: bool = False


@dataclass(frozen=True)
class House:
    """A synthetic house. Where its wings overlap, the highest one forms the roof.

    The wings are rotated anticlockwise by `turn` degrees and moved to `position`. The roof extends beyond
    the outer walls by `overhang` metres.
    """

    wings: tuple[Wing, ...]
    position: tuple[float, float, float]
    turn: float
    overhang: float = 0.0

    @property
    def footprint(self) -> shapely.Polygon:
        """The outline of the walls."""
        return self._union_in_position(np.array([wing.bounds for wing in self.wings]))

    @property
    def outline(self) -> shapely.Polygon:
        """The outline of the roof."""
        return self._union_in_position(self._roof_bounds)

    @property
    def planes(self) -> Floats:
        """The roof's distinct planes, as (p, 3) coefficients of z = ax + by + c. Chimneys have none."""
        own = np.array(self._planes)
        gradients = own[:, :2] @ self._axes
        return np.column_stack([gradients, own[:, 2] + self.position[2] - gradients @ self.position[:2]])

    @property
    def volume(self) -> float:
        """The volume in m³ between floor and roof, summed on a fine grid, without chimneys and overhangs."""
        bare = House(tuple(wing for wing in self.wings if not wing.is_chimney), self.position, 0.0)
        x0, y0, x1, y1 = bare.footprint.bounds
        steps = (np.arange(400) + 0.5) / 400
        xy = np.reshape(np.meshgrid(x0 + steps * (x1 - x0), y0 + steps * (y1 - y0)), (2, -1)).T
        return float(np.maximum(bare.roof(xy)[0] - self.position[2], 0).mean() * (x1 - x0) * (y1 - y0))

    def roof(self, xy: Floats) -> tuple[Floats, Ints]:
        """Return the roof's height at each of (n, 2) points, and the row in `planes` of its plane there.

        Outside the roof the height is −∞. The row is -1 there and on a chimney.
        """
        x, y = ((xy - self.position[:2]) @ self._axes.T).T
        top, plane = np.full(len(xy), -np.inf), np.full(len(xy), -1)
        for wing, (x0, y0, x1, y1) in zip(self.wings, self._roof_bounds):
            heights = np.array([a * x + b * y + c for a, b, c in wing.planes])
            higher = (x >= x0) & (x <= x1) & (y >= y0) & (y <= y1) & (heights.min(axis=0) > top)
            numbers = np.array([-1 if wing.is_chimney else self._planes.index(own) for own in wing.planes])
            top[higher], plane[higher] = heights.min(axis=0)[higher], numbers[heights.argmin(axis=0)][higher]
        return top + self.position[2], plane

    def sides(self) -> Floats:
        """Return the (s, 2, 2) start and end in plan of every wing's sides, with the wing on their left."""
        boxes = np.array([wing.bounds for wing in self.wings])[:, [[0, 1], [2, 1], [2, 3], [0, 3]]]
        return (
            np.stack([boxes, np.roll(boxes, -1, axis=1)], axis=2).reshape(-1, 2, 2) @ self._axes
            + self.position[:2]
        )

    def _union_in_position(self, boxes: Floats) -> shapely.Polygon:
        """Return the union of (w, 4) rectangles in local coordinates, rotated and moved into position."""
        union = shapely.union_all(shapely.box(*boxes.T)).simplify(1e-9)
        return shapely.transform(union, lambda xy: xy @ self._axes + self.position[:2])

    @property
    def _roof_bounds(self) -> Floats:
        """The (w, 4) bounds of each wing with its overhang. A side that lies within other wings has none."""
        bounds = np.array([wing.bounds for wing in self.wings], float)
        boxes = shapely.box(*bounds.T)
        for own, box in enumerate(bounds if self.overhang else ()):
            sides = shapely.linestrings(
                box[[[0, 1, 0, 3], [0, 1, 2, 1], [2, 1, 2, 3], [0, 3, 2, 3]]].reshape(4, 2, 2)
            )
            outer = ~shapely.covers(shapely.union_all(np.delete(boxes, own)), sides)
            box += self.overhang * outer * np.array([-1, -1, 1, 1])
        return bounds

    @property
    def _axes(self) -> Floats:
        cos, sin = math.cos(math.radians(self.turn)), math.sin(math.radians(self.turn))
        return np.array([[cos, sin], [-sin, cos]])

    @property
    def _planes(self) -> list[Plane]:
        return list(
            dict.fromkeys(plane for wing in self.wings if not wing.is_chimney for plane in wing.planes)
        )


def house(
    kind: str = "gable",
    *,
    length: float = 14.0,
    width: float = 9.0,
    eaves: float = 5.0,
    pitch: float = 35.0,
    dormers: int = 0,
    chimneys: int = 0,
    position: tuple[float, float, float] = (0.0, 0.0, 0.0),
    turn: float = 0.0,
    overhang: float = 0.0,
) -> House:
    """Return a house of one of the KINDS. Lengths are in metres and angles in degrees.

    Before it is turned anticlockwise by `turn`, its length runs east, and its dormers face south.
    `position` is the middle of its main wing's floor. A pyramid is square, `width` on a side.
    `eaves` is the height of the walls, and the roof extends beyond them by `overhang`.
    """
    if kind not in KINDS:
        raise SettingError(f"kind is {kind!r}; choose {', '.join(KINDS)}")
    if min(length, width, eaves) <= 0 or not 0 < pitch < 75 or min(dormers, chimneys) < 0:
        raise SettingError(
            "sizes must be above zero, counts not below it, and the pitch between 0 and 75 degrees"
        )
    if not 0 <= overhang < min(length, width) / 4:
        raise SettingError("the overhang must be from zero to a quarter of the house's width")
    x, y = (width if kind == "pyramid" else length) / 2, width / 2
    rise = math.tan(math.radians(pitch))
    main = House(_wings(kind, x, y, eaves, rise), (0.0, 0.0, 0.0), 0.0)
    wings = list(main.wings)
    room = max(x - y, 1.5) if kind in ("hip", "pyramid", "mansard") else x
    for middle in (np.arange(dormers) + 0.5) / max(dormers, 1) * 2 * room - room:
        top = main.roof(np.array([[middle, -0.65 * y]]))[0][0] + 1.3
        wings.append(Wing((middle - 1.25, -0.7 * y, middle + 1.25, 0.0), ((0.0, 0.0, float(top)),)))
    for middle in (np.arange(chimneys) + 0.4) / max(chimneys, 1) * 2 * room - room:
        top = main.roof(np.array([[middle, 0.3 * y]]))[0][0] + 1.3
        wings.append(
            Wing((middle - 0.4, 0.3 * y, middle + 0.4, 0.3 * y + 0.7), ((0.0, 0.0, float(top)),), True)
        )
    return House(tuple(wings), position, turn, overhang)


def village(
    count: int = 12,
    *,
    seed: int = 0,
    position: tuple[float, float, float] = (0.0, 0.0, 0.0),
    overhang: float = 0.0,
) -> list[House]:
    """Return `count` houses of random sizes, of every kind in turn, on a 28 m grid that starts at `position`."""
    random, across = np.random.default_rng(seed), math.ceil(math.sqrt(count))
    return [
        house(
            kind := KINDS[(number + 2) % len(KINDS)],
            length=random.uniform(12, 16),
            width=random.uniform(7.5, 9.5),
            eaves=random.uniform(3, 7),
            pitch=random.uniform(28, 45),
            dormers=int(random.integers(3)) * (kind == "gable"),
            chimneys=int(random.integers(2)),
            position=(
                position[0] + 28 * (number % across),
                position[1] + 28 * (number // across),
                position[2],
            ),
            turn=20 + 90 * int(random.integers(4)) + random.normal(0, 6),
            overhang=overhang,
        )
        for number in range(count)
    ]


def _slopes(x: float, y: float, eaves: float, rise: float) -> tuple[Plane, ...]:
    """Return the planes that rise from the south, north, west and east sides of a rectangle about the origin."""
    return (
        (0, rise, eaves + rise * y),
        (0, -rise, eaves + rise * y),
        (rise, 0, eaves + rise * x),
        (-rise, 0, eaves + rise * x),
    )


def _wings(kind: str, x: float, y: float, eaves: float, rise: float) -> tuple[Wing, ...]:
    """Return the wings of a house with half-length `x`, half-width `y` and the roof gradient `rise`."""
    box, slopes = (-x, -y, x, y), _slopes(x, y, eaves, rise)
    if kind == "stepped":
        return Wing((-x, -y, 0, y), ((0, 0, eaves + 3),)), Wing((0, -y, x, y), ((0, 0, eaves),))
    if kind == "mansard":
        inset = 2 * y * MANSARD_WIDTH
        upper = _slopes(x - inset, y - inset, eaves + MANSARD_PITCH * inset, rise / 2)
        return (Wing(box, _slopes(x, y, eaves, MANSARD_PITCH) + upper),)
    if kind in ("L", "T"):
        half = 0.75 * y
        middle = x - half if kind == "L" else 0.0
        cross = (rise, 0, eaves + rise * (half - middle)), (-rise, 0, eaves + rise * (half + middle))
        return Wing(box, slopes[:2]), Wing((middle - half, 0, middle + half, 2.2 * y), cross)
    planes = {"flat": ((0.0, 0.0, eaves),), "shed": _slopes(x, y, eaves, rise / 2)[:1], "gable": slopes[:2]}
    return (Wing(box, planes.get(kind, slopes)),)
