"""The flags that several commands share, each declared once, and their conversion."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from pcroof.core.errors import SettingError
from pcroof.core.settings import BZ_NAMES, UP, Settings

if TYPE_CHECKING:
    from pcroof.readers.reading import Reading

DETECTORS = "How buildings are found; by default points for a cloud, and edges for a raster."

Crs = Annotated[
    str | None,
    Option("--crs", metavar="CRS", help="The input's CRS in place of its own, such as EPSG:25832."),
]
Units = Annotated[
    str | None,
    Option(
        "--units",
        metavar="UNIT[,UNIT]",
        help="m, ft or us-ft in place of the input's; two for plan and height.",
    ),
]
Columns = Annotated[
    str | None,
    Option("--columns", metavar="X,Y,Z", help="A text cloud's columns, by name or by number from 1."),
]
PixelSize = Annotated[
    float | None, Option("--pixel-size", metavar="METRES", help="For a raster with no georeferencing.")
]
ZScale = Annotated[
    float | None, Option("--z-scale", metavar="FACTOR", help="Multiply a raster's heights by this.")
]
BuildingClass = Annotated[
    str, Option("--building-class", metavar="N[,N]", help="The classes that are building.")
]
IgnoreClasses = Annotated[
    bool, Option("--ignore-classes", help="Find ground and buildings from the points alone.")
]
RoofOnly = Annotated[
    bool, Option("--roof-only", help="The input holds no ground. For one building this is found out.")
]
Method = Annotated[
    str,
    Option(
        "--method", metavar="bz|ransac", help="Seed the planes from the edge and crease fields, or by RANSAC."
    ),
]
NoSmoothing = Annotated[
    bool, Option("--no-smoothing", help="Take the fields from the raw heights, as the paper does.")
]
Spacing = Annotated[
    float | None, Option("--spacing", metavar="METRES", help="Point spacing, in place of the measured one.")
]
Noise = Annotated[
    float | None, Option("--noise", metavar="METRES", help="Noise, in place of the measured one.")
]
Bz = Annotated[
    list[str] | None,
    Option("--bz", metavar="NAME=VALUE", help=f"Set one of {', '.join(BZ_NAMES)}. Repeatable."),
]
Classify = Annotated[bool, Option("--classify", help="Keep every point, in order, and add a roof dimension.")]
PointsOutput = Annotated[
    Path | None, Option("-o", "--output", metavar="FILE", help="A .las or .laz file, for a single input.")
]
PictureOutput = Annotated[
    Path | None, Option("--plot", metavar="FILE.png", help="Also draw this stage, for a single input.")
]
Jobs = Annotated[
    int | None,
    Option("-j", "--jobs", min=1, metavar="N", help="Processes to use; by default one for each core."),
]
Scheduler = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="Use the workers of this Dask scheduler.")
]
AsJson = Annotated[bool, Option("--json", help="Print JSON.")]
Debug = Annotated[bool, Option("--debug", help="Show the traceback of an error.")]


def numbers(text: str, flag: str) -> tuple[float, ...]:
    """The comma-separated numbers given for a flag."""
    try:
        return tuple(float(part) for part in text.split(","))
    except ValueError:
        raise SettingError(f"{flag} takes numbers, not {text!r}") from None


def classes_of(text: str) -> tuple[int, ...]:
    """The classes given for --building-class."""
    if not all(part.strip().isdecimal() for part in text.split(",")):
        raise SettingError(f"--building-class takes whole numbers such as 6,67, not {text!r}")
    return tuple(int(part) for part in text.split(","))


def reading_of(
    crs: str | None, units: str | None, columns: str | None, pixel_size: float | None, z_scale: float | None
) -> "Reading":
    """What the flags say about the input."""
    from pcroof.readers.reading import Reading

    return Reading(
        crs,
        units,
        None if columns is None else [name.strip() for name in columns.split(",")],
        pixel_size,
        z_scale,
    )


def settings_of(
    method: str,
    no_smoothing: bool,
    spacing: float | None,
    noise: float | None,
    bz: list[str] | None,
    direction: str | None = None,
) -> Settings:
    """What the flags say about finding planes."""
    pairs = [entry.partition("=") for entry in bz or []]
    given = {name.strip(): numbers(value.replace(",", " "), f"--bz {name}=")[0] for name, _, value in pairs}
    along = (
        UP if direction is None else direction if direction == "auto" else numbers(direction, "--direction")
    )
    return Settings(method, True, not no_smoothing, along, spacing, noise, given)
