"""Reading the Point Cloud Library's PCD format, through Open3D."""

import re
from pathlib import Path

from pcroof.core.errors import InputError, PcroofError
from pcroof.core.optional import load_open3d
from pcroof.readers.attributes import CHANNELS, whole_file
from pcroof.readers.ply import warn_if_float32
from pcroof.readers.source import Declared, Reader

BEST_COMPRESSION = 100  # LZF packs no tighter than this


def open_pcd(path: Path, head: bytes) -> Reader:
    """Open a PCD file whose first bytes are `head`. The whole file is read into memory."""
    promised = max((int(count) for count in re.findall(rb"(?m)^(?:POINTS|WIDTH)\s+(\d+)", head)), default=0)
    room = path.stat().st_size * (BEST_COMPRESSION if b"binary_compressed" in head else 1) // 6
    if b"DATA ascii" in head:  # Open3D would fill missing rows with zeros
        with path.open("rb") as stream:
            room = sum(line.lstrip()[:1] in b"+-.0123456789n" and bool(line.strip()) for line in stream)
    if promised > room:
        raise InputError(f"{path}: the file is cut off: its header promises {promised} points")
    try:
        open3d = load_open3d()
    except PcroofError as error:
        raise InputError(f"{path}: {error}") from error
    with open3d.utility.VerbosityContextManager(open3d.utility.VerbosityLevel.Error):
        cloud = open3d.t.io.read_point_cloud(str(path), format="pcd")
    if cloud.is_empty():
        raise InputError(f"{path}: the PCD file is damaged, cut off or empty")
    xyz = cloud.point.positions.numpy().astype(float)
    warn_if_float32(path, xyz)
    columns = {name: values.numpy() for name, values in cloud.point.items()}
    if "colors" in columns:
        columns |= dict(zip(CHANNELS, columns.pop("colors").T))
    chunk = whole_file(xyz, columns)
    return Reader("PCD", Declared(), lambda: iter([chunk]), len(xyz))
