"""Listing a run's input files, and checking that they and the footprints share a CRS and an area."""

import codecs
import os
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from pcroof.core.arrays import Floats
from pcroof.core.crs import compound, crs_name, height_crs, is_nameless, placed_crs, plan_crs
from pcroof.core.errors import InputError, PcroofWarning
from pcroof.core.frame import Frame
from pcroof.core.units import unit_name
from pcroof.core.url import Source, Url, is_url, source_of
from pcroof.footprints.dsm import CLOUD_PIXEL, FINEST, Lattice
from pcroof.footprints.lots import Lot
from pcroof.readers.bounds import claimed_bounds, file_bounds
from pcroof.readers.heads import file_head
from pcroof.readers.indexes import local_tiles
from pcroof.readers.reading import Reading
from pcroof.readers.vector.footprints import Footprints, lots_of
from pcroof.scene.loading.spool import Spooled
from pcroof.surface.sampling import LEAST_NOISE, Sampling

LASER_FILES = (".las", ".laz")
OTHER_CLOUDS = (".e57", ".ply", ".pcd", ".xyz", ".pts", ".asc", ".txt", ".csv", ".tif", ".tiff")
OWN_OUTPUTS = (".roof", ".planes", ".classified")  # before the extension
OWN_TABLE = b"building,face,"


def input_sources(inputs: Sequence[str | os.PathLike[str]]) -> list[Source]:
    """Return the inputs of a run over one scene, each once: URLs, files, and the files in folders."""
    sources = list(map(source_of, inputs))
    files = _in_folders([source for source in sources if isinstance(source, Path)])
    return [*files, *dict.fromkeys(source for source in sources if isinstance(source, Url))]


def input_files(inputs: Sequence[Path]) -> list[Path]:
    """Return the inputs of a command that has an output for each file. A .vpc gives its tiles, as a folder does."""
    files = []
    for path in _in_folders(inputs):
        tiles = local_tiles(path)
        files += [path] if tiles is None else [tile.source for tile in tiles if isinstance(tile.source, Path)]
    return list({path.resolve(): path for path in files}.values())


def _in_folders(inputs: Sequence[Path]) -> list[Path]:
    """Expand folders into their ept.json, or else their LAS and LAZ files, or else their other clouds and rasters.

    pcroof's own outputs in a folder are skipped, unless its point outputs are all that the folder holds.
    """
    files = []
    for path in inputs:
        if is_url(path) or not path.is_dir():
            files.append(path)
            continue
        if (path / "ept.json").is_file():
            files.append(path / "ept.json")
            continue
        inside = sorted(file for file in path.iterdir() if file.is_file() and not file.name.startswith("."))
        laser = [file for file in inside if file.suffix.lower() in LASER_FILES]
        clouds = [file for file in laser if not file.stem.lower().endswith(OWN_OUTPUTS)]
        clouds = clouds or [
            file for file in inside if file.suffix.lower() in OTHER_CLOUDS and not _is_own(file)
        ]
        if not (clouds or laser):
            raise InputError(f"{path}: there is no point cloud in this folder")
        files += clouds or laser
    return list({path.resolve(): path for path in files}.values())


def _is_own(path: Path) -> bool:
    """Tell whether a raster or CSV file is an output of pcroof."""
    if path.suffix.lower() in (".tif", ".tiff"):
        from pcroof.readers.raster.reader import made_by_pcroof

        return made_by_pcroof(path)
    return path.suffix.lower() == ".csv" and file_head(path).removeprefix(codecs.BOM_UTF8).startswith(
        OWN_TABLE
    )


