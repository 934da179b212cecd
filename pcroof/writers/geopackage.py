"""Writing GeoPackage: layers for buildings, faces, boundaries and vertices."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import pyogrio.raw
import shapely

from pcroof.building.result import Building
from pcroof.writers import records
from pcroof.writers.protocol import Context
from pcroof.writers.records import Feature

BATCH = 1000  # buildings held before they are written
NO_DATE = "2000-01-01T00:00:00.000Z"  # the time of writing would change the bytes


class GeoPackageWriter:
    """Outlines come first, as that is the layer that programs open."""

    def __init__(self, path: Path, context: Context) -> None:
        self._path, self._context, self._started = path, context, False
        self._layers: dict[str, tuple[str, Mapping[str, type]]] = {
            "buildings": ("MultiPolygon", records.building_fields(context))
        }
        if context.lods:
            self._layers |= {
                "faces": ("Polygon Z", records.face_fields(context)),
                "boundaries": ("LineString Z", records.BOUNDARY_FIELDS),
                "vertices": ("Point Z", records.VERTEX_FIELDS),
            }
        self._waiting: dict[str, list[Feature]] = {name: [] for name in self._layers}

    def add(self, building: Building, number: int) -> None:
        self._waiting["buildings"].append(
            (building.footprint, records.building_row(building, number, self._context))
        )
        if self._context.lods:
            self._waiting["faces"] += records.face_features(building, self._context.frame)
            self._waiting["boundaries"] += records.boundary_features(building)
            self._waiting["vertices"] += records.vertex_features(building)
        if number % BATCH == 0:
            self._flush()

    def finish(self) -> None:
        self._flush()

    def _flush(self) -> None:
        before = pyogrio.get_gdal_config_option("OGR_CURRENT_DATE")
        pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": NO_DATE})
        try:
            for name, features in self._waiting.items():
                self._write(name, features)
                features.clear()
        except RuntimeError as error:  # how a full disk arrives from GDAL
            raise OSError(str(error)) from error
        finally:
            pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": before})
        self._started = True

    def _write(self, layer: str, features: list[Feature]) -> None:
        (kind, fields), frame = self._layers[layer], self._context.frame
        shapes = frame.geometry_to_output(np.array([shape for shape, _ in features], object))
        columns = [[row[name] for _, row in features] for name in fields]
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "'crs' was not provided")
            pyogrio.raw.write(
                self._path,
                shapely.to_wkb(shapes),
                [_column(values, own) for values, own in zip(columns, fields.values())],
                list(fields),
                field_mask=[np.array([value is None for value in values], bool) for values in columns],
                layer=layer,
                driver="GPKG",
                geometry_type=kind,
                promote_to_multi=kind.startswith("Multi"),
                crs=frame.crs and frame.crs.to_wkt(),
                append=self._started,
                dataset_options={"VERSION": "1.2"},
            )


def _column(values: list[Any], kind: type) -> np.ndarray:
    return np.array(values, object) if kind is str else np.array([value or 0 for value in values], kind)
