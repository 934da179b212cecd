"""A vector drawing of one roof in plan, at a round scale, with a north arrow, a scale bar and placed labels."""

import itertools
import math
from collections.abc import Iterable, Sequence

import numpy as np
import shapely
from reportlab.graphics.shapes import Circle, Drawing, Group, Line, Path, Polygon, Rect, String
from reportlab.lib.colors import Color, white
from reportlab.pdfbase.pdfmetrics import stringWidth

from pcroof.building.result import Building
from pcroof.core.arrays import Floats
from pcroof.core.axes import east_and_north
from pcroof.measures.faces import plan_axes
from pcroof.report.pdf.labels import Placer, Spot, beside, standing_off
from pcroof.report.pdf.style import BOLD, GREY, INK, REGULAR
from pcroof.report.pdf.units import Units

POINTS_PER_METRE = 72 / 0.0254
FOOT_STRIP = 34.0  # points at the bottom, for the scale bar and the north arrow
CAP_HEIGHT, LEADING = 0.73, 1.2  # of the font's size


class Sheet:
    """A `drawing` of this width and at most this height in points. The roof is turned square to the paper.

    `unlabelled` counts the labels that found no room.
    `margin` points stay free around the roof, for labels. With `fill`, the drawing keeps its whole height.
    """

    def __init__(
        self,
        building: Building,
        units: Units,
        width: float,
        height: float,
        margin: float = 26,
        fill: bool = False,
    ) -> None:
        corners = np.vstack([face.rings[0][:, :2] for face in building.faces])
        to_map = np.array([east_and_north(x, y, building._frame.axes) for x, y in np.eye(2)])
        room = np.array([width, height - FOOT_STRIP]) - 2 * margin
        turn = _square_to_paper(building, to_map)
        turned = corners @ to_map @ turn
        least = POINTS_PER_METRE * (np.ptp(turned, axis=0) / room).max()
        larger = (
            base * 10**power
            for power in itertools.count(1)
            for base in (24, 30, 36, 42, 50, 60, 75, 100, 125, 150, 200)
        )
        self.ratio = next(ratio for ratio in itertools.chain(units.scales, larger) if ratio >= least)
        self.scale = POINTS_PER_METRE / self.ratio
        if not fill:
            height = self.scale * np.ptp(turned[:, 1]) + 2 * margin + FOOT_STRIP
        self._matrix = to_map @ turn * self.scale
        self._middle = np.array([width, height + FOOT_STRIP]) / 2
        self._shift = self._middle - (turned.min(axis=0) + turned.max(axis=0)) / 2 * self.scale
        self.drawing, self.unlabelled = Drawing(width, height, initialFontName=REGULAR), 0
        self.plans = [
            shapely.Polygon(self.on_paper(face.rings[0]), [*map(self.on_paper, face.rings[1:])])
            for face in building.faces
        ]
        self.keep_labels_off()
        self._add_scale_bar(units)
        self._add_north_arrow(turn[1])

    def on_paper(self, coordinates: Floats) -> Floats:
        """Convert (..., 2) or (..., 3) map coordinates to points on the drawing."""
        return coordinates[..., :2] @ self._matrix + self._shift

    def keep_labels_off(self, shapes: Iterable[shapely.Geometry] = ()) -> None:
        """Have labels avoid these shapes on the paper, besides the faces' sides. Call it before the first label."""
        frame = shapely.box(0, FOOT_STRIP, self.drawing.width, self.drawing.height)
        self.placer = Placer(frame, [*shapely.boundary(self.plans), *shapes])

    def polygon(
        self, shape: shapely.Polygon, fill: Color | None, stroke: Color | None, width: float = 0.7
    ) -> None:
        """Draw a polygon that is given in points, with its holes."""
        path = Path(fillColor=fill, strokeColor=stroke, strokeWidth=width, strokeLineJoin=1)
        for ring in shapely.get_rings(shapely.orient_polygons(shape)):
            first, *rest = shapely.get_coordinates(ring)[:-1].round(2).tolist()
            path.moveTo(*first)
            for corner in rest:
                path.lineTo(*corner)
            path.closePath()
        self.drawing.add(path)

    def label_edge(self, ends: Floats, text: str, colour: Color, size: float) -> None:
        """Write along a (2, 2) line in points, or at the end of a leader if there is no room."""
        extent, middle = _extent([text], size, REGULAR), ends.mean(axis=0)
        outwards = np.array([[0, 1], [-1, 0]]) @ (ends[1] - ends[0])
        probes = middle + np.outer([3, -3], outwards / np.linalg.norm(outwards))
        covered = [shapely.contains_xy(self.plans, *probe).any() for probe in probes]
        if covered[0] > covered[1] or (covered[0] == covered[1] and outwards @ [-0.1, 1] < 0):
            outwards = -outwards
        spots = itertools.chain(beside(ends, extent, outwards), standing_off(middle, extent, outwards))
        self.unlabelled += self._label([text], spots, colour, size, REGULAR) is None

    def label_area(
        self,
        shape: shapely.Polygon,
        lines: Sequence[str],
        size: float,
        colour: Color = INK,
        stand_off: bool = True,
    ) -> Floats | None:
        """Write in the widest part of a polygon in points, or else at the end of a leader. Return where, if inside.

        Without `stand_off` the label is optional: it gets no leader, and is not missed.
        """
        extent = _extent(lines, size, BOLD)
        centre = shapely.get_coordinates(shapely.maximum_inscribed_circle(shape, 0.2))[0]
        if shape.boundary.distance(shape.centroid) > np.hypot(*extent) and shape.contains(shape.centroid):
            centre = shapely.get_coordinates(shape.centroid)[0]
        nudges = centre + np.array([[0, 0], [0, 1], [0, -1], [1, 0], [-1, 0], [2, 0], [-2, 0]]) * extent / 2
        within = [Spot(spot) for spot in nudges if shapely.contains_xy(shape, *spot)]
        spots = itertools.chain(
            within, standing_off(centre, extent, centre - self._middle) if stand_off else ()
        )
        spot = self._label(lines, spots, colour, size, BOLD)
        self.unlabelled += spot is None and stand_off
        return None if spot is None or spot.target is not None else spot.centre

    def arrow_near(self, shape: shapely.Polygon, centre: Floats, direction: Floats) -> None:
        """Draw a small arrow on a polygon, beside its label at `centre`, if there is room. `direction` is on the map."""
        along = direction @ self._matrix / np.linalg.norm(direction @ self._matrix)
        across, angle = np.array([-along[1], along[0]]), math.atan2(*along[::-1])
        places = (centre + step * way for step in (20, 26) for way in (along, -along, across, -across))
        spots = (Spot(place, angle) for place in places if shapely.contains_xy(shape, *place))
        if placed := self.placer.place(np.array([12.0, 4.0]), spots):
            tip = placed[0].centre + 6 * along
            self.drawing.add(line(np.array([tip - 12 * along, tip - 3 * along]), GREY, 0.7))
            head = np.array([tip, tip - 4.5 * along + 2 * across, tip - 4.5 * along - 2 * across])
            self.drawing.add(Polygon(head.ravel().tolist(), fillColor=GREY, strokeColor=None))

    def _label(
        self, lines: Sequence[str], spots: Iterable[Spot], colour: Color, size: float, first_font: str
    ) -> Spot | None:
        extent = _extent(lines, size, first_font)
        if (placed := self.placer.place(extent, spots)) is None:
            return None
        spot, leader = placed
        if leader is not None:
            ends = shapely.get_coordinates(leader)[:2]
            self.drawing.add(line(ends, colour, 0.35))
            self.drawing.add(Circle(*ends[0].tolist(), 0.9, fillColor=colour, strokeColor=None))
        group = Group()
        for row, text in enumerate(lines):
            baseline, font = (
                extent[1] / 2 - (CAP_HEIGHT + row * LEADING) * size,
                REGULAR if row else first_font,
            )
            group.add(
                String(0, baseline, text, fontName=font, fontSize=size, fillColor=colour, textAnchor="middle")
            )
        group.translate(*spot.centre.round(2).tolist())
        group.rotate(round(math.degrees(spot.angle), 2))
        self.drawing.add(group)
        return spot

    def _add_scale_bar(self, units: Units) -> None:
        step = self.scale * units.metres
        rounds = (base * 10**power for power in range(7) for base in (1, 2, 5))
        count = max((one for one in rounds if one * step <= self.drawing.width / 4), default=1)
        for half, fill in enumerate((INK, white)):
            bar = Rect(
                1 + half * count * step / 2,
                8,
                count * step / 2,
                3,
                fillColor=fill,
                strokeColor=INK,
                strokeWidth=0.5,
            )
            self.drawing.add(bar)
        self._note(1, 14, "0", "start")
        self._note(1 + count * step, 14, f"{count} {units.length_unit}", "end")
        self._note(10 + count * step, 7.5, f"1:{self.ratio}", "start")

    def _add_north_arrow(self, north: Floats) -> None:
        centre, across = np.array([self.drawing.width - 19, 17]), np.array([north[1], -north[0]])
        for side, fill in ((-1, INK), (1, white)):
            blade = centre + np.array([6 * north, -14 * north + side * 4 * across, -10 * north])
            self.drawing.add(
                Polygon(blade.ravel().tolist(), fillColor=fill, strokeColor=INK, strokeWidth=0.5)
            )
        x, y = (centre + 12 * north).tolist()
        self._note(x, y - 2.6, "N", "middle")

    def _note(self, x: float, y: float, text: str, anchor: str) -> None:
        self.drawing.add(String(x, y, text, fontName=REGULAR, fontSize=7, fillColor=INK, textAnchor=anchor))


