"""Print each stage's processor time, and the peak memory, for one run of `pcroof model` on one core.

    python benchmarks/stages.py [INPUT... and other flags of model]
    python benchmarks/stages.py --dense | --planes

With no arguments it models data/village.laz. With --dense it times single roofs at 25 and at 400 points/m²,
and with --planes one hall under more and more pyramids.
Run it twice: the first run may compile. It samples the stack, and needs Linux or macOS.
"""

import contextlib
import os
import resource
import signal
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from types import FrameType
from typing import Any

VILLAGE = Path(__file__).parents[1] / "data/village.laz"
STEP = 0.005  # s of processor time between samples
# A sample goes to the innermost module that is listed. Others, such as surface and geometry, count for their callers.
STAGES = {
    "Imports, and loading kernels": ("importlib", "numba"),
    "Reading and spooling": ("pcroof.readers", "pcroof.scene.loading.spool"),
    "Terrain": ("pcroof.ground",),
    "Finding buildings": ("pcroof.filter", "pcroof.scene.survey", "pcroof.footprints"),
    "Parting houses": ("pcroof.footprints.houses", "pcroof.building.houses"),
    "Edges and creases": ("pcroof.bz",),
    "Planes": ("pcroof.planes.view", "pcroof.planes.segmentation"),
    "Roof model": ("pcroof.roof",),
    "Solid and validation": ("pcroof.solid",),
    "Figures and doubts": ("pcroof.building",),
    "Writing": ("pcroof.writers", "pcroof.report"),
    "Tasks and saved work": ("pcroof.scene", "pcroof.cli"),
}
PREFIXES = sorted(((prefix, stage) for stage, own in STAGES.items() for prefix in own), reverse=True)


def stage_of(frame: FrameType | None) -> str:
    modules = []
    while frame is not None:
        modules.append(frame.f_globals.get("__name__", ""))
        frame = frame.f_back
    loading = [name for name in modules if name.startswith(("importlib._bootstrap", "numba"))]
    found = (stage for name in loading + modules for prefix, stage in PREFIXES if name.startswith(prefix))
    return next(found, "Tasks and saved work")


def peak_mib() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def time_stages(arguments: list[str]) -> None:
    seconds, peaks, last = Counter[str](), Counter[str](), (0.0, 0.0)

    def sample(_: int, frame: FrameType | None) -> None:
        nonlocal last
        stage, now = stage_of(frame), (time.process_time(), peak_mib())
        seconds.update({stage: now[0] - last[0]})
        peaks.update({stage: now[1] - last[1]})
        last = now

    signal.signal(signal.SIGPROF, sample)
    signal.setitimer(signal.ITIMER_PROF, STEP, STEP)
    from pcroof.cli.app import main

    with tempfile.TemporaryDirectory() as scratch, contextlib.redirect_stdout(sys.stderr):
        sys.argv = ["pcroof", "model", *arguments, "-j", "1", "-o", f"{scratch}/out.city.jsonl"]
        try:
            main()
        except SystemExit as end:
            if end.code:
                raise
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
    print("| Stage | Seconds | MiB added to the peak |\n|---|---|---|")
    for stage in STAGES:
        print(f"| {stage} | {seconds[stage]:.1f} | {peaks[stage]:.0f} |")
    print(f"| All | {time.process_time():.1f} | {peak_mib():.0f} |")


def time_roofs(roofs: list[tuple[Any, Any]]) -> tuple[float, int]:
    """The mean ms, and the count of faces, for these pairs of a footprint and its roof points."""
    from pcroof.building.pipeline import model_block
    from pcroof.building.site import Modelling
    from pcroof.core.frame import Frame
    from pcroof.core.settings import Settings
    from pcroof.footprints.lots import Lot
    from pcroof.ground.floor import Ground

    modelling = Modelling(Settings(), ["2.2"], Frame())
    for _ in range(2):  # the first round loads the kernels
        start = time.process_time()
        models = [model_block(Lot("", area, True), xyz, Ground(0.0), modelling)[0] for area, xyz in roofs]
    return 1000 * (time.process_time() - start) / len(roofs), sum(len(model.faces) for model in models)


def time_densities() -> None:
    from pcroof import simulate

    houses = [simulate.house(kind, turn=20) for kind in simulate.KINDS]
    print("| Points/m² | ms a roof |\n|---|---|")
    for density in (25, 400):
        scans = [simulate.scan(house, density=density, ground=False, walls=False).xyz for house in houses]
        print(
            f"| {density} | {time_roofs([(own.footprint, xyz) for own, xyz in zip(houses, scans)])[0]:.0f} |"
        )


def time_planes() -> None:
    import numpy as np
    import shapely

    print("| Planes | Faces | ms | ms a plane |\n|---|---|---|---|")
    for count in (2, 3, 5, 7, 10):
        random, side = np.random.default_rng(0), 8.0 * count
        xy = random.uniform(0, side, (int(10 * side**2), 2))
        z = 12 - 0.6 * np.abs(xy % 8 - 4).max(axis=1) + random.normal(0, 0.03, len(xy))
        ms, faces = time_roofs([(shapely.box(0, 0, side, side), np.column_stack([xy, z]))])
        print(f"| {4 * count**2} | {faces} | {ms:.0f} | {ms / (4 * count**2):.1f} |")


if __name__ == "__main__":
    if {"-h", "--help"} & set(sys.argv):
        print(__doc__)
    elif sys.argv[1:] in (["--dense"], ["--planes"]):
        os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
        (time_densities if "--dense" in sys.argv else time_planes)()
    else:
        time_stages(sys.argv[1:] or [str(VILLAGE)])
