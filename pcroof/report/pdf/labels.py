"""Greedy label placement: each label takes the first of its candidate positions that overlaps nothing."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from pcroof.core.arrays import Floats

PADDING = 1.0  # points kept clear around a label
LEADERS = (9, 15, 22, 30, 40, 52, 66)  # points by which a label may stand off from what it names
DIRECTIONS = 16


@dataclass(frozen=True)
class Spot:
    """A label's `centre` and `angle` in radians. If it stands off, a leader line runs from it to `target`."""

    centre: Floats
    angle: float = 0.0
    target: Floats | None = None


class Placer:
    """Keeps labels within a `frame`, and clear of each other, of leaders and of the drawing's `lines`."""

    def __init__(self, frame: shapely.Polygon, lines: Iterable[shapely.Geometry]) -> None:
        self._frame, self._lines = frame, shapely.STRtree(list(lines))
        self.boxes: list[shapely.Polygon] = []
        self._leaders: list[shapely.LineString] = []

    def place(self, size: Floats, spots: Iterable[Spot]) -> tuple[Spot, shapely.LineString | None] | None:
        """Reserve the first free spot for a label of this (width, height). Return it and its leader, or None."""
        corners = (size / 2 + PADDING) * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
        taken, boxes = shapely.STRtree([*self.boxes, *self._leaders]), shapely.STRtree(self.boxes)
        for spot in spots:
            cos, sin = math.cos(spot.angle), math.sin(spot.angle)
            box = shapely.Polygon(spot.centre + corners @ [[cos, sin], [-sin, cos]])
            if len(self._lines.query(box, "intersects")) or len(taken.query(box, "intersects")):
                continue
            if not self._frame.contains(box):
                continue
            leader = None
            if spot.target is not None:
                leader = shapely.LineString([spot.target, spot.centre]).difference(box)
                if leader.is_empty or len(boxes.query(leader, "intersects")):
                    continue
                self._leaders.append(leader)
            self.boxes.append(box)
            return spot, leader
        return None


def beside(line: Floats, size: Floats, outwards: Floats) -> Iterator[Spot]:
    """Yield spots along a (2, 2) line, on the side towards `outwards` first, and never upside down."""
    if math.dist(*line) < 0.7 * size[0]:
        return
    angle = (math.atan2(*(line[1] - line[0])[::-1]) + math.radians(85)) % math.pi - math.radians(85)
    normal = np.array([-math.sin(angle), math.cos(angle)])
    offset = normal * math.copysign(size[1] / 2 + PADDING + 1.8, normal @ outwards)
    for share in (0.5, 0.4, 0.6, 0.3, 0.7):
        for side in (1, -1):
            yield Spot(line[0] + share * (line[1] - line[0]) + side * offset, angle)


def standing_off(target: Floats, size: Floats, outwards: Floats) -> Iterator[Spot]:
    """Yield spots on widening rings around a target, those towards `outwards` first."""
    turns = sorted(np.arange(-DIRECTIONS // 2, DIRECTIONS // 2) * 2 * np.pi / DIRECTIONS, key=abs)
    angles = math.atan2(*outwards[::-1]) + np.array(turns)
    for distance in LEADERS:
        for direction in np.column_stack([np.cos(angles), np.sin(angles)]):
            yield Spot(target + direction * (distance + size / 2), 0.0, target)
