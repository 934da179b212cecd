"""Typer declarations of the flags that several commands share.

Flags that are also keywords in Python are declared in `scene/keywords.py` instead.
"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option


class PathOrUrl(str):
    """An input as it was typed. A `Path` would merge the slashes of a URL."""


Inputs = Annotated[
    list[PathOrUrl],
    Argument(
        metavar="INPUT", parser=PathOrUrl, help="Clouds, rasters, folders or URLs: the tiles of one scene."
    ),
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
