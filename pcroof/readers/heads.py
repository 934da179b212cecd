"""A file's first bytes, by which its format is told, and the naming of temporary copies in messages."""

import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from pcroof.core.errors import InputError
from pcroof.core.url import is_url, without_secrets

INDEX_KEYS = (b'"stac_version"', b'"pc:count"', b'"boundsConforming"', b'"hierarchyType"', b'"dataType"')


def file_head(path: Path) -> bytes:
    """Return a file's first 4096 bytes. A missing, unreadable or empty file is an InputError."""
    if is_url(path):
        raise InputError(
            f"{without_secrets(path)}: only the clouds of model, footprints and info can be URLs; download it first"
        )
    try:
        with path.open("rb") as stream:
            head = stream.read(4096)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file") from None
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read: {'it is a folder' if path.is_dir() else error.strerror}"
        ) from None
    if not head:
        raise InputError(f"{path}: the file is empty")
    return head


def raster_driver(head: bytes) -> str | None:
    """Return the name of the GDAL driver for a file that starts with `head`, or None if it is no raster."""
    if head.startswith((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")):
        return "GTiff"
    if re.match(rb"(?s)(\xef\xbb\xbf)?\s*(<[?!].*?>\s*)?<VRTDataset", head):
        return "VRT"
    return "AAIGrid" if re.match(rb"(?i)\s*n(cols|rows)\s", head) else None


def is_copc(head: bytes) -> bool:
    """Tell whether a file is LAS whose first record says that it is COPC."""
    return head.startswith(b"LASF") and head[377:381] == b"copc"


def is_index(name: str, head: bytes) -> bool:
    """Tell whether a file is JSON that points to other files: an ept.json or a virtual point cloud."""
    return head.removeprefix(b"\xef\xbb\xbf").lstrip().startswith(b"{") and (
        name.lower().endswith((".vpc", "ept.json")) or any(key in head for key in INDEX_KEYS)
    )


@contextmanager
def named(names: Mapping[Path, object]) -> Iterator[None]:
    """Make the errors and warnings about temporary copies name what each is a copy of."""

    def renamed(message: object) -> str:
        text = str(message)
        for path, name in names.items():
            text = text.replace(str(path), str(name))
        return text

    if not names:
        yield
        return
    try:
        with warnings.catch_warnings(record=True) as caught:
            yield
    except InputError as error:
        error.args = (renamed(error),)
        raise
    finally:
        for warning in caught:
            warnings.warn(renamed(warning.message), warning.category, 3)
