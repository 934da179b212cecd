"""The HTML report: one offline file with a 3D view, a table of buildings, and the run's settings."""

import base64
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

import numpy as np
from matplotlib.colors import to_hex
from plotly.offline import get_plotlyjs

from pcroof.arrays import Floats, Ints
from pcroof.building import STATUSES, Building, Tally
from pcroof.io.cityjson import dumps
from pcroof.io.records import Context, building_row, face_row
from pcroof.report.figures import plane_colours, png_bytes
from pcroof.report.roofs import roof_figure
from pcroof.report.stages import histogram_figure, planes_figure
from pcroof.solid.shell import WALL, Solid, triangulated

MOST_BUILDINGS = 1000  # drawn, and listed
MOST_POINTS = 60_000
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
    "reason": ("Note", None),
}


class HtmlWriter:
    """Beyond MOST_BUILDINGS, the view has the first ones and the table the worst."""

    def __init__(self, path: Path, context: Context) -> None:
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
        data = {
            "title": f"Roofs of {context.title}",
            "summary": self._tally.summary() or "No buildings were found.",
            "leftOut": left_out if count > MOST_BUILDINGS else "",
            "settings": context.settings,
            "columns": list(COLUMNS.values()),
            "rows": [[row[name] for name in COLUMNS] for row in _worst(self._rows)],
            "palette": [to_hex(colour) for colour in plane_colours(np.arange(18))],
            "stages": self._stages() if count == 1 and self._drawn[0].roofs else [],
            **self._view(),
        }
        folder = files("pcroof.report")
        page = Template((folder / "page.html").read_text("utf-8")).substitute(
            # With no "<" in the data, no text can end its script element.
            data=dumps(data).replace("<", "\\u003c"),
            plotly=get_plotlyjs(),
            script=(folder / "page.js").read_text("utf-8"),
        )
        self._path.write_text(page, "utf-8", newline="\n")

    def _view(self) -> dict[str, Any]:
        origin, frame, drawn = self._context.extent[0], self._context.frame, self._drawn
        faces = [face_row(own, k, face, frame) for own in drawn for k, face in enumerate(own.faces, 1)]
        solids = [solid for building in drawn for solid in building.finest_solids]
        roofs = [face.rings for building in drawn for face in building.faces]
        walls = [rings for solid in solids for rings in _walls(solid)]
        points = np.vstack([np.empty((0, 3)), *(own._points.xyz for own in drawn if own._points)])
        size = np.ptp(np.vstack([solid.vertices for solid in solids]), axis=0) if solids else np.ones(3)
        return {
            "faces": faces,
            "roofs": _mesh(roofs, origin),
            "walls": _mesh(walls, origin) | {"face": None},
            "points": _coordinates(points[:: len(points) // MOST_POINTS + 1] - origin),
            "aspect": dict(
                zip("xyz", (size / size.max() * (1.9 if len(drawn) > 1 else 1.2)).round(4).tolist())
            ),
        }

    def _stages(self) -> list[tuple[str, str]]:
        (building,), figures = self._drawn, {}
        if self._context.histogram is not None:
            figures["Histogram of heights"] = histogram_figure(self._context.histogram)
        if (points := building._points) is not None:
            figures["Edges, creases and planes"] = planes_figure(
                points.xyz, points.plane, points.edge, points.crease
            )
        figures["Roof plan and error map"] = roof_figure(building.roofs)
        return [
            (name, f"data:image/png;base64,{base64.b64encode(png_bytes(own)).decode()}")
            for name, own in figures.items()
        ]


def _worst(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return sorted(rows, key=lambda row: (-STATUSES.index(row["status"]), -(row["rmse"] or 0)))[
        :MOST_BUILDINGS
    ]


def _walls(solid: Solid) -> list[tuple[Floats, ...]]:
    upright = (rings for rings, kind in zip(solid.surfaces, solid.kinds) if kind == WALL)
    return [tuple(solid.vertices[list(ring)] for ring in rings) for rings in upright]


def _mesh(polygons: list[tuple[Floats, ...]], origin: Floats) -> dict[str, Any]:
    """Each polygon has vertices of its own, so that a vertex tells the `face`."""
    sizes = [sum(map(len, rings)) for rings in polygons]
    vertices = np.vstack([np.empty((0, 3)), *(ring - origin for rings in polygons for ring in rings)])
    parts = (triangulated(rings) + first for rings, first in zip(polygons, np.cumsum([0, *sizes])))
    triangles: Ints = np.vstack([np.empty((0, 3), np.int64), *parts])
    return (
        _coordinates(vertices)
        | dict(zip("ijk", triangles.T.tolist()))
        | {"face": np.repeat(np.arange(len(sizes)), sizes).tolist()}
    )


def _coordinates(xyz: Floats) -> dict[str, Any]:
    return dict(zip("xyz", xyz.T.round(2).tolist()))
