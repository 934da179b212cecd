"""Reading a CityJSON, CityJSONSeq or CityGML model as footprints: its buildings in plan, with ids and attributes."""

from pathlib import Path
from typing import Any

import numpy as np

from pcroof.readers.city.reader import open_city_model
from pcroof.readers.vector.features import Features, kind_of


def read_city_features(path: Path) -> Features:
    """Read one feature for each building, with all its parts. Its id in the model becomes the field `id`.

    An attribute that is itself called `id` gets the prefix `source_`.
    """
    model, shapes, rows = open_city_model(path), [], list[dict[str, Any]]()
    for building in model.buildings():
        shapes.append(building.footprint)
        rows.append({"id": building.id})
        for name, value in building.attributes.items():
            while name in rows[-1]:
                name = f"source_{name}"
            rows[-1][name] = value
    names = dict.fromkeys(name for row in rows for name in row)
    columns = {name: [row.get(name) for row in rows] for name in names}
    schema = {name: kind_of(values) for name, values in columns.items()}
    return Features(model.crs, np.array(shapes, object), list(range(len(rows))), columns, schema)
