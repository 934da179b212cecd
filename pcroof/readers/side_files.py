"""Finding sidecar files, such as .prj, .dbf and world files, which GDAL reads together with a file."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

# These replace the file's extension or are added to it: a Shapefile's parts, world files, GDAL's auxiliary
# files, and a GeoPackage's write-ahead log.
ENDINGS = (
    *(".dbf", ".shx", ".cpg", ".prj", ".qpj"),
    *(".tfw", ".tifw", ".tiffw", ".wld", ".tab", ".aux", ".aux.xml", ".xml", ".msk", ".ovr"),
    "-wal",
)


def with_side_files(paths: Iterable[Path]) -> Iterator[Path]:
    """Yield each path, followed by its non-empty sidecar files. Names are matched regardless of case."""
    listings: dict[Path, dict[str, list[Path]]] = {}
    for path in paths:
        if path.parent not in listings:
            listings[path.parent] = _listing(path.parent)
        names = sorted({(start + ending).lower() for start in (path.stem, path.name) for ending in ENDINGS})
        beside = (own for name in names for own in listings[path.parent].get(name, ()))
        yield path
        yield from (own for own in beside if own != path and own.is_file() and own.stat().st_size)


def _listing(folder: Path) -> dict[str, list[Path]]:
    """Index a folder's entries by their lower-case names."""
    listing = defaultdict(list)
    try:
        for path in sorted(folder.iterdir()):
            listing[path.name.lower()].append(path)
    except OSError:
        pass  # the reader of the file itself will say what is wrong
    return listing
