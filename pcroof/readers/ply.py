"""Reading the vertices of a PLY file as a point cloud, through trimesh."""

import re
import warnings
from pathlib import Path

import numpy as np

from pcroof.core.arrays import Floats
from pcroof.core.errors import InputError, PcroofWarning
from pcroof.readers.attributes import whole_file
from pcroof.readers.source import Declared, Reader

COARSE_SINGLES = 2.0**18  # from here on, single precision has steps of 3 cm or more


def open_ply(path: Path, head: bytes) -> Reader:
    """Open a PLY file whose first bytes are `head`. The whole file is read into memory."""
    from trimesh.exchange.ply import load_ply

    claim = re.search(rb"element\s+vertex\s+(\d+)", head)
    promised = int(claim[1]) if claim else 0
    if promised * 3 > path.stat().st_size:
        raise InputError(f"{path}: the file is cut off: its header promises {promised} points")
    try:
        with path.open("rb") as stream:
            loaded = load_ply(stream, fix_texture=False, skip_materials=True)
        xyz = np.asarray(loaded.get("vertices", []), float).reshape(-1, 3)
        raw = loaded["metadata"]["_ply_raw"]["vertex"] if len(xyz) else {"properties": ()}
        chunk = whole_file(xyz, {name: raw["data"][name] for name in raw["properties"]})
    except Exception as error:
        raise InputError(f"{path}: the PLY file is damaged or cut off ({error})") from error
    if len(xyz) < promised:
        raise InputError(
            f"{path}: the file is cut off: its header promises {promised} points, but it holds {len(xyz)}"
        )
    warn_if_float32(path, xyz)
    return Reader("PLY", Declared(), lambda: iter([chunk]), len(xyz))


def warn_if_float32(path: Path, xyz: Floats) -> None:
    """Warn if the (n, 3) points are map coordinates that were rounded to float32."""
    large = xyz[np.abs(xyz) > COARSE_SINGLES]
    if len(large) > 10 and (large == large.astype(np.float32)).all():
        step = np.spacing(np.abs(large).max().astype(np.float32))
        warnings.warn(
            f"{path}: single precision has rounded the coordinates to steps of {step:g}", PcroofWarning, 2
        )
