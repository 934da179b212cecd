"""The Open3D window of `pcroof view`, which shows the points coloured by plane together with the model."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from pcroof.building.result import Building
from pcroof.core.cloud import Cloud
from pcroof.core.errors import PcroofError
from pcroof.core.optional import load_open3d
from pcroof.report.colours import plane_colours
from pcroof.report.exchange import to_open3d

OTHER_POINTS, SOLID = (0.72, 0.72, 0.7), (0.85, 0.83, 0.78)


def show(cloud: Cloud, buildings: Iterable[Building], screenshot: Path | None) -> None:
    """Open the window and wait for it to be closed. With `screenshot`, save its picture there and close it."""
    open3d, origin = load_open3d(), np.median(cloud.xyz[cloud.usable], axis=0)
    colours, mesh, lines = (
        np.tile(OTHER_POINTS, (len(cloud), 1)),
        open3d.geometry.TriangleMesh(),
        open3d.geometry.LineSet(),
    )
    for number, building in enumerate(buildings):
        if (own := building._points) is not None:
            colours[own.rows] = plane_colours(np.where(own.plane < 0, -1, own.plane + 5 * number))[:, :3]
        for solid in building.finest_solids:
            mesh += to_open3d(solid, origin + np.array([0, 0, 0.1]))  # sunk a little, so that the points show
        for roof in building.roofs:
            lines += to_open3d(roof, origin)
    points = to_open3d(cloud[cloud.usable], origin)
    points.colors = open3d.utility.Vector3dVector(colours[cloud.usable])
    window = open3d.visualization.Visualizer()
    with open3d.utility.VerbosityContextManager(open3d.utility.VerbosityLevel.Error):
        if not window.create_window("pcroof", 1280, 900) or window.get_render_option() is None:
            raise PcroofError(
                "no window can be opened; without a screen, install xvfb and libgl1-mesa-dri, and use xvfb-run"
            )
        for geometry in (points, mesh.compute_vertex_normals().paint_uniform_color(SOLID), lines):
            window.add_geometry(geometry)
    window.get_render_option().point_size = 3
    camera = window.get_view_control()
    camera.set_front([0.35, -0.75, 0.56])
    camera.set_up([0, 0, 1])
    camera.set_zoom(0.55)
    if screenshot is None:
        window.run()
    else:
        window.poll_events()
        window.capture_screen_image(str(screenshot), do_render=True)
    window.destroy_window()
