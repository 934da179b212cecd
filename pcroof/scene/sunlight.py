"""Solar irradiation over a scene: a height raster of obstacles for each tile, mosaicked round each roof.

The raster is called a skyline. `pcroof.solar` casts the shade on it.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import shapely

from pcroof.building.result import Building
from pcroof.core.arrays import Floats, Ints
from pcroof.core.earth import WGS84, degrees, on_earth
from pcroof.core.errors import InputError, PcroofWarning
from pcroof.execution.saved_results import save_side_file
from pcroof.execution.tasks import Task
from pcroof.execution.workers import Report, Workers
from pcroof.geometry.boxes import grown
from pcroof.ground.noise import stray_echoes
from pcroof.scene.loading.scene import Scene
from pcroof.scene.loading.spool import read_window
from pcroof.scene.loading.tiles import Key, Tiling
from pcroof.scene.options import PANEL_RANGES, Options
from pcroof.solar.faces import with_sun
from pcroof.solar.sky import Sky, sky_of
from pcroof.solar.skyline import GAP, REACH, Skyline, bare_skyline, cells_over, skyline_of
from pcroof.solar.weather import Weather
from pcroof.surface.points import distinct, lack_of_area
from pcroof.surface.sampling import measure

if TYPE_CHECKING:
    from pcroof.solar.panels import PanelDesign

SHARED = 64.0  # m by which a skyline is made larger, so that it serves the next buildings too
FAR_STATION = 100_000.0  # m: the sun's path then differs by up to a degree, and the clouds by more


@dataclass(frozen=True)
class Sunlight:
    """The year's sky, and the (x0, y0, x1, y1) bounds of each tile's skyline, whose file is in `folder`."""

    sky: Sky
    folder: Path
    tiles: dict[Key, Floats]
    design: "PanelDesign | None" = None  # if panels are to be laid out

    def around(self, bounds: Floats, tiling: Tiling) -> "Sunlight":
        """Return a copy with only the tiles that can cast shade on a box."""
        keys = tiling.keys_over(grown(bounds, REACH + GAP))
        return replace(self, tiles={key: self.tiles[key] for key in keys})

    def on(self, buildings: list[Building]) -> list[Building]:
        """Return the buildings with their solar figures. If these cannot be computed for one, its `reason` says so."""
        covered, skyline = np.zeros(4), bare_skyline(np.zeros(4))

        def skyline_over(bounds: Floats) -> Skyline:
            nonlocal covered, skyline
            if (_common(covered, bounds) != bounds).any():
                skyline = self._skyline_over(covered := grown(bounds, SHARED))
            return skyline

        return [self._on_one(building, skyline_over) for building in buildings]

    def _on_one(self, building: Building, skyline_over: Callable[[Floats], Skyline]) -> Building:
        try:
            building = with_sun(building, self.sky, skyline_over)
            if self.design is None or not building.faces:
                return building
            bounds = shapely.total_bounds([roof.outline for roof in building.roofs])
            return self.design.applied_to(building, self.sky, skyline_over(grown(bounds, REACH)))
        except (ValueError, ArithmeticError, LookupError, shapely.errors.GEOSException) as error:
            note = f"an error in pcroof left it without solar yield: {error}"
            return replace(building, reason="; ".join(filter(None, [building.reason, note])))

    def _skyline_over(self, bounds: Floats) -> Skyline:
        """Mosaic the tiles' skylines over a box."""
        tiles = np.array(list(self.tiles.values()))
        skyline = bare_skyline(_common(bounds, np.append(tiles[:, :2].min(axis=0), tiles[:, 2:].max(axis=0))))
        for key, own in self.tiles.items():
            first, shape = cells_over(own)
            if min(cells_over(_common(bounds, own))[1]) > 0:
                skyline.paste(
                    Skyline(np.memmap(_file(self.folder, key), np.float32, "r", shape=(*shape, 3)), first)
                )
        return skyline


def sunlight_on(scene: Scene, weather: Weather, workers: Workers, report: Report) -> Sunlight:
    """Check that the weather file suits the scene's position, and compute every tile's skyline."""
    sky = sky_of(weather)
    middle = scene.extent[:, :2].mean(axis=0, keepdims=True)
    if not on_earth(scene.frame) or not np.isfinite(place := degrees(scene.frame, middle)[0]).all():
        raise InputError(f"{scene.name}: solar yield needs a CRS, to know where north is; give --crs")
    if (apart := WGS84.inv(place[0], place[1], sky.longitude, sky.latitude)[2]) > FAR_STATION:
        message = (
            f"its station is {apart / 1000:,.0f} km from the scene, which gets that station's sun and clouds"
        )
        warnings.warn(f"{scene.options.solar}: {message}", PcroofWarning, 2)
    land, tiling = grown(scene.extent[:, :2].ravel(), GAP), scene.tiling
    tiles = {key: _common(tiling.bounds(key), land) for key in tiling.keys}
    tasks = (
        Task(f"skyline-{key[0]}-{key[1]}", _save_skyline, (scene.folder, key, bounds, tiling.window(key)[1]))
        for key, bounds in tiles.items()
    )
    report("shade", 0, len(tiles))
    for done, _ in enumerate(workers.results(tasks), 1):
        report("shade", done, len(tiles))
    return Sunlight(sky, scene.folder, tiles, _panel_design(scene.options, weather))


def _panel_design(options: Options, weather: Weather) -> "PanelDesign | None":
    if options.panels is None:
        return None
    from pcroof.solar.panels import PanelDesign
    from pcroof.solar.pvwatts import daylight_of

    settings = {name: getattr(options, name) for name in PANEL_RANGES}
    return PanelDesign(daylight_of(weather), (options.panels[0], options.panels[1]), **settings)


def _save_skyline(folder: Path, key: Key, bounds: Floats, index: Ints) -> None:
    """Compute and save a tile's skyline. Points in a margin round it are included, so that tiles show no seams."""
    window, own = grown(bounds, 3 * GAP), bare_skyline(bounds)
    xyz, noise = read_window(folder, index, window)["xyz"], 0.0
    if not lack_of_area((points := distinct(xyz)).xyz):
        kept = ~stray_echoes(points.xyz, points.origin)
        xyz, noise = xyz[kept[points.index]], measure(points.xyz[kept]).noise
    own.paste(skyline_of(xyz, window, noise))
    save_side_file(_file(folder, key), own.tops)


def _common(one: Floats, other: Floats) -> Floats:
    """Return the intersection of two (x0, y0, x1, y1) boxes."""
    return np.append(np.maximum(one[:2], other[:2]), np.minimum(one[2:], other[2:]))


def _file(folder: Path, key: Key) -> Path:
    return folder / f"skyline-{key[0]}-{key[1]}.bin"
