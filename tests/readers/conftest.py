"""Writers of small octrees and lists of tiles, made from the formats' specifications."""

import io
import json
import struct
import sys
from pathlib import Path

import laspy
import lazrs
import numpy as np
import pyproj
import pytest


def octree_of(xyz):
    """The lowest corner and side of a cube, and the rows of the points in each node of three levels."""
    low, side = np.floor(xyz.min(axis=0)), np.ceil(np.ptp(xyz, axis=0).max()) + 2
    depth = np.select([np.arange(len(xyz)) % 50 == 0, np.arange(len(xyz)) % 10 == 0], [0, 1], 2)
    keys = np.column_stack([depth, (xyz - low) // (side / 2 ** depth[:, None])]).astype(int)
    unique, node = np.unique(keys, axis=0, return_inverse=True)
    return low, side, {tuple(key): np.flatnonzero(node.ravel() == k) for k, key in enumerate(unique.tolist())}


def top_of(key):
    """The node of depth 1 that a node is, or lies in. Each of those has a page of its own."""
    return (1, *(own >> (key[0] - 1) for own in key[1:]))


@pytest.fixture(scope="session")
def town(site):
    """Points and classes of 800 by 60 m of level land, with a flat roof of 12 by 10 m at every 100 m."""
    xy = np.random.default_rng(0).random((72_000, 2)) * [800, 60]
    roof = (np.abs(xy[:, 0] % 100 - 50) < 6) & (np.abs(xy[:, 1] - 30) < 5)
    return (np.column_stack([xy, 6.0 * roof]) + site).round(3), np.where(roof, 6, 2).astype(np.uint8)


@pytest.fixture(scope="session")
def save_copc():
    def save(path, xyz, classes):
        """With an extra dimension `row`, and the CRS in an extended record."""
        low, side, nodes = octree_of(xyz)
        header = laspy.LasHeader(version="1.4", point_format=6)
        header.scales, header.offsets, header.global_encoding.wkt = [0.001] * 3, low, True
        header.add_extra_dim(laspy.ExtraBytesParams("row", "u4"))
        points = laspy.ScaleAwarePointRecord.zeros(len(xyz), header=header)
        points.x, points.y, points.z = xyz.T
        points.classification, points["row"] = classes, np.arange(len(xyz))
        laszip = lazrs.LazVlr.new_for_compression(6, 4, True)
        header.vlrs.insert(0, laspy.VLR("copc", 1, "", bytes(160)))
        header.vlrs.append(laspy.VLR("laszip encoded", 22204, "", laszip.record_data()))
        header.update(points)
        header.are_points_compressed = True
        header.write_to(stream := io.BytesIO())
        start, packer = stream.tell(), lazrs.LasZipCompressor(stream, laszip)
        packer.compress_chunks([points.array[rows].tobytes() for rows in nodes.values()])
        packer.done()
        stream.seek(start)
        table, data, pages = lazrs.read_chunk_table(stream, laszip), bytearray(stream.getvalue()), {}
        for key, (count, size), offset in zip(
            nodes, table, np.cumsum([start + 8] + [own[1] for own in table])
        ):
            pages.setdefault(top_of(key) if key[0] else key, []).append(
                struct.pack("<4iQii", *key, offset, size, count)
            )
        root, body = b"".join(pages.pop((0, 0, 0, 0))), b""
        for key, entries in pages.items():
            root += struct.pack("<4iQii", *key, len(data) + 60 + len(body), 32 * len(entries), -1)
            body += b"".join(entries)
        struct.pack_into(
            "<5d2Q", data, 429, *(low + side / 2), side / 2, 1, len(data) + 60 + len(body), len(root)
        )
        struct.pack_into("<QI", data, 235, len(data), 2)
        wkt = pyproj.CRS(25832).to_wkt("WKT1_GDAL").encode()
        for user, number, own in ((b"copc", 1000, body + root), (b"LASF_Projection", 2112, wkt)):
            data += struct.pack("<2x16sHQ32x", user, number, len(own)) + own
        Path(path).write_bytes(data)
        return Path(path)

    return save


@pytest.fixture(scope="session")
def save_ept(save_las):
    def save(folder, xyz, classes, kind="laszip", code=25832):
        if sys.version_info >= (3, 14):
            from compression import zstd
        else:
            from backports import zstd

        (low, side, nodes), folder, pages = octree_of(xyz), Path(folder), {}
        for name in ("ept-data", "ept-hierarchy"):
            (folder / name).mkdir(parents=True)
        for key, rows in nodes.items():
            name, top = ("-".join(map(str, own)) for own in (key, top_of(key) if key[0] else key))
            pages.setdefault("0-0-0-0", {})[top] = -1
            pages.setdefault(top, {})[name] = len(rows)
            table = np.rec.fromarrays(
                [*np.rint((xyz[rows] - low) * 1000).T, classes[rows]], formats="i4,i4,i4,u1"
            )
            if kind == "laszip":
                save_las(folder / f"ept-data/{name}.laz", xyz[rows], None, 1, classification=classes[rows])
            elif kind == "binary":
                (folder / f"ept-data/{name}.bin").write_bytes(table.tobytes())
            else:
                (folder / f"ept-data/{name}.zst").write_bytes(zstd.compress(table.tobytes()))
        for name, page in pages.items():
            (folder / f"ept-hierarchy/{name}.json").write_text(json.dumps(page))
        schema = [
            {"name": own, "type": "signed", "size": 4, "scale": 0.001, "offset": at}
            for own, at in zip("XYZ", low)
        ]
        document = {
            "bounds": [*low, *(low + side)],
            "boundsConforming": [*xyz.min(axis=0), *xyz.max(axis=0)],
            "dataType": kind,
            "points": len(xyz),
            "schema": [*schema, {"name": "Classification", "type": "unsigned", "size": 1}],
            "srs": {"authority": "EPSG", "horizontal": str(code)},
        }
        (folder / "ept.json").write_text(json.dumps(document))
        return folder / "ept.json"

    return save


@pytest.fixture(scope="session")
def save_vpc():
    def save(path, tiles, **properties):
        """`tiles` maps each link to the points whose box the list gives for it, or to None."""
        items = [
            {
                "type": "Feature",
                "properties": properties
                | ({} if xyz is None else {"proj:bbox": [*xyz.min(axis=0), *xyz.max(axis=0)]}),
                "assets": {
                    "overview": {"href": "overview.copc.laz", "roles": ["overview"]},
                    "data": {"href": link, "roles": ["data"]},
                },
            }
            for link, xyz in tiles.items()
        ]
        Path(path).write_text(json.dumps({"type": "FeatureCollection", "features": items}))
        return Path(path)

    return save


@pytest.fixture(scope="session")
def same_points():
    """Whether two (n, 3) arrays hold the same points to the millimetre, in any order."""

    def in_order(xyz):
        return (steps := np.rint(xyz * 1000))[np.lexsort(steps.T)]

    return lambda some, others: np.array_equal(in_order(some), in_order(others))


@pytest.fixture(scope="session")
def points():
    """So many seeded points in a cube of 50 m at a site."""
    return lambda count, site: np.random.default_rng(count).random((count, 3)).round(3) * 50 + site


@pytest.fixture(scope="session")
def patch():
    def overwrite(path, place, layout, *values):
        data = bytearray(path.read_bytes())
        struct.pack_into(layout, data, place, *values)
        path.write_bytes(data)

    return overwrite
