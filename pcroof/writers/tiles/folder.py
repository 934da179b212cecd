"""Creating a tileset's folder, and removing the old tiles once a new tileset has replaced the one that named them."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pcroof.core.errors import OutputError

PREFIX = "tiles-"
OPENING = '{"asset":{"version":"1.1","generator":"pcroof"},'
TILE = re.compile(rf'"uri":"({PREFIX}[0-9a-f]{{12}})/(\d+)\.glb"')


@contextmanager
def tended(tileset: Path) -> Iterator[None]:
    """Create the folder before a tileset is written, and remove unused tiles after. A failure leaves it as it was."""
    made = [folder for folder in tileset.parents if not folder.exists()]
    try:
        tileset.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OutputError(f"{tileset}: cannot be written: {error.strerror}") from error
    before = _own_tiles(tileset)
    try:
        yield
    except BaseException:
        with suppress(OSError):  # it stays if it holds saved progress
            for folder in made:
                folder.rmdir()
        raise
    for name in before.keys() - _own_tiles(tileset).keys():
        _remove(tileset.with_name(name), before[name])


def _own_tiles(tileset: Path) -> dict[str, int]:
    """The number of tiles in each folder that a tileset names, if pcroof wrote it."""
    counts: dict[str, int] = {}
    with suppress(OSError), tileset.open(encoding="utf-8", errors="replace") as stream:
        if stream.read(len(OPENING)) == OPENING:
            for name, number in (found for line in stream for found in TILE.findall(line)):
                if int(number) == counts.get(name, 0):
                    counts[name] = int(number) + 1
    return counts


def _remove(folder: Path, count: int) -> None:
    with suppress(OSError):  # the folder stays if anything else is in it
        if not folder.is_symlink():
            for number in range(count):
                (folder / f"{number}.glb").unlink(missing_ok=True)
            folder.rmdir()
