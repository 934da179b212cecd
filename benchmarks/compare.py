"""Time pcroof beside Open3D's RANSAC and CGAL's region growing, on one core and the same roofs.

    pip install ".[view]" cgal
    python benchmarks/compare.py [FOLDER]

FOLDER holds a LAS or LAZ file for each roof, with plane numbers in `true_plane` if accuracy is wanted.
Without it, 45 simulated roofs are used. Each method runs in a process of its own, for its peak memory.
"""

import argparse
import multiprocessing
import os
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

Roof = tuple[np.ndarray, np.ndarray | None]


def pcroof_fields(xyz: np.ndarray) -> np.ndarray:
    import pcroof

    return pcroof.segment(xyz).labels


def pcroof_ransac(xyz: np.ndarray) -> np.ndarray:
    import pcroof

    return pcroof.segment(xyz, method="ransac").labels


def open3d_ransac(xyz: np.ndarray) -> np.ndarray:
    """The largest connected piece of the best plane, again and again."""
    import open3d

    open3d.utility.random.seed(0)
    cloud, labels = open3d.geometry.PointCloud(open3d.utility.Vector3dVector(xyz)), np.full(len(xyz), -1)
    while len(rows := np.flatnonzero(labels < 0)) >= 15:
        rows = rows[cloud.select_by_index(rows).segment_plane(0.12, 3, 500)[1]]
        pieces = np.array(cloud.select_by_index(rows).cluster_dbscan(1.0, 1), int)
        if not len(rows) or len(rows := rows[pieces == np.bincount(pieces).argmax()]) < 15:
            break
        labels[rows] = labels.max() + 1
    return labels


def cgal_growing(xyz: np.ndarray) -> np.ndarray:
    """With 12 neighbours, 0.15 m, and normals that agree to a cosine of 0.9."""
    from CGAL import CGAL_Kernel, CGAL_Point_set_3, CGAL_Point_set_processing_3, CGAL_Shape_detection

    cloud = CGAL_Point_set_3.Point_set_3()
    for x, y, z in xyz.tolist():
        cloud.insert(CGAL_Kernel.Point_3(x, y, z))
    cloud.add_normal_map()
    CGAL_Point_set_processing_3.pca_estimate_normals(cloud, 12)
    regions = cloud.add_int_map("region", -1)
    CGAL_Shape_detection.region_growing(cloud, regions, 15, 0.15, 1.0, 0.9, 12)
    return np.fromiter(map(regions.get, range(len(xyz))), int)


METHODS = {
    "pcroof": pcroof_fields,
    "pcroof, RANSAC seeds": pcroof_ransac,
    "Open3D RANSAC": open3d_ransac,
    "CGAL region growing": cgal_growing,
}


def load_roofs(folder: Path | None) -> list[Roof]:
    import pcroof
    from pcroof.readers.las.reader import extra_dimensions

    if folder is None:
        scans = [
            pcroof.simulate.scan(house, ground=False, walls=False, noise=0.05)
            for house in pcroof.simulate.village(45)
        ]
        return [(scan.xyz - scan.xyz.mean(axis=0), scan.plane) for scan in scans]
    clouds = {path: pcroof.read(path).xyz for path in sorted(folder.glob("*.la[sz]"))}
    return [
        (xyz - xyz.mean(axis=0), extra_dimensions(path, ["true_plane"]).get("true_plane"))
        for path, xyz in clouds.items()
    ]


def coverage(truth: np.ndarray, found: np.ndarray) -> float:
    """The mean, over the true planes, of the best share of points that a found plane has in common with it."""
    sizes, best = np.bincount(found + 1), []
    for label in np.unique(truth[truth >= 0]):
        shared = np.bincount(found[truth == label] + 1, minlength=len(sizes))
        best.append((shared / np.maximum(sizes + shared.sum() - shared, 1))[1:].max(initial=0))
    return float(np.mean(best))


def measure_method(name: str, roofs: list[Roof]) -> str:
    try:
        METHODS[name](roofs[0][0])
    except ImportError as error:
        return f"| {name} | not installed: {error.name} | | |"
    start = time.perf_counter()
    results = [METHODS[name](xyz) for xyz, _ in roofs]
    milliseconds = 1000 * (time.perf_counter() - start) / len(roofs)
    scores = [coverage(truth, found) for (_, truth), found in zip(roofs, results) if truth is not None]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return f"| {name} | {f'{np.mean(scores):.3f}' if scores else ''} | {milliseconds:.1f} | {peak:.0f} |"


def apart(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path)
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    roofs = apart(load_roofs, parser.parse_args().folder)
    if not roofs:
        parser.error("the folder holds no LAS or LAZ file")
    print(f"{len(roofs)} roofs, of {np.mean([len(xyz) for xyz, _ in roofs]):.0f} points on average\n")
    print("| Method | Coverage | ms a roof | Peak MiB |\n|---|---|---|---|")
    for name in METHODS:
        print(apart(measure_method, name, roofs), flush=True)


if __name__ == "__main__":
    main()
