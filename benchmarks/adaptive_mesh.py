"""Compare the uniform mesh with an adaptive one, which is coarse on planes and fine where s or z falls.

    python benchmarks/adaptive_mesh.py [FOLDER]

FOLDER is as for compare.py. A large hall, the best case for refining, is timed as well.
The coarse level has twice the spacing. The fine level is solved only where it is needed, with no transition
between the two, so a graded mesh would take at least as long.
"""

import argparse
import time
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
from compare import Roof, coverage, load_roofs

import pcroof
from pcroof.core.settings import Settings
from pcroof.planes import view
from pcroof.planes.refinement import Refinement
from pcroof.surface.points import lack_of_area
from pcroof.surface.triangulation import FINEST, NOISE_WIDTH, triangulate


def adaptive(level: float) -> object:
    """In place of the uniform search. A coarse node is refined where s or z is below `level`."""

    def found(refinement: Refinement, settings: Settings, _: object) -> view.View:
        xyz, fine = refinement.xyz, refinement.sampling
        coarse = triangulate(
            xyz, replace(fine, spacing=2 * max(fine.spacing, NOISE_WIDTH * fine.noise, FINEST))
        )
        edge, crease, seeds = view.surface_fields(coarse, settings)
        rows = np.flatnonzero(np.maximum(edge, crease) > 1 - level)
        if not lack_of_area(xyz[rows]):
            edge[rows], crease[rows], own = view.surface_fields(triangulate(xyz[rows], fine), settings)
            seeds[rows] = np.where(own < 0, -1, own + seeds.max() + 1)
        return view.View(refinement.finish(seeds, True), edge, crease, view._areas_of_points(coarse), fine)

    return found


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
    meshes = {"Uniform": view._found} | {
        f"Refined below {level}": adaptive(level) for level in (0.5, 0.8, 0.95)
    }
    for name, found in meshes.items():
        with patch.object(view, "_found", found):
            (score, each), (_, large) = measure(roofs), measure([(hall.xyz, hall.plane)] * 3)
        print(f"| {name} | {score:.3f} | {each:.1f} | {large:.0f} |", flush=True)


if __name__ == "__main__":
    main()
