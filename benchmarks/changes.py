"""False alarms and time of `--previous`, on two flights that are the two halves of one scan's points.

    python benchmarks/changes.py [FILE]

Nothing changes between the two, so every building of 30 m² or more that is not `unchanged` is a false alarm.
Classes are ignored. Without a file, the scan is a simulated village.
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np

import pcroof
from pcroof import simulate

SHIFT = np.array([0.15, 0.1, 0.08])  # m between the two flights
SMALLEST = 30.0  # m²


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("file", nargs="?", type=Path)
    if path := parser.parse_args().file:
        cloud = pcroof.read(path)
        xyz = cloud.xyz[cloud.usable]
    else:
        xyz = simulate.scan(simulate.village(25), trees=25).xyz
    second = np.random.default_rng(0).random(len(xyz)) < 0.5
    with tempfile.TemporaryDirectory() as folder:
        old, new, model = (Path(folder, name) for name in ("old.xyz", "new.xyz", "old.city.jsonl"))
        np.savetxt(old, xyz[~second], "%.3f")
        np.savetxt(new, xyz[second] + SHIFT, "%.3f")
        started = time.process_time()
        before = list(pcroof.reconstruct(old, units="m"))
        plain = time.process_time() - started
        pcroof.write(before, model)
        started = time.process_time()
        after = list(pcroof.reconstruct(new, units="m", previous=model))
        update = time.process_time() - started
    changes = {own.id: "demolished" for own in before if own.solids and own.footprint.area >= SMALLEST}
    changes |= {own.id: own.change for own in after if own.solids and own.footprint.area >= SMALLEST}
    alarms = {name: change for name, change in changes.items() if change != "unchanged"}
    print(f"{len(alarms)} false alarms among {len(changes)} buildings: {alarms}")
    print(f"{update:.1f} s of processor time for the update, and {plain:.1f} s for the first model")


if __name__ == "__main__":
    main()
