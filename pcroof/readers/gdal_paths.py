"""Temporary aliases for paths that GDAL would misread as archives, URLs or virtual file systems."""

import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pcroof.readers.side_files import with_side_files

# pyogrio and rasterio parse a path as a URL, and can only pass on names that are valid UTF-8.
MISREAD = re.compile(r"[!?;\t\r\n\ud800-\udfff]|^/vsi|^//|\.zip$")


def is_misread_by_gdal(path: Path) -> bool:
    """Tell whether GDAL, given this path, might open something other than the file."""
    return bool(MISREAD.search(str(path.absolute())))


@contextmanager
def readable_path(path: Path, suffix: str | None = None) -> Iterator[Path]:
    """Yield a path under which GDAL reads this file and its sidecars, linking them elsewhere if it must.

    `suffix` is the extension that the file's driver insists on, if any.
    """
    if not is_misread_by_gdal(path) and suffix in (None, path.suffix.lower()):
        yield path.absolute()
        return
    with tempfile.TemporaryDirectory(prefix="pcroof-") as folder:
        plain = Path(folder, "input" + (suffix or re.sub(r"[^.a-z]|zip", "_", path.suffix.lower())))
        for own in with_side_files([path]):
            added = own.name.lower().startswith(path.name.lower())
            name = (
                plain.name + own.name[len(path.name) :] if added else plain.stem + own.name[len(path.stem) :]
            )
            try:
                Path(folder, name.lower()).symlink_to(own.absolute())
            except FileExistsError:
                continue
            except OSError:  # Windows lets few users make links
                shutil.copyfile(own, Path(folder, name.lower()))
        yield plain


@contextmanager
def writable_path(path: Path) -> Iterator[Path]:
    """Yield a path that GDAL can write to. On exit, what it wrote is moved to `path`."""
    if not is_misread_by_gdal(path):
        yield path.absolute()
        return
    with tempfile.TemporaryDirectory(
        prefix="pcroof-", dir=None if is_misread_by_gdal(path.parent) else path.parent
    ) as folder:
        plain = Path(folder, "output" + path.suffix)
        yield plain
        for own in Path(folder).iterdir():
            shutil.move(own, path.with_name(path.name + own.name.removeprefix(plain.name)))
