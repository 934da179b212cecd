"""Writing a GeoPackage through pyogrio, with layers for buildings, faces, boundaries and vertices."""

import sqlite3
import warnings
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import pyogrio.raw
import shapely

from pcroof.building.result import Building
from pcroof.readers.gdal_paths import writable_path
from pcroof.writers import records
from pcroof.writers.geopackage.tables import add_attributes, check_whole
from pcroof.writers.protocol import Context
from pcroof.writers.records import Feature

BATCH = 1000  # buildings held before they are written
NO_DATE = "2000-01-01T00:00:00.000Z"  # the time of writing would change the bytes


class GeoPackageWriter:
    """Writes the layers in batches. The buildings' outlines come first, as programs open the first layer by default."""

    def __init__(self, path: Path, context: Context) -> None:
        self._context, self._started, self._closing = context, False, ExitStack()
        self._path = self._closing.enter_context(writable_path(path))
        fields = records.building_fields(context)
        self._given = {name: fields.pop(name) for name in records.given_names(context).values()}
        self._layers: dict[str, tuple[str, Mapping[str, type]]] = {"buildings": ("MultiPolygon", fields)}
        if context.lods:
            self._layers |= {
                "faces": ("Polygon Z", records.face_fields(context)),
                "boundaries": ("LineString Z", records.BOUNDARY_FIELDS),
                "vertices": ("Point Z", records.VERTEX_FIELDS),
                "obstructions": ("Polygon Z", records.OBSTRUCTION_FIELDS),
            }
        if context.panels:
            self._layers["panels"] = ("Polygon Z", records.PANEL_FIELDS)
        if context.update:
            self._layers["changes"] = ("MultiPolygon", {"id": str} | records.CHANGE_FIELDS)
        self._waiting: dict[str, list[Feature]] = {name: [] for name in self._layers}
        self._counts = {name: np.zeros(2, int) for name in self._layers}  # rows, and those with a shape

    def add(self, building: Building, number: int) -> None:
        self._waiting["buildings"].append(
            (building.footprint, records.building_row(building, number, self._context))
        )
        if self._context.lods:
            self._waiting["faces"] += records.face_features(building, self._context.frame)
            self._waiting["boundaries"] += records.boundary_features(building)
            self._waiting["vertices"] += records.vertex_features(building)
            self._waiting["obstructions"] += records.obstruction_features(building)
        if self._context.panels:
            self._waiting["panels"] += records.panel_features(building)
        if self._context.update:
            self._waiting["changes"].append(records.change_feature(building))
        if number % BATCH == 0:
            self._flush()

    def finish(self) -> None:
        if self._context.update:
            self._waiting["changes"] += map(records.change_feature, self._context.update.demolished)
        self._flush()
        check_whole(self._path, {name: tuple(counts) for name, counts in self._counts.items()})
        self._closing.close()

    def _flush(self) -> None:
        before = pyogrio.get_gdal_config_option("OGR_CURRENT_DATE")
        pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": NO_DATE})
        try:
            rows, first = (
                [row for _, row in self._waiting["buildings"]],
                int(self._counts["buildings"][0]) + 1,
            )
            for name, features in self._waiting.items():
                self._write(name, features)
                features.clear()
            if self._given:
                add_attributes(self._path, "buildings", self._given, rows, first, create=not self._started)
        except (RuntimeError, sqlite3.Error) as error:  # how a full disk arrives from GDAL
            raise OSError(f"not all of it reached the disk, which may be full ({error!s:.200})") from error
        finally:
            pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": before})
        self._started = True

    def _write(self, layer: str, features: list[Feature]) -> None:
        (kind, fields), frame = self._layers[layer], self._context.frame
        shapes = frame.geometry_to_output(np.array([shape for shape, _ in features], object))
        self._counts[layer] += len(shapes), np.sum(shapely.is_geometry(shapes) & ~shapely.is_empty(shapes))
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
                crs=frame.stated_crs and frame.stated_crs.to_wkt(),
                append=self._started,
                dataset_options={"VERSION": "1.2"},
            )


def _column(values: list[Any], kind: type) -> np.ndarray:
    return np.array(values, object) if kind is str else np.array([value or 0 for value in values], kind)
