from dataclasses import replace

import numpy as np
import pytest
import shapely

from pcroof import reconstruct, simulate


@pytest.fixture(scope="session")
def town(tmp_path_factory, site, save_las, save_footprints):
    """Four footprints by their ids, in a scan that is green above the ground.

    "gable" is doubted, and has a mast of 15 m beside it. "hip" and "flat" are sound, and "gone" is bare ground.
    """
    folder, (x, y, z) = tmp_path_factory.mktemp("town"), site
    kinds = {"gable": 0, "hip": 30, "flat": 60}
    houses = [simulate.house(kind, position=(x + east, y, z)) for kind, east in kinds.items()]
    scan = simulate.scan(houses, density=5)
    north = houses[0].footprint.bounds[3] + 2
    mast = np.linspace([x, north, z + 2], [x, north, z + 15], 60)
    xyz, classes = np.vstack([scan.xyz, mast]), np.append(scan.classes, np.ones(60, np.uint8))
    green = np.where(xyz[:, 2] > z + 1, 60_000, 20_000)
    save_las(folder / "town.las", xyz, point_format=7, classification=classes, green=green)
    shapes = [*(house.footprint for house in houses), shapely.box(x + 13, y - 3, x + 17, y + 3)]
    streets = ["Mill Lane", "Mill Lane", "High Street", "High Street"]
    save_footprints(folder / "plots.gpkg", shapes, id=[*kinds, "gone"], street=streets)
    found = reconstruct(
        folder / "town.las", footprints=folder / "plots.gpkg", lod=["1.2", "2.2"], keep_scan=True
    )
    return {own.id: replace(own, doubts="poor fit" if own.id == "gable" else None) for own in found}
