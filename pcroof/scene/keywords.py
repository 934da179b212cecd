"""The declaration of every setting. Each field is a flag, a key of `--config` and a keyword in Python.

`--help` loads this module, so it imports no numerical library.
"""

# ruff: noqa: RUF009
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from pcroof.core.declaration import dimensions, named_numbers, numbers, setting, whole_numbers, words
from pcroof.core.errors import SettingError
from pcroof.core.settings import BZ_NAMES

if TYPE_CHECKING:
    from pyproj import CRS

PathLike = str | os.PathLike[str]
LODS = ("0", "1.2", "1.3", "2.2", "2.3")
DETECTORS = ("points", "edges", "rectangles")
COLOURINGS = ("slope", "azimuth", "error", "face-error", "doubts", "irradiation", "shading", "change")
DETECTOR_HELP = "How buildings are found; by default points for a cloud, and edges for a raster."


@dataclass(frozen=True, kw_only=True)
class Keywords:
    """The keywords of `reconstruct`. One that has the name of a field of `Reading` or `Settings` is passed on to it."""

    footprints: PathLike | None = setting(
        None,
        "Model these outlines: GeoPackage, Shapefile, GeoJSON, FlatGeobuf, CityJSON or CityGML.",
        "FILE",
        Path,
    )
    id_field: str | None = setting(None, "The footprints' field of ids; by default id.", "NAME")
    layer: str | None = setting(None, "The footprints' layer; by default the first with polygons.", "NAME")
    where: str | None = setting(None, "Only the footprints that meet this SQL condition.", "CONDITION")
    faces: PathLike | None = setting(
        None, "Use these roof faces, drawn in plan, for the buildings that they name.", "FILE", Path
    )
    previous: PathLike | None = setting(
        None, "Update this earlier model: CityJSON, CityJSONSeq or CityGML.", "MODEL", Path
    )
    box: Sequence[float] | None = setting(
        None, "Only the buildings whose middles lie in this box.", "XMIN,YMIN,XMAX,YMAX", numbers, "area"
    )
    at: Sequence[float] | None = setting(
        None, "Only the building at this place, in map coordinates or degrees.", "X,Y", numbers, "area"
    )
    whole_blocks: bool = setting(False, "One building for each block, not parted into houses.", group="area")
    lod: str | Sequence[str] = setting(
        "2.2", f"One or more of {', '.join(LODS)}; by default 2.2.", "LOD", words, repeatable=True
    )
    ground_height: float | None = setting(
        None, "The floor of buildings with no ground near, in the input's unit.", "Z", float
    )
    solar: PathLike | None = setting(
        None,
        "Find each face's yearly irradiation and shading, from an EPW, TMY3, PVGIS or NSRDB file.",
        "WEATHER",
        Path,
    )
    panels: Sequence[float] | None = setting(
        None, "With solar, lay out panels of this size in metres, such as 1.13x1.72.", "WxH", dimensions
    )
    panel_watts: float | None = setting(
        None, "A panel's rating; by default 220 W for each m².", "WATTS", float
    )
    setback: float | None = setting(
        None, "Keep panels this far from edges and obstructions; by default 0.25.", "METRES", float
    )
    panel_tilt: float | None = setting(
        None, "The tilt of panels on flat roofs; by default 15.", "DEGREES", float
    )
    min_light: float | None = setting(
        None,
        "Place no panel with under this share of the best plane's light; by default 0.5.",
        "SHARE",
        float,
    )
    detect: str | None = setting(None, DETECTOR_HELP, "|".join(DETECTORS))
    radar: bool = setting(
        False, "The input is a tomographic radar cloud: find facades, and make blocks.", group="radar"
    )

    building_classes: Sequence[int] = setting(
        (6,),
        "The classes that are building; by default 6.",
        "N[,N]",
        whole_numbers,
        "classes",
        "--building-class",
    )
    ground_classes: Sequence[int] = setting(
        (2,),
        "The classes that are ground; by default 2.",
        "N[,N]",
        whole_numbers,
        "classes",
        "--ground-class",
    )
    ignore_classes: bool = setting(False, "Find ground and buildings from the points alone.", group="classes")
    roof_only: bool = setting(
        False, "The input holds no ground. For one building this is found out.", group="classes"
    )

    method: str = setting(
        "bz", "Seed the planes from the edge and crease fields, or by RANSAC.", "bz|ransac", group="planes"
    )
    smoothing: bool = setting(
        True,
        "Without smoothing, the fields come from the raw heights, as in the paper.",
        group="planes",
        flag="--no-smoothing",
    )
    assembly: str = setting(
        "compiled",
        "What assembles the finite elements. scikit-fem is slower, and gives the same planes.",
        "compiled|scikit-fem",
        group="planes",
    )
    spacing: float | None = setting(
        None, "Point spacing, in place of the measured one.", "METRES", float, "planes"
    )
    noise: float | None = setting(None, "Noise, in place of the measured one.", "METRES", float, "planes")
    bz: Mapping[str, float] | None = setting(
        None, f"Set any of {', '.join(BZ_NAMES)}.", "NAME=VALUE", named_numbers, "planes", repeatable=True
    )
    detail: float = setting(
        1.0, "Fewer faces or a closer fit: 0.25 is plain, and 4 is fine.", "FACTOR", float
    )

    crs: "str | int | CRS | None" = setting(
        None, "The input's CRS in place of its own, such as EPSG:25832.", "CRS", group="reading"
    )
    units: str | None = setting(
        None,
        "m, ft or us-ft in place of the input's; two for plan and height.",
        "UNIT[,UNIT]",
        group="reading",
    )
    columns: Sequence[str | int] | None = setting(
        None, "A text cloud's columns, by name or by number from 1.", "X,Y,Z", words, "reading"
    )
    pixel_size: float | None = setting(
        None, "For a raster with no georeferencing.", "METRES", float, "reading"
    )
    z_scale: float | None = setting(None, "Multiply a raster's heights by this.", "FACTOR", float, "reading")

    fetch_limit: float = setting(
        2.0, "The most to fetch from servers; by default 2.", "GB", float, "fetching"
    )
    fetch_from: Sequence[str] | str = setting(
        (), "Let a .vpc lead to tiles on this server.", "URL", words, "fetching", repeatable=True
    )

    # It has no flag: the command sets it when an output shows the scan.
    keep_scan: bool = False
    # It changes no result, and its flag has another default: see `flags.Jobs`.
    workers: int = field(default=1, repr=False)


@dataclass(frozen=True, kw_only=True)
class Writing:
    """The keywords of `write`. They change no building, so a run can be resumed with different values."""

    geoid_height: float | None = setting(
        None, "For 3D Tiles: how far the heights' zero lies above the ellipsoid.", "METRES", float, "writing"
    )
    colour_by: str | None = setting(
        None, f"Colour the PNG and the report by {', '.join(COLOURINGS)}.", "FIGURE", group="writing"
    )
    imperial: bool = setting(
        False, "Give the PDF and the SVG in feet, squares and twelfths.", group="writing"
    )

    def __post_init__(self) -> None:
        if self.geoid_height is not None and not math.isfinite(self.geoid_height):
            raise SettingError("the geoid height must be a number")
        if self.colour_by not in (None, *COLOURINGS):
            raise SettingError(f"nothing is coloured by {self.colour_by!r}; choose {', '.join(COLOURINGS)}")
