"""The HTML report: one offline file with a 3D view, a table of buildings, and the run's settings."""

import base64
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from pcroof.building.result import STATUSES, Building
from pcroof.building.tally import Tally
from pcroof.core.arrays import Floats
from pcroof.report.colours import SUN, plane_colours
from pcroof.report.scales import check_colouring, doubts_of, scales_of
from pcroof.solid.shell import GROUND, ROOF, Solid, triangulated
from pcroof.writers.protocol import Context
from pcroof.writers.records import building_fields, building_row, dumps, face_row, rounded

MOST_BUILDINGS = 1000  # drawn, and listed
MOST_POINTS = 150_000
COLUMNS = {  # a field's heading and its decimals; None for text
    "id": ("Building", None),
    "status": ("Status", None),
    "rmse": ("RMSE (m)", 3),
    "saq": ("SAQ", 3),
    "roof_type": ("Roof", None),
    "eave_height": ("Eaves", 2),
    "ridge_height": ("Ridge", 2),
    "volume": ("Volume (m³)", 0),
    "point_density": ("Points/m²", 1),
    "total_irradiation": ("Sun (kWh a year)", 0),
    "doubts": ("Doubts", None),
    "reason": ("Note", None),
}


class HtmlWriter:
    """Writes the report. With over MOST_BUILDINGS, the view draws the first and the table lists the worst."""

    def __init__(self, path: Path, context: Context) -> None:
        check_colouring(context)
        self._path, self._context, self._tally = path, context, Tally()
        self._drawn: list[Building] = []
        self._rows: list[dict[str, Any]] = []

    def add(self, building: Building, number: int) -> None:
        self._tally.add(building)
        if number <= MOST_BUILDINGS:
            self._drawn.append(building)
        self._rows.append(building_row(building, number, self._context))
        if len(self._rows) > 2 * MOST_BUILDINGS:
            self._rows = _worst(self._rows)

    def finish(self) -> None:
        context, count = self._context, self._tally.statuses.total()
        left_out = (
            f"The view has the first {MOST_BUILDINGS:,} of {count:,} buildings; the table has the worst."
        )
        columns = {name: own for name, own in COLUMNS.items() if name in building_fields(context)}
        data = {
            "title": f"Roofs of {context.title}",
            "summary": self._tally.summary() or "No buildings were found.",
            "leftOut": left_out if count > MOST_BUILDINGS else "",
            "settings": context.settings,
            "columns": [(name, *own) for name, own in columns.items()],
            "rows": [{name: row[name] for name in columns} for row in _worst(self._rows)],
            "colourBy": context.colour_by or "plane",
            "palette": (255 * plane_colours(np.arange(18))[:, :3]).round().tolist(),
            "stages": self._stages() if count == 1 and self._drawn[0].roofs else [],
            **self._view(),
        }
        folder = files("pcroof.report")
        page = Template((folder / "page.html").read_text("utf-8")).substitute(
            # With no "<" in the data, no text can end its script element.
            data=dumps(data).replace("<", "\\u003c"),
            viewer=(folder / "viewer.js").read_text("utf-8"),
            script=(folder / "page.js").read_text("utf-8"),
        )
        self._path.write_text(page, "utf-8", newline="\n")

    def _view(self) -> dict[str, Any]:
        """Return the 3D view's data: triangles relative to the lowest corner, with their faces (-1 for a wall)."""
        frame, drawn = self._context.frame, self._drawn
        roofs = [face.rings for building in drawn for face in building.faces]
        if not roofs:
            return {"faces": []}
        walls = [rings for building in drawn for solid in building.finest_solids for rings in _walls(solid)]
        parts = [np.vstack(rings)[triangulated(rings)] for rings in roofs + walls]
        triangles, owners = np.vstack(parts), np.repeat(np.arange(len(parts)), [len(part) for part in parts])
        normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
        sunlit = normals @ SUN / (np.linalg.norm(normals, axis=1) + 1e-12)
        points = np.vstack([np.empty((0, 3)), *(own._points.xyz for own in drawn if own._points)])
        origin = triangles.min(axis=(0, 1))
        return {
            "faces": [face_row(own, k, face, frame) for own in drawn for k, face in enumerate(own.faces, 1)],
            "doubts": {own.id: own.doubts for own in drawn if own.doubts},
            "scales": {
                name: vars(scale) | {"values": [rounded(value, 3) for value in scale.values]}
                for name, scale in scales_of(drawn, self._context.solar).items()
            },
            "triangles": (triangles - origin).round(2).ravel().tolist(),
            "owners": np.where(owners < len(roofs), owners, -1).tolist(),
            "light": (0.75 + 0.25 * sunlit).round(2).tolist(),
            "points": (points[:: len(points) // MOST_POINTS + 1] - origin).round(2).ravel().tolist(),
            "size": np.ptp(triangles, axis=(0, 1)).round(2).tolist(),
        }

    def _stages(self) -> list[tuple[str, str]]:
        # matplotlib takes a second to import, and only the report of a single building has pictures.
        from pcroof.report.pictures import png_bytes
        from pcroof.report.roofs import roof_picture
        from pcroof.report.stages import histogram_picture, planes_picture

        (building,), figures = self._drawn, {}
        if self._context.histogram is not None:
            figures["Histogram of heights"] = histogram_picture(self._context.histogram)
        if (points := building._points) is not None:
            figures["Edges, creases and planes"] = planes_picture(
                points.xyz, points.plane, points.edge, points.crease
            )
        figures["Roof plan and error map"] = roof_picture(building.roofs)
        return [
            (name, f"data:image/png;base64,{base64.b64encode(png_bytes(own)).decode()}")
            for name, own in figures.items()
        ]


def _worst(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    def badness(row: dict[str, Any]) -> tuple[float, ...]:
        return STATUSES.index(row["status"]), len(doubts_of(row["doubts"])), row["rmse"] or 0

    return sorted(rows, key=badness, reverse=True)[:MOST_BUILDINGS]


def _walls(solid: Solid) -> list[tuple[Floats, ...]]:
    upright = (rings for rings, kind in zip(solid.surfaces, solid.kinds) if kind not in (ROOF, GROUND))
    return [tuple(solid.vertices[list(ring)] for ring in rings) for rings in upright]
