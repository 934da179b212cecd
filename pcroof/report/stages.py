"""Matplotlib pictures of the intermediate stages: the roof filter, edges and planes, and radar points."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.filter.histogram import DETAIL, FACADE, FUZZY, ROOF, STEP, TERRAIN, Histogram
from pcroof.report.colours import plane_colours
from pcroof.report.pictures import new_picture, plan_axes, scatter_plan, some_of

VERDICT_COLOURS = {
    TERRAIN: "#8c6d46",
    FACADE: "#b0b0b0",
    FUZZY: "#f0a830",
    ROOF: "#c8372d",
    DETAIL: "#7b4ea3",
}
RADAR_COLOURS = {"ground": "#c9b27c", "facade": "#8f9aa6", "roof": "#c8372d", "ghost": "#0072b2"}
KEPT, DROPPED = "#c8372d", "#c4c4c4"


def filter_picture(xyz: Floats, mask: Bools, histogram: Histogram | None) -> Figure:
    """Draw the height histogram, and the kept and dropped points from above and from the side."""
    figure = new_picture(3)
    bars, plan, side = figure.subplots(1, 3)
    if histogram is not None:
        _draw_histogram(bars, histogram)
    shown = some_of(len(xyz))
    local, colours = xyz[shown] - np.append(xyz[:, :2].min(axis=0), 0), np.where(mask[shown], KEPT, DROPPED)
    dots = scatter_plan(plan, local, colours, f"Kept: {mask.sum():,} of {len(mask):,} points")
    order = np.argsort(mask[shown], kind="stable")
    side.scatter(local[order, 0], local[order, 2], s=dots.get_sizes()[0] / 2, c=colours[order], linewidths=0)
    side.set(title="Seen from the south", xlabel="m", ylabel="height (m)")
    side.legend(handles=[Patch(color=KEPT, label="kept"), Patch(color=DROPPED, label="dropped")])
    return figure


def histogram_picture(histogram: Histogram) -> Figure:
    """Draw the height histogram, with each bar coloured by the class that the filter gave it."""
    figure = new_picture(1)
    _draw_histogram(figure.subplots(), histogram)
    return figure


def planes_picture(xyz: Floats, labels: Ints, edge: Floats, crease: Floats) -> Figure:
    """Draw the Blake-Zisserman edge field s and crease field z, and each point's plane, seen along the z axis."""
    figure, shown = new_picture(3), some_of(len(xyz))
    panels, local = figure.subplots(1, 3, sharex=True, sharey=True), xyz[shown] - xyz.min(axis=0)
    for axes, field, title in zip(panels, (edge, crease), ("Edge field s", "Crease field z")):
        dots = scatter_plan(axes, local, 1 - field[shown], title, cmap="viridis", vmin=0, vmax=1)
    figure.colorbar(dots, ax=panels[1], shrink=0.6)
    scatter_plan(
        panels[2], local, plane_colours(labels[shown]), f"Planes: {len(np.unique(labels[labels >= 0]))}"
    )
    return figure


def fields_picture(xy: Floats, triangles: Ints, u: Floats, s: Floats, z: Floats) -> Figure:
    """Draw the smooth surface u and the fields s and z, interpolated over the (t, 3) triangles of (n, 2) nodes."""
    figure, (x, y) = new_picture(3), (xy - xy.min(axis=0)).T
    titles = ("Surface u (m)", "Edge field s", "Crease field z")
    for axes, field, title in zip(figure.subplots(1, 3, sharex=True, sharey=True), (u, s, z), titles):
        limits = (None, None) if field is u else (0, 1)
        image = axes.tripcolor(x, y, triangles, field, shading="gouraud", vmin=limits[0], vmax=limits[1])
        figure.colorbar(image, ax=axes, shrink=0.6)
        plan_axes(axes, title)
    return figure


def radar_picture(xyz: Floats, kinds: np.ndarray, facades: Floats, away: Floats) -> Figure:
    """Draw a radar cloud's points by kind, from above with the (f, 2, 2) facades, and from the side.

    `away` is the direction in plan that points away from the radar, which is to the right in the view from the side.
    """
    figure, shown = new_picture(2), some_of(len(xyz))
    plan, side = figure.subplots(1, 2)
    corner = np.append(np.nanmin(xyz[:, :2], axis=0), 0)
    local, ends = xyz[shown] - corner, facades - corner[:2]
    for kind, colour in RADAR_COLOURS.items():
        own = local[kinds[shown] == kind]
        plan.scatter(own[:, 0], own[:, 1], s=4, color=colour, linewidths=0)
        side.scatter(own[:, :2] @ away, own[:, 2], s=4, color=colour, linewidths=0)
    plan.plot(*ends.T, color="black", linewidth=1)
    normals = (ends[:, 1] - ends[:, 0])[:, ::-1] * [1, -1]
    plan.quiver(*ends.mean(axis=1).T, *(normals.T / np.hypot(*normals.T)), scale=25, width=0.004)
    plan_axes(plan, f"Facades: {len(facades)}")
    side.set(title="Seen along the track", xlabel="m away from the radar", ylabel="height (m)")
    side.legend(handles=[Patch(color=colour, label=kind) for kind, colour in RADAR_COLOURS.items()])
    return figure


def _draw_histogram(axes: Axes, histogram: Histogram) -> None:
    filled = np.flatnonzero(histogram.counts)
    colours = [VERDICT_COLOURS[histogram.verdicts[bar]] for bar in filled]
    axes.barh(histogram.edges[filled], histogram.counts[filled], 0.94 * STEP, align="edge", color=colours)
    handles: list = [
        Patch(color=colour, label=name)
        for name, colour in VERDICT_COLOURS.items()
        if name in histogram.verdicts
    ]
    if histogram.separation:
        handles.append(
            axes.axhline(
                histogram.edges[histogram.separation], color="black", linestyle=":", label="terrain ends"
            )
        )
    axes.legend(handles=handles[::-1])
    height = "height above the terrain (m)" if histogram.above_terrain else "height (m)"
    axes.set(title="Histogram", xlabel="points", ylabel=height)
