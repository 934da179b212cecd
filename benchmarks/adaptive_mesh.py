"""Compare the uniform mesh with an adaptive one, which is coarse on planes and fine where s or z falls.

    python benchmarks/adaptive_mesh.py [FOLDER]

FOLDER is as for compare.py. A large hall, the best case for refining, is timed as well.
"""

import argparse
import time
from pathlib import Path
from unittest.mock import patch

import numpy as np
from compare import Roof, coverage, load_roofs

import pcroof
from pcroof.planes import view


def measure(roofs: list[Roof]) -> tuple[float, float]:
    """Mean coverage, and ms a roof."""
    start = time.process_time()
    labels = [pcroof.segment(xyz).labels for xyz, _ in roofs]
    milliseconds = 1000 * (time.process_time() - start) / len(roofs)
    scores = [coverage(truth, found) for (_, truth), found in zip(roofs, labels) if truth is not None]
    return float(np.mean(scores)) if scores else np.nan, milliseconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path)
    roofs = load_roofs(parser.parse_args().folder)
    hall = pcroof.simulate.scan(
        pcroof.simulate.house("gable", length=100, width=50, pitch=10), ground=False, walls=False
    )
    measure(roofs)
    print("| Mesh | Coverage | ms a roof | ms for a hall of 5,000 m² |\n|---|---|---|---|")
    for name, least in {"Uniform": np.inf, "Adaptive": 0}.items():
        with patch.object(view, "ADAPTIVE", least):
            (score, each), (_, large) = measure(roofs), measure([(hall.xyz, hall.plane)] * 3)
        print(f"| {name} | {score:.3f} | {each:.1f} | {large:.0f} |", flush=True)


if __name__ == "__main__":
    main()
