"""Writing buildings and roof faces as GeoJSON, in WGS 84 as RFC 7946 requires."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from pcroof.building.result import Building
from pcroof.core.arrays import Floats
from pcroof.core.crs import plan_crs, transformer
from pcroof.core.errors import OutputError
from pcroof.core.frame import Frame
from pcroof.writers.protocol import Context
from pcroof.writers.records import dumps, face_features, json_row, obstruction_features, panel_features


class GeoJsonWriter:
    """Writes each building's outline, then its faces, obstructions and panels in 3D. `layer` tells them apart."""

    def __init__(self, path: Path, context: Context) -> None:
        crs = context.frame.crs
        if crs is None or not plan_crs(crs).is_projected:
            raise OutputError(
                f"{path.name}: GeoJSON is in WGS 84, and the input names no CRS to convert from; give --crs"
            )
        self._context, self._to_degrees = context, transformer(crs, 4326)
        # Heights are in metres here, in the properties as in the geometry.
        self._in_metres = replace(context, frame=Frame())
        self._stream, self._separator = path.open("w", encoding="utf-8", newline="\n"), "\n"
        self._stream.write('{"type":"FeatureCollection","features":[')

    def add(self, building: Building, number: int) -> None:
        features = [("buildings", building.footprint, json_row(building, number, self._in_metres))]
        features += [("faces", *feature) for feature in face_features(building, self._in_metres.frame)]
        features += [("obstructions", *feature) for feature in obstruction_features(building)]
        features += [("panels", *feature) for feature in panel_features(building)]
        for layer, shape, row in features:
            geometry = None
            if shape is not None:
                geometry = shapely.orient_polygons(
                    shapely.transform(shape, self._converted, include_z=None)
                ).__geo_interface__
            self._stream.write(
                self._separator
                + dumps({"type": "Feature", "properties": {"layer": layer} | row, "geometry": geometry})
            )
            self._separator = ",\n"

    def finish(self) -> None:
        with self._stream:
            self._stream.write("\n]}\n")

    def _converted(self, coordinates: Floats) -> Floats:
        """Convert (n, 2) or (n, 3) working coordinates to degrees, rounded to about 0.1 mm. Heights stay in metres."""
        degrees = self._to_degrees.transform(*self._context.frame.to_output(coordinates[:, :2]).T)
        return np.column_stack([*np.round(degrees, 9), coordinates[:, 2:].round(4)])
