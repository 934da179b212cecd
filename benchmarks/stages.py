"""Print each stage's processor time, and the peak memory, for one run of `pcroof model` on one core.

    python benchmarks/stages.py [INPUT... and other flags of model]
    python benchmarks/stages.py --dense

With no arguments it models data/village.laz. With --dense it times single roofs at 25 and at 400 points/m².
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

VILLAGE = Path(__file__).parents[1] / "data/village.laz"
STEP = 0.005  # s of processor time between samples
# A sample goes to the innermost module that is listed. Others, such as surface and geometry, count for their callers.
STAGES = {
    "Imports, and loading kernels": ("importlib", "numba"),
    "Reading and spooling": ("pcroof.readers", "pcroof.scene.spool"),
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


def time_densities() -> None:
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    from pcroof import simulate
    from pcroof.building.pipeline import model_building
    from pcroof.building.site import Modelling
    from pcroof.core.frame import Frame
    from pcroof.core.settings import Settings
    from pcroof.footprints.lots import Lot
    from pcroof.ground.floor import Ground

    houses, modelling = (
        [simulate.house(kind, turn=20) for kind in simulate.KINDS],
        Modelling(Settings(), ["2.2"], Frame()),
    )
    print("| Points/m² | ms a roof |\n|---|---|")
    for density in (25, 400):
        scans = [simulate.scan(house, density=density, ground=False, walls=False).xyz for house in houses]
        for _ in range(2):  # the first round loads the kernels
            start = time.process_time()
            for house, xyz in zip(houses, scans):
                model_building(Lot("", house.footprint, True), xyz, Ground(0.0), modelling)
        print(f"| {density} | {1000 * (time.process_time() - start) / len(houses):.0f} |")


if __name__ == "__main__":
    if {"-h", "--help"} & set(sys.argv):
        print(__doc__)
    elif sys.argv[1:] == ["--dense"]:
        time_densities()
    else:
        time_stages(sys.argv[1:] or [str(VILLAGE)])
