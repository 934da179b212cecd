"""EPT (Entwine Point Tile): an ept.json, pages of an octree's hierarchy in JSON, and a file for each node.

Nodes are LAZ, or raw records that may be compressed with Zstandard. All are converted to LAS point format 6 or 7.
"""

import datetime
import json
import re
import sys
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, cast

import laspy
import numpy as np
from pyproj import CRS
from pyproj.exceptions import CRSError

from pcroof.core.errors import InputError, PcroofWarning
from pcroof.core.url import Url
from pcroof.readers.heads import file_head, named
from pcroof.readers.las.crs import PROJECTION, WKT
from pcroof.readers.las.layout import LasFile, damage_reported, las_file
from pcroof.readers.las.point_count import true_count
from pcroof.readers.las.reader import Points, records
from pcroof.readers.octree.tree import OWN_PAGE, Node, Octree
from pcroof.readers.remote.files import File

EXTENSIONS = {"laszip": "laz", "binary": "bin", "zstandard": "zst"}
PACKED_POINT = {
    "laszip": 8,
    "zstandard": 16,
}  # rough bytes for a point, as EPT does not state its files' sizes
KINDS = {"signed": "<i", "unsigned": "<u", "float": "<f", "floating": "<f"}
ANGLE_STEP = 0.006  # degrees in a unit of LAS 1.4's scan angle
FLAGS = ("synthetic", "key_point", "withheld", "overlap")  # the bits of PDAL's ClassFlags


class Ept(Octree):
    """An EPT dataset, of which only the `document` in its ept.json has been read."""

    def __init__(self, file: File, document: dict[str, Any]) -> None:
        self.file, self._name = file, cast(Path, file.source)  # it is only printed
        try:
            self._kind, self._schema = document["dataType"], {own["name"]: own for own in document["schema"]}
            if self._kind not in EXTENSIONS or document.get("hierarchyType", "json") != "json":
                known = f"nodes of {', '.join(EXTENSIONS)} and a json hierarchy"
                raise InputError(f"{file.source}: only EPT with {known} can be read")
            cube = np.array(document["bounds"], float).reshape(2, 3)
            self.bounds = np.array(document.get("boundsConforming", cube), float).reshape(2, 3)
            if not (np.isfinite([cube, self.bounds]).all() and (cube[0, :2] < cube[1, :2]).all()):
                raise ValueError("the bounds enclose nothing")
            self._record = np.dtype(
                [(name, f"{KINDS[own['type']]}{own['size']}") for name, own in self._schema.items()]
            )
            self.count = int(document.get("points", document.get("numPoints", 0)))
            self.las = self._as_las(_wkt(file.source, document.get("srs") or {}))
        except InputError:
            raise
        except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
            raise InputError(f"{file.source}: this is no valid ept.json ({error!r:.200})") from error
        self.cube, self.root = cube[:, :2].ravel(), Node(0, (0, 0, 0, 0), OWN_PAGE, 0)
        self._point_size = PACKED_POINT.get(self._kind, self._record.itemsize)
        self.format, self.size = f"EPT, {self._kind}", self.count * self._point_size

    def page(self, node: Node) -> list[Node]:
        name = "ept-hierarchy/{}-{}-{}-{}.json".format(*node.key)
        path = self.file.beside(name)
        try:
            counts = json.loads(path.read_bytes())
            if not all(
                re.fullmatch(r"\d+(-\d+){3}", key) and type(own) is int for key, own in counts.items()
            ):
                raise ValueError
        except (ValueError, AttributeError, RecursionError):
            raise self.damaged(f"{name} is no page of a hierarchy") from None
        return [
            Node(0, tuple(map(int, key.split("-"))), count, count * self._point_size)
            for key, count in counts.items()
        ]

    def fetch(self, node: Node) -> None:
        self.file.beside(self._data_name(node))

    def points(self, node: Node) -> Points:
        name, source = self._data_name(node), self.file.source
        path = self.file.beside(name)
        with named({path: source.joined(name)} if isinstance(source, Url) else {}), damage_reported(path):
            columns = (
                _laz_columns(path) if self._kind == "laszip" else dict(self._raw_columns(path, node.count))
            )
            return _as_points(columns, self.las.header)

    def _data_name(self, node: Node) -> str:
        return "ept-data/{}-{}-{}-{}.{}".format(*node.key, EXTENSIONS[self._kind])

    def _as_las(self, wkt: str | None) -> LasFile:
        """Return the header of a LAS file that holds these points, on the schema's own grid if it has one."""
        header = laspy.LasHeader(version="1.4", point_format=7 if "Red" in self._schema else 6)
        axes, span = [self._schema[name] for name in "XYZ"], np.ptp(self.bounds, axis=0)
        if all("scale" in axis for axis in axes):
            header.scales = np.array([axis["scale"] for axis in axes], float)
            offsets = np.array([axis.get("offset", 0) for axis in axes], float)
        else:
            header.scales, offsets = 10 ** np.ceil(np.log10((span + 2) / 2**30)), np.zeros(3)
        if not (header.scales > 0).all():
            raise ValueError("a scale is not above zero")
        header.offsets = (
            offsets + np.rint((self.bounds.mean(axis=0) - offsets) / header.scales) * header.scales
        )
        header.global_encoding.wkt, header.generating_software = True, "pcroof"
        header.creation_date = datetime.date(2000, 1, 1)  # today's would change an output's bytes
        evlrs = [laspy.VLR(PROJECTION, WKT, "", wkt.encode() + b"\0")] if wkt else []
        fits = len(wkt or "") < 2**14
        return LasFile(self._name, header, evlrs * fits, evlrs * (not fits), 0, 0, None)

    def _raw_columns(self, path: Path, count: int) -> Iterator[tuple[str, np.ndarray]]:
        size = count * self._record.itemsize
        if sys.version_info >= (3, 14):
            from compression import zstd
        else:
            from backports import zstd

        with zstd.open(path) if self._kind == "zstandard" else path.open("rb") as stream:
            data = stream.read(size + 1)
        if len(data) != size:
            raise ValueError(f"it does not hold the {count} points that the hierarchy counts")
        table = np.frombuffer(data, self._record)
        for name, own in self._schema.items():
            values = table[name] * float(own.get("scale", 1)) + own.get("offset", 0)
            yield re.sub("(?<=[a-z])(?=[A-Z])", "_", name).lower(), values


