"""Virtual point clouds (QGIS's .vpc): a STAC item collection that lists tiles, and the rules for following its links.

A list may only lead to servers that the user named, and a list on a server may not lead to local files.
"""

import json
import os
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
from pyproj import CRS
from pyproj.exceptions import CRSError

from pcroof.core.arrays import Floats
from pcroof.core.errors import InputError, PcroofWarning
from pcroof.core.url import Source, Url, is_url, without_secrets

CLOUD_LINK = re.compile(r"(?i)(\.la[sz]|ept\.json)($|\?)")


class ServerNotNamed(InputError):
    """A list points to a server that the user has not named."""


@dataclass(frozen=True)
class Tile:
    """An entry of the list. Anything that the list does not say is None.

    box, degrees: its (x0, y0, x1, y1) in its own coordinates, and in WGS 84 degrees.
    crs: its CRS, as text.
    """

    source: Source
    box: Floats | None
    degrees: Floats | None
    crs: str | None
    count: int | None


def read_index(name: Source, path: Path) -> dict[str, Any]:
    """Parse the JSON of a .vpc or an ept.json. `path` is the file `name`, or a local copy of it."""
    try:
        document: dict[str, Any] = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name}: this index of a cloud (.vpc or EPT) is no valid JSON ({error})") from None
    return document


def is_vpc(name: Source, document: dict[str, Any]) -> bool:
    """Tell a virtual point cloud from an ept.json."""
    return "features" in document or "assets" in document or name.name.lower().endswith(".vpc")


def tiles_of(index: Source, document: dict[str, Any], servers: Sequence[Url] = ()) -> list[Tile]:
    """Return the tiles that the list at `index` names, each once. They may lie on its own server, or on `servers`."""
    try:
        items = [document] if "assets" in document and "features" not in document else document["features"]
        tiles = [_tile(index, item, servers) for item in items]
        more = any(link.get("rel") == "next" for link in document.get("links") or ())
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else type(error).__name__
        raise InputError(f"{index}: this is no valid virtual point cloud ({cause})") from None
    if not tiles:
        raise InputError(f"{index}: this virtual point cloud lists no tiles")
    if more:
        warnings.warn(f"{index}: the list goes on in further pages, which are not read", PcroofWarning, 2)
    return list({tile.source: tile for tile in tiles}.values())


def shared_crs(tiles: Sequence[Tile]) -> str | None:
    """Return the CRS that the list gives for all its tiles, if there is one."""
    return tiles[0].crs if len({tile.crs for tile in tiles}) == 1 else None


def listed_crs(text: str | None) -> CRS | None:
    """Parse the CRS that a list gives for a tile, or return None if it gives none that is known."""
    try:
        return CRS(text) if text else None
    except CRSError:
        return None


def linked_path(index: Path, link: str) -> Path:
    """Resolve a path in a local index, written on any system. One on another machine's share is refused."""
    path = link.replace("\\", "/")
    share = index.absolute().anchor.replace("\\", "/").lower()
    if path.startswith("//") and not (share.startswith("//") and path.lower().startswith(share)):
        raise InputError(f"{index}: it points to the network share {link}, which is not followed")
    decoded = path if re.match(r"[/\\]{2}", unquote(path)) else unquote(path)
    spellings = [index.parent / own for own in (link, path, decoded) if "\0" not in own]
    if not spellings:
        raise InputError(f"{index}: it holds a path that is not valid")
    return next((own for own in spellings if os.path.isfile(own)), spellings[0])  # noqa: PTH113


def _tile(index: Source, item: dict[str, Any], servers: Sequence[Url]) -> Tile:
    assets = sorted(
        (
            ("data" not in [key, *(own.get("roles") or ())], not CLOUD_LINK.search(own["href"]), own["href"])
            for key, own in item["assets"].items()
            if not {"overview", "thumbnail", "metadata"} & {key, *(own.get("roles") or ())}
        ),
        key=lambda rank: rank[:2],
    )
    if not assets:
        raise KeyError("data")
    said = item.get("properties") or {}
    code = said.get("proj:epsg")
    crs = said.get("proj:wkt2") or said.get("proj:code") or (f"EPSG:{code}" if code else None)
    count = said.get("pc:count")
    source = _follow(index, assets[0][2], servers)
    return Tile(
        source, _box(said.get("proj:bbox")), _box(item.get("bbox")), crs and str(crs), count and int(count)
    )


def _box(numbers: Any) -> Floats | None:
    """Return a box of four or six numbers as (x0, y0, x1, y1), or None if it encloses nothing."""
    if not isinstance(numbers, list) or len(numbers) not in (4, 6):
        return None
    box = np.array(numbers, float).reshape(2, -1)[:, :2]
    return box.ravel() if np.isfinite(box).all() and (box[0] < box[1]).all() else None


def _follow(index: Source, href: str, servers: Sequence[Url]) -> Source:
    local = re.match(r"(?i)file:(//(localhost)?(?=/))?(/(?=[a-z]:))?", href)
    if isinstance(index, Url):
        if local or re.match(r"(?i)[a-z]:", href):
            raise InputError(
                f"{index}: it points to the local file {without_secrets(href)}, which a list on a server may not"
            )
        url, servers = index.joined(href.replace("\\", "/")), [index, *servers]
    elif local or not is_url(href):
        if href.startswith("/vsi"):
            raise InputError(f"{index}: it points to {without_secrets(href)}, which is not followed")
        return linked_path(index, href[local.end() if local else 0 :])
    else:
        url = Url(href)
    if url.server not in {own.server for own in servers}:
        raise ServerNotNamed(
            f"{index}: it points to {url}, and pcroof fetches only from servers that are named to it; "
            f"--fetch-from {url.server} allows this one"
        )
    return url
