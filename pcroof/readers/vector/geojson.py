"""Reading GeoJSON: geometry and CRS through GDAL, and properties and ids through `json`, as GDAL retypes them."""

import json
import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from pcroof.core.errors import InputError
from pcroof.readers.vector.features import Features, kind_of
from pcroof.readers.vector.ogr import read_layer
from pcroof.readers.vector.where import matching


def read_geojson(path: Path, encoding: str, layer: str | None, where: str | None) -> Features:
    """Read the features for which `where` holds. A Feature's id becomes the property `id`, if there is none."""
    document = _document(path, encoding)
    if document.get("type") == "Feature":
        document = {"type": "FeatureCollection", "crs": document.get("crs"), "features": [document]}
    if document.get("type") != "FeatureCollection" or not isinstance(document.get("features"), list):
        return read_layer(path, json.dumps(document).encode(), "GeoJSON", layer, where)
    features: list[dict[str, Any]] = [own if isinstance(own, dict) else {} for own in document["features"]]
    rows: list[dict[str, Any]] = [
        own["properties"] if isinstance(own.get("properties"), dict) else {} for own in features
    ]
    columns = {
        name: [row.get(name) for row in rows] for name in dict.fromkeys(key for row in rows for key in row)
    }
    if any(own.get("id") is not None for own in features) and all(v is None for v in columns.get("id", ())):
        columns = {"id": [], **columns} | {"id": [own.get("id") for own in features]}
    schema = {name: kind_of(values) for name, values in columns.items()}
    document = {key: document[key] for key in ("type", "crs") if document.get(key)}
    document["name"] = layer or "footprints"  # it has one layer, by whatever name
    document["features"] = [
        {"type": "Feature", "id": row, "geometry": own.get("geometry"), "properties": {}}
        for row, own in enumerate(features)
    ]
    found = read_layer(path, json.dumps(document).encode(), "GeoJSON", layer, None)
    chosen = {name: [values[row] for row in found.numbers] for name, values in columns.items()}
    return matching(path, replace(found, columns=chosen, schema=schema), where)


def _document(path: Path, encoding: str) -> dict[str, Any]:
    """Parse the file as JSON, with null for numbers that are not finite. A CRS given as a link is refused."""
    try:
        text = path.read_bytes().decode(encoding.replace("cp1252", "utf-8"))
        document: dict[str, Any] = json.loads(text, parse_constant=lambda _: None, parse_float=_finite)
        if re.search(r"(?i)\\ud[89a-f]", text):
            json.dumps(document, ensure_ascii=False).encode()
    except UnicodeDecodeError as error:
        raise InputError(
            f"{path}: GeoJSON must be UTF-8, but byte {error.start} is not; save it again as UTF-8"
        ) from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: this is not valid GeoJSON ({error})") from None
    if isinstance(document.get("crs"), dict) and str(document["crs"].get("type")).lower() in ("link", "url"):
        raise InputError(f"{path}: its CRS is a link, which is not followed; name the CRS in the file")
    return document


def _finite(text: str) -> float | None:
    return value if math.isfinite(value := float(text)) else None