def _laz_columns(path: Path) -> dict[str, np.ndarray]:
    if not file_head(path).startswith(b"LASF"):
        raise InputError(f"{path}: this is no LAZ file")
    las = las_file(path)
    parts = list(records(las, true_count(las))) or [las.points_of(b"")]
    names = [name.lower() for name in las.header.point_format.standard_dimension_names]
    return {name: np.concatenate([np.asarray(getattr(part, name)) for part in parts]) for name in names}


def _as_points(columns: Mapping[str, np.ndarray], header: laspy.LasHeader) -> Points:
    """Make point records from columns that have laspy's names. Values that a field cannot hold are clipped."""
    points, columns = Points.zeros(len(columns["x"]), header=header), dict(columns)
    points.x, points.y, points.z = (columns[name] for name in "xyz")
    if "scan_angle_rank" in columns:
        columns["scan_angle"] = np.rint(columns["scan_angle_rank"] / ANGLE_STEP)
    if "class_flags" in columns:
        columns |= {name: columns["class_flags"].astype(int) >> bit & 1 for bit, name in enumerate(FLAGS)}
    for own in header.point_format.standard_dimensions:
        if (values := columns.get(own.name)) is not None:
            whole = own.name != "gps_time"
            points[own.name] = values.astype(np.int64).clip(own.min, own.max) if whole else values
    return points


def _wkt(name: object, srs: dict[str, Any]) -> str | None:
    """Return the CRS as WKT. The codes serve where there is no usable WKT, and add heights to one that has none."""
    codes = "+".join(str(srs[part]) for part in ("horizontal", "vertical") if srs.get(part))
    texts = (srs.get("wkt"), srs.get("wkt2"), codes and f"{srs.get('authority') or 'EPSG'}:{codes}")
    found = []
    for text in filter(None, texts):
        try:
            found.append(CRS(str(text)))
        except CRSError:
            warnings.warn(f"{name}: a CRS in its srs is not known, and is ignored", PcroofWarning, 2)
    if not found:
        return None
    crs = max(found, key=lambda own: len(own.axis_info))
    try:
        return str(crs.to_wkt("WKT1_GDAL"))
    except CRSError:  # WKT 1, which LAS asks for, cannot express every CRS
        return str(crs.to_wkt())
