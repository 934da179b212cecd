"""Model a simulated town on a local Dask cluster, kill a worker on the way, and compare with a plain run.

    pip install ".[cluster]"
    python benchmarks/cluster.py [--km2 2] [--density 10] [--workers 2] [--folder FOLDER]

It prints each run's time and peak memory, and exits with 1 unless a worker was killed and the bytes match.
The cluster listens on 127.0.0.1 alone. 2 km² are 20 million points, and need about 1.5 GB of disk.
"""

import argparse
import contextlib
import filecmp
import logging
import math
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
from distributed import Client, LocalCluster
from pyproj import CRS

from pcroof import simulate
from pcroof.writers.las.writer import write_new

TILE = 125.0  # m
HOUSES = 16  # on each tile: about a thousand to the km²
CORNER = np.array([500_000.0, 5_400_000.0, 300.0])
PCROOF = [sys.executable, "-c", "from pcroof.cli.app import main; main()", "model"]


def simulate_town(folder: Path, km2: float, density: float) -> tuple[int, int]:
    """Write unclassified tiles, each with other houses. Returns how many, and their points."""
    count, points = max(round(km2 * 1e6 / TILE**2), 1), 0
    for number in range(count):
        middle = CORNER + TILE * np.array([*divmod(number, math.ceil(count**0.5)), 0])
        houses = simulate.village(HOUSES, seed=number)
        shift = middle - np.mean([house.position for house in houses], axis=0)
        houses = [replace(house, position=tuple(house.position + shift)) for house in houses]
        xyz = simulate.scan(houses, density=density, trees=HOUSES, margin=25, seed=number).xyz
        xyz = xyz[np.abs(xyz[:, :2] - middle[:2]).max(axis=1) < TILE / 2]
        write_new(folder / f"{number:04}.laz", xyz, CRS.from_epsg(25832), {})
        points += len(xyz)
    return count, points


def watched(arguments: list[object], meanwhile: Callable[[], None] = lambda: None) -> str:
    """Run pcroof. Returns cells for its time, and the peak memory of the largest child process and of all."""
    start, largest, total = time.perf_counter(), 0, 0
    with subprocess.Popen([*PCROOF, *map(str, arguments)], stdout=sys.stderr) as run:
        while run.poll() is None:
            sizes = [0]
            for child in psutil.Process().children(recursive=True):
                with contextlib.suppress(psutil.Error):
                    sizes.append(child.memory_info().rss)
            largest, total = max(largest, *sizes), max(total, sum(sizes))
            meanwhile()
            time.sleep(0.1)
    if run.returncode:
        raise SystemExit(f"pcroof ended with {run.returncode}")
    return f"{time.perf_counter() - start:.0f} | {largest >> 20} | {total >> 20}"


def on_cluster(town: Path, output: Path, workers: int) -> tuple[str, list[str]]:
    """The run's cells, and the task during which a worker was killed: one of the tiles, after the first."""
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.CRITICAL}
    with (
        LocalCluster(n_workers=workers, threads_per_worker=1, memory_limit=0, **options) as cluster,
        Client(cluster) as client,
    ):
        killed: list[str] = []

        def kill_one() -> None:
            if killed or sum(1 for _ in output.parent.glob(f"{output.name}.progress/*tile*")) < 1:
                return
            busy = client.processing()
            for nanny in cluster.workers.values():
                if not killed and (tasks := busy.get(nanny.worker_address)):
                    psutil.Process(nanny.pid).kill()
                    killed.append(str(tasks[0]).removeprefix("pcroof-").rpartition("-")[0])

        return watched([town, "--scheduler", cluster.scheduler_address, "-o", output], kill_one), killed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--km2", type=float, default=2.0)
    parser.add_argument("--density", type=float, default=10.0, help="points/m²")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--folder", type=Path, help="where the temporary files go")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=given.folder) as scratch:
        town, plain, shared = (
            Path(scratch, name) for name in ("town", "plain.city.jsonl", "dask.city.jsonl")
        )
        town.mkdir()
        tiles, points = simulate_town(town, given.km2, given.density)
        first = watched([town, "-j", given.workers, "-o", plain])
        second, killed = on_cluster(town, shared, given.workers)
        same, modelled = filecmp.cmp(plain, shared, shallow=False), plain.read_bytes().count(b"\n") - 1
    print(
        f"{tiles * TILE**2 / 1e6:.2f} km², {points:,} points, {tiles * HOUSES:,} houses, {modelled:,} modelled\n"
    )
    print("| Run | Seconds | Peak MiB, one process | Peak MiB, all |\n|---|---|---|---|")
    print(f"| Plain, {given.workers} workers | {first} |\n| Dask, {given.workers} workers | {second} |\n")
    print(
        f"A worker was killed during {killed[0]}." if killed else "The run ended before a worker was killed."
    )
    print("The bytes match." if same else "The bytes differ.")
    sys.exit(0 if same and killed else 1)


if __name__ == "__main__":
    main()