def line(ends: Floats, colour: Color, width: float, dash: float | None = None) -> Group:
    """Draw a (2, 2) line in points. Dashes are drawn one by one, as ReportLab's SVG loses some dash patterns."""
    count = 1 if dash is None else max(round(math.dist(*ends) / (1.6 * dash)), 1)
    step = (ends[1] - ends[0]) / (count - 0.4 * (count > 1))
    length = step * (0.6 if count > 1 else 1)
    pieces = (
        np.append(ends[0] + k * step, ends[0] + k * step + length).round(2).tolist() for k in range(count)
    )
    return Group(*(Line(*piece, strokeColor=colour, strokeWidth=width) for piece in pieces))


def _extent(lines: Sequence[str], size: float, first_font: str) -> Floats:
    """Return the width and height in points of some lines of digits and capitals."""
    width = max(stringWidth(text, REGULAR if row else first_font, size) for row, text in enumerate(lines))
    return np.array([width, size * (CAP_HEIGHT + (len(lines) - 1) * LEADING)])


def _square_to_paper(building: Building, to_map: Floats) -> Floats:
    """Return the smallest rotation that lays the largest face square to the paper. North stays near the top."""
    x, y = plan_axes(max(building.faces, key=lambda face: face.area))[0] @ to_map
    angle = (math.atan2(y, x) + math.pi / 4) % (math.pi / 2) - math.pi / 4
    return np.array([[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]])
