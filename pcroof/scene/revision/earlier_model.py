"""Copying an earlier model into the working folder, so that each task loads only the buildings that it needs."""

import warnings
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from pcroof.building.result import Building
from pcroof.core.arrays import Floats
from pcroof.core.crs import height_crs, same_plan
from pcroof.core.errors import InputError, PcroofWarning
from pcroof.core.frame import Frame
from pcroof.core.units import exact_unit
from pcroof.execution.saved_results import save_side_file
from pcroof.execution.serialisation import pack, unpack
from pcroof.readers.city.buildings import as_building, is_own, recorded_figures
from pcroof.readers.city.model import CityModel
from pcroof.readers.city.reader import open_city_model
from pcroof.readers.vector.features import kind_of
from pcroof.readers.vector.footprints import Footprints, to_working_metres
from pcroof.scene.loading.inputs import with_crs_of
from pcroof.writers.records import given_attributes

FILE_SIZE = 1 << 24  # bytes of buildings that are held before they are written


@dataclass(frozen=True)
class Stored:
    """An earlier building's id and footprint, and which bytes of which file in the working folder hold it."""

    id: str
    footprint: shapely.Geometry | None
    file: int
    start: int
    size: int

    def load(self, folder: Path, frame: Frame) -> Building:
        """Read the building, in working coordinates."""
        with _file(folder, self.file).open("rb") as stream:
            stream.seek(self.start)
            building, recorded = unpack(stream.read(self.size))
        return as_building(building, recorded, frame)


@dataclass(frozen=True)
class EarlierModel:
    """The model's `buildings`, `examples` of each attribute's values and their levels of detail.

    `frame` is the scan's, with the model's CRS if the scan names none. `shift` is as in `Update`.
    """

    buildings: list[Stored]
    examples: Mapping[str, list[Any]]
    lods: frozenset[str]
    frame: Frame
    shift: Floats | None = None

    @property
    def schema(self) -> dict[str, type]:
        """The type of each attribute."""
        return {name: kind_of(values) for name, values in self.examples.items()}


def spool_model(path: Path, frame: Frame, folder: Path) -> EarlierModel:
    """Read a city model into `folder`, in the working coordinates of a scan with this frame."""
    model = open_city_model(path, warn_of_others=True)
    frame, convert = _conversion(model, frame)
    stored: dict[str, Stored] = {}
    examples: dict[str, dict[type, Any]] = defaultdict(dict)
    lods, waiting, file, repeated = set[str](), bytearray(), 0, list[str]()
    for building in model.buildings():
        building, recorded = building.transformed(convert), {}
        if not all(np.isfinite(solid.vertices).all() for solid in building.solids):
            raise InputError(f"{path}: building {building.id} lies outside the cloud's projection")
        if is_own(building.attributes):
            recorded = recorded_figures(building.attributes, _height_unit(model, frame))
            building = replace(building, attributes=given_attributes(building.attributes))
        if building.id in stored:
            repeated.append(building.id)
            name = unused_id(building.id, stored.__contains__)
            solids = (replace(own, part=own.part and f"{name}/{own.part}") for own in building.solids)
            building = replace(building, id=name, solids=tuple(solids))
        for name, value in building.attributes.items():
            _add_example(examples[name], value)
        lods |= {solid.lod for solid in building.solids}
        packed = pack((building, recorded))
        stored[building.id] = Stored(building.id, building.footprint, file, len(waiting), len(packed))
        waiting += packed
        if len(waiting) > FILE_SIZE:
            save_side_file(_file(folder, file), bytes(waiting))
            waiting, file = bytearray(), file + 1
    save_side_file(_file(folder, file), bytes(waiting))
    if repeated:
        message = (
            f"{len(repeated):,} of its ids come twice, such as {repeated[0]!r}; the later one gets a suffix"
        )
        warnings.warn(f"{path}: {message}", PcroofWarning, 2)
    values = {name: list(own.values()) for name, own in examples.items()}
    return EarlierModel(list(stored.values()), values, frozenset(lods), frame)


def unused_id(name: str, is_taken: Callable[[str], bool]) -> str:
    """Return `name`, or if that is taken, the first of name-2, name-3 and so on that is not."""
    candidate, number = name, 1
    while is_taken(candidate):
        candidate = f"{name}-{(number := number + 1)}"
    return candidate


def _add_example(examples: dict[type, Any], value: Any) -> None:
    """Keep one value of each type, and the largest integer, which is all that the column's type depends on."""
    if type(value) not in examples or (type(value) is int and abs(value) > abs(examples[int])):
        examples[type(value)] = value


def _conversion(model: CityModel, frame: Frame) -> tuple[Frame, Callable[[Floats], Floats]]:
    """Return the frame to work in, and the function that takes the model's (n, 3) vertices there."""
    described = Footprints(model.path, model.crs, np.empty(0, object), [], [], {})
    frame = with_crs_of(frame, described)
    in_plan, unit = to_working_metres(described, frame), _height_unit(model, frame)
    return frame, lambda xyz: np.column_stack([in_plan(xyz[:, :2]), xyz[:, 2] * unit])


def _height_unit(model: CityModel, frame: Frame) -> float:
    """Return the metres in a unit of the model's heights. On the scan's grid, they are by default as the scan's."""
    crs = model.crs
    if crs is None or (height_crs(crs) is None and frame.crs is not None and same_plan(crs, frame.crs)):
        return frame.metres_per_unit[1]
    axis = crs.axis_info[-1]
    return 1.0 if crs.is_geographic and axis.direction != "up" else exact_unit(axis.unit_conversion_factor)


def _file(folder: Path, number: int) -> Path:
    return folder / f"earlier-{number}.bin"
