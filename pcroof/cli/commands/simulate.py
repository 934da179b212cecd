"""`pcroof simulate`, which writes a simulated airborne scan of made-up buildings."""

from pathlib import Path
from typing import Annotated

from typer import Option

from pcroof.cli import flags
from pcroof.cli.console import counted

SITE, SITE_CRS = (500_000.0, 5_400_000.0, 300.0), 25832  # a position in UTM zone 32N, as real scans have


def command(
    output: Annotated[Path, Option("-o", "--output", metavar="FILE", help="A .las or .laz file.")] = Path(
        "simulated.laz"
    ),
    kind: Annotated[
        str,
        Option("--kind", metavar="KIND", help="flat, shed, gable, hip, pyramid, mansard, L, T or stepped."),
    ] = "T",
    buildings: Annotated[
        int, Option("--buildings", min=1, metavar="N", help="More than one make a village of all kinds.")
    ] = 1,
    dormers: Annotated[int, Option("--dormers", min=0, max=20, metavar="N", help="On a single house.")] = 2,
    chimneys: Annotated[int, Option("--chimneys", min=0, max=20, metavar="N", help="On a single house.")] = 1,
    overhang: Annotated[
        float, Option("--overhang", metavar="METRES", help="How far the eaves reach past the walls.")
    ] = 0.0,
    trees: Annotated[
        int | None, Option("--trees", min=0, metavar="N", help="By default one for each house.")
    ] = None,
    density: Annotated[float, Option("--density", metavar="N", help="Points/m².")] = 10.0,
    noise: Annotated[float, Option("--noise", metavar="METRES", help="Along each axis.")] = 0.03,
    slope: Annotated[
        float, Option("--slope", min=-45, max=45, metavar="DEGREES", help="Of the ground, up to the east.")
    ] = 0.0,
    roof_only: Annotated[bool, Option("--roof-only", help="No ground, walls or trees.")] = False,
    seed: Annotated[int, Option("--seed", min=0, metavar="N", help="Another seed gives another scan.")] = 0,
    debug: flags.Debug = False,
) -> None:
    """Scan made-up buildings. The points are unclassified, and the truth is in extra dimensions."""
    import numpy as np
    from pyproj import CRS

    from pcroof import simulate
    from pcroof.writers.atomic import check_outputs, drafts, extension_of
    from pcroof.writers.las.writer import write_new

    extension_of(output, (".las", ".laz"))
    check_outputs([output], [])
    single = simulate.house(
        kind, dormers=dormers, chimneys=chimneys, position=SITE, turn=20, overhang=overhang
    )
    houses = (
        [single]
        if buildings == 1
        else simulate.village(buildings, seed=seed, position=SITE, overhang=overhang)
    )
    trees = 0 if roof_only else buildings if trees is None else trees
    scan = simulate.scan(
        houses,
        density=density,
        noise=noise,
        ground=not roof_only,
        walls=not roof_only,
        trees=trees,
        slope=slope,
        seed=seed,
    )
    one = np.ones(len(scan.xyz), np.uint8)
    dimensions: dict[str, np.ndarray] = {
        "return_number": one,
        "number_of_returns": one,
        "true_class": scan.classes.astype(np.uint8),
        "true_roof": scan.roof.astype(np.int8),
        "true_wall": scan.wall.astype(np.int8),
        "true_plane": scan.plane.astype(np.int32),
        "true_building": scan.building.astype(np.int32),
    }
    with drafts([output]) as (draft,):
        write_new(draft, scan.xyz, CRS.from_epsg(SITE_CRS), dimensions)
    print(
        f"{counted(len(houses), 'building')}, {counted(len(scan.planes), 'plane')}, {counted(len(scan.xyz), 'point')}"
    )
    print("wrote", output)
