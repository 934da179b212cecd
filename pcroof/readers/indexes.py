"""Inputs on disk that point to other files (.vpc and .vrt), and the files behind them."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from pcroof.core.errors import InputError
from pcroof.core.url import Source, Url
from pcroof.readers.heads import file_head, is_index, raster_driver
from pcroof.readers.vpc import ServerNotNamed, Tile, is_vpc, read_index, tiles_of


def listed_tiles(path: Path, servers: Sequence[Url] = ()) -> list[Tile] | None:
    """Return the tiles of a virtual point cloud, or None for any other file."""
    if is_index(path.name, file_head(path)) and is_vpc(path, document := read_index(path, path)):
        return tiles_of(path, document, servers)
    return None


def local_tiles(path: Path) -> list[Tile] | None:
    """Return what `listed_tiles` does, for a command that reads no URLs."""
    try:
        return listed_tiles(path)
    except ServerNotNamed as error:
        raise InputError(
            f"{path}: it lists tiles on a server, which only model, footprints and info read"
        ) from error


def files_behind(sources: Iterable[Source], servers: Sequence[Url] = ()) -> Iterator[Path]:
    """Yield the inputs that are on disk, each followed by the local files that it points to."""
    for path in (source for source in sources if isinstance(source, Path)):
        yield path
        found = []
        with (
            suppress(InputError),
            warnings.catch_warnings(action="ignore"),
        ):  # reading it will say what is wrong
            found = [
                tile.source for tile in listed_tiles(path, servers) or () if isinstance(tile.source, Path)
            ]
            if raster_driver(file_head(path)) == "VRT":
                from pcroof.readers.raster.vrt import sources_of

                found = list(sources_of(path))
        yield from found