def files_near(
    files: Sequence[Path], reading: Reading, wanted: Callable[[Frame], Floats]
) -> tuple[list[Path], Floats]:
    """Return the files that may have points in the (n, 4) boxes that `wanted` gives, in a frame's working metres.

    Also returns the (m, 4) bounds of the files that are passed over.
    """
    known, damaged = {}, []
    for path in files:
        try:
            known[path] = file_bounds(path, reading)
        except InputError:
            damaged.append(path)
    if (first := next((own[1] for own in known.values() if own), None)) is None:
        return list(files), np.empty((0, 4))
    reach = wanted(first)
    # A file in another frame stays, to be refused as it would be without a box.
    alike = {
        path: own[0]
        for path, own in known.items()
        if own and own[1].same_as(first) and own[1].crs == first.crs
    }
    far = {path: bounds for path, bounds in alike.items() if not _overlap(bounds, reach)}
    for path in damaged:
        if (bounds := claimed_bounds(path, first)) is not None and not _overlap(bounds, reach):
            warnings.warn(
                f"{path}: cannot be read, but its header places it far from the box", PcroofWarning, 2
            )
            far[path] = bounds
    return [path for path in files if path not in far], np.reshape(list(far.values()), (-1, 4))


def _overlap(box: Floats, others: Floats) -> bool:
    return bool(((box[:2] <= others[:, 2:]) & (others[:, :2] <= box[2:])).all(axis=1).any())


def check_frame(path: Path, frame: Frame, first_path: Path, first: Frame) -> tuple[Path, Frame]:
    """Refuse a file whose CRS or units differ from those of an earlier file.

    Returns the path and frame of the one with the more complete CRS, against which later files are checked.
    """
    if not frame.same_as(first):
        own, other = (
            f"{crs_name(f.file_crs)}, heights in {unit_name(f.metres_per_unit[1])}" for f in (frame, first)
        )
        raise InputError(
            f"{path}: it has {own}, but {first_path} has {other}; reproject one, or give --crs if one is mislabelled"
        )
    heights = height_crs(first.crs)
    says_more = height_crs(frame.crs) is not None and (heights is None or is_nameless(heights))
    return (path, frame) if says_more else (first_path, first)


def lattice_of(first: Spooled) -> Lattice:
    """Choose the pixel grid on which all tiles are rasterised, so that they join without seams.

    A north-up raster keeps its own grid. Any other input gets one whose pixel size suits its point spacing.
    """
    sampling, pixels = first.sampling or Sampling(CLOUD_PIXEL, LEAST_NOISE), first.declared.pixels
    if pixels is None or first.frame.source is not None or pixels.transform[1] or pixels.transform[3]:
        return Lattice(np.zeros(2), max(CLOUD_PIXEL, round(sampling.spacing, 1)), sampling.noise)
    wide, _, left, _, tall, top = np.array(pixels.transform) * first.frame.scale[0]
    return Lattice(
        np.array([left + wide / 2, top + tall / 2]),
        abs(wide) * np.ceil(FINEST / abs(wide) - 1e-6),
        sampling.noise,
    )


def with_crs_of(frame: Frame, footprints: Footprints) -> Frame:
    """Give a cloud that has no CRS that of its footprints, if theirs is projected and in the cloud's unit."""
    crs = footprints.crs
    if frame.crs is not None or crs is None or not plan_crs(crs).is_projected:
        return frame
    unit = crs.axis_info[0].unit_conversion_factor
    if np.isclose(unit, frame.metres_per_unit[0]):
        return replace(frame, crs=compound(placed_crs(crs), None, frame.metres_per_unit[1]))
    raise InputError(
        f"{footprints.path}: it is in {unit_name(unit)}, but the cloud names no CRS; give the cloud's with --crs"
    )


def lots_on_cloud(footprints: Footprints, name: str, extent: Floats, frame: Frame) -> list[Lot]:
    """Return the footprints' lots, or refuse them if none touches the (2, 2) `extent` of the cloud `name`."""
    lots = lots_of(footprints, frame)
    if shapely.intersects([lot.area for lot in lots], shapely.box(*extent[:, :2].ravel())).any():
        return lots

    def box(bounds: Floats) -> str:
        digits = 5 if np.abs(bounds).max() <= 360 and np.ptp(bounds[::2]) < 1 else 0
        return "x {0:.{4}f} to {2:.{4}f}, y {1:.{4}f} to {3:.{4}f}".format(*bounds, digits)

    raise InputError(
        f"{footprints.path}: the footprints ({box(shapely.total_bounds(footprints.shapes))}; {crs_name(footprints.crs)}) "
        f"miss the cloud {name} ({box(frame.to_output(extent)[:, :2].ravel())}; {crs_name(frame.crs)}); "
        "check the files, or give the cloud's CRS with --crs"
    )
