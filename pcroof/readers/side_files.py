"""The files that lie beside a raster or a vector file and are read with it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

# In place of the file's own extension, or added to it: a Shapefile's parts, world files, what GDAL notes
# of CRS and no-data, and the changes to a GeoPackage that are still in its log.
ENDINGS = (
    *(".dbf", ".shx", ".cpg", ".prj", ".qpj"),
    *(".tfw", ".tifw", ".tiffw", ".wld", ".tab", ".aux", ".aux.xml", ".xml", ".msk", ".ovr"),
    "-wal",
)


def with_side_files(paths: Iterable[Path]) -> Iterator[Path]:
    """Each path, followed by those of its side files that hold anything, in whatever case they are named."""
    listings: dict[Path, dict[str, list[Path]]] = {}
    for path in paths:
        if path.parent not in listings:
            listings[path.parent] = _listing(path.parent)
        names = sorted({(start + ending).lower() for start in (path.stem, path.name) for ending in ENDINGS})
        beside = (own for name in names for own in listings[path.parent].get(name, ()))
        yield path
        yield from (own for own in beside if own != path and own.is_file() and own.stat().st_size)


def _listing(folder: Path) -> dict[str, list[Path]]:
    listing = defaultdict(list)
    try:
        for path in sorted(folder.iterdir()):
            listing[path.name.lower()].append(path)
    except OSError:
        pass  # the reader of the file itself will say what is wrong
    return listing
