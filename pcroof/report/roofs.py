"""Matplotlib pictures of roof models: the roof plan, the map of residuals and a 3D view of the solid."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.path import Path as Outline
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from pcroof.core.arrays import Floats
from pcroof.report.colours import SUN
from pcroof.report.pictures import Picture, new_picture, plan_axes
from pcroof.report.scales import Scale
from pcroof.roof.result import Roof
from pcroof.solid.shell import ROOF, Solid

BOUNDARY_COLOURS = {"outer": "blue", "inner": "red", "detail": "red", "missing": "green"}  # as in the paper
ROOF_TINT, WALL_TINT = np.array([0.85, 0.42, 0.33]), np.array([0.93, 0.91, 0.86])
FEW_ROOFS = 6  # more roofs than this are drawn as a plan alone


def roof_picture(roofs: Sequence[Roof], solids: Sequence[Solid] = (), title: str = "Roof plan") -> Figure:
    """Draw the roof plan. For at most FEW_ROOFS roofs, add their error map, and their solids if any are given."""
    if not 0 < len(roofs) <= FEW_ROOFS:
        figure: Figure = Picture(figsize=(12, 11), layout="constrained")
        _draw_plan(figure.subplots(), roofs, _corner(roofs), title, 0.5)
        return figure
    panels, origin = 2 + bool(solids), _corner(roofs)
    figure = new_picture(panels)
    plan = figure.add_subplot(1, panels, 1)
    _draw_plan(plan, roofs, origin, title, 1.5)
    _draw_errors(figure.add_subplot(1, panels, 2, sharex=plan, sharey=plan), roofs, origin)
    if solids:
        _draw_solids(figure.add_subplot(1, panels, 3, projection="3d"), solids, origin)
    return figure


def coloured_picture(
    roofs: Sequence[Roof], scale: Scale, values: Sequence[float | None], title: str
) -> Figure:
    """Draw the roof plan with each face coloured by its value on `scale`. A face whose value is None is grey."""
    figure: Figure = Picture(figsize=(12, 10), layout="constrained")
    steps = len(scale.categories)
    colours = LinearSegmentedColormap.from_list(scale.label, np.array(scale.colours) / 255, steps or 256)
    faces = PathCollection(_face_paths(roofs, _corner(roofs)), edgecolors="0.2", linewidths=0.3)
    limits = (-0.5, steps - 0.5) if steps else (0, scale.top)
    faces.set(cmap=colours.with_extremes(bad="0.75"), array=np.array(values, float), clim=limits)
    axes = figure.subplots()
    axes.add_collection(faces)
    axes.autoscale_view()
    plan_axes(axes, title)
    bar = figure.colorbar(
        faces, ax=axes, shrink=0.6, label=", ".join(filter(None, [scale.label, scale.unit]))
    )
    if steps:
        bar.set_ticks(range(steps), labels=scale.categories)
    return figure


def _corner(roofs: Sequence[Roof]) -> Floats:
    """Return the roofs' south-west corner at height zero, which is the origin of the picture."""
    return np.min([roof.vertices.min(axis=0) for roof in roofs], axis=0) * [1, 1, 0] if roofs else np.zeros(3)


def _face_paths(roofs: Sequence[Roof], origin: Floats) -> list[Outline]:
    rings = (
        [Outline(np.vstack([ring, ring[:1]])[:, :2] - origin[:2], closed=True) for ring in face.rings]
        for roof in roofs
        for face in roof.faces
    )
    return [Outline.make_compound_path(*own) for own in rings]


def _draw_plan(axes: Axes, roofs: Sequence[Roof], origin: Floats, title: str, width: float) -> None:
    shades = [str(0.72 + 0.26 * max(face.normal @ SUN, 0)) for roof in roofs for face in roof.faces]
    axes.add_collection(PathCollection(_face_paths(roofs, origin), facecolors=shades, linewidths=0))
    boundaries = [boundary for roof in roofs for boundary in roof.boundaries]
    lines = [boundary.line[:, :2] - origin[:2] for boundary in boundaries]
    axes.add_collection(
        LineCollection(lines, colors=[BOUNDARY_COLOURS[own.kind] for own in boundaries], linewidths=width)
    )
    if 0 < len(roofs) <= FEW_ROOFS:
        axes.plot(*(np.vstack([roof.vertices for roof in roofs]) - origin)[:, :2].T, "k.", markersize=4)
    axes.autoscale_view()
    handles = [
        Line2D([], [], color=BOUNDARY_COLOURS[kind], label=kind) for kind in ("outer", "inner", "missing")
    ]
    axes.get_figure(root=True).legend(handles=handles, loc="outside lower left", ncols=3, frameon=False)  # type: ignore[union-attr]
    plan_axes(axes, title)


def _draw_errors(axes: Axes, roofs: Sequence[Roof], origin: Floats) -> None:
    for roof in roofs:
        grid = roof.error_map.grid
        corners = np.moveaxis(np.indices((grid.shape[0] + 1, grid.shape[1] + 1)), 0, -1) - 0.5
        x, y = np.moveaxis(grid.to_plan(corners) - origin[:2], -1, 0)
        image = axes.pcolormesh(x, y, roof.error_map.values, cmap="coolwarm", vmin=-0.5, vmax=0.5)
    axes.figure.colorbar(image, ax=axes, shrink=0.6, label="m above the model")
    plan_axes(
        axes,
        f"Error map, SAQ {np.average([roof.saq for roof in roofs], weights=[roof.outline.area for roof in roofs]):.1%}",
    )


def _draw_solids(axes: Any, solids: Sequence[Solid], origin: Floats) -> None:
    """Draw the triangles that face the viewer by the painter's algorithm, with Lambertian shading."""
    axes.view_init(elev=32, azim=-65)
    eye = np.array([np.cos(np.radians(-65)), np.sin(np.radians(-65)), np.tan(np.radians(32))])
    corners, colours = [], []
    for solid in solids:
        triangles, surfaces = solid.triangles()
        normals = (vectors := solid.area_vectors()) / np.linalg.norm(vectors, axis=1)[:, None]
        tints = np.where((np.array(solid.kinds) == ROOF)[:, None], ROOF_TINT, WALL_TINT)
        facing = (normals @ eye > 0)[surfaces]
        corners.append((solid.vertices - origin)[triangles[facing]])
        colours.append((tints * (0.55 + 0.45 * np.maximum(normals @ SUN, 0))[:, None])[surfaces[facing]])
    triangles, tints = np.vstack(corners), np.vstack(colours)
    for _ in range(8):  # matplotlib sorts whole triangles by depth, so long ones are halved to sort right
        sides = np.linalg.norm(triangles - np.roll(triangles, -1, axis=1), axis=2)
        long = sides.max(axis=1) > np.ptp(triangles, axis=(0, 1)).max() / 25
        a, b, c = np.moveaxis(
            np.take_along_axis(
                triangles, (sides.argmax(axis=1)[:, None, None] + np.arange(3)[:, None]) % 3, 1
            )[long],
            1,
            0,
        )
        triangles = np.vstack(
            [triangles[~long], np.stack([a, (a + b) / 2, c], 1), np.stack([(a + b) / 2, b, c], 1)]
        )
        tints = np.vstack([tints[~long], tints[long], tints[long]])
    axes.add_collection3d(Poly3DCollection(triangles, facecolors=tints, linewidths=0, antialiased=False))
    low, high = triangles.min(axis=(0, 1)), triangles.max(axis=(0, 1))
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), zlim=(low[2], high[2]), title="Solid")
    axes.set_box_aspect(high - low, zoom=1.15)
    axes.set_axis_off()
