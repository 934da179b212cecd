"""Reading the solids of a CityJSON or CityJSONSeq model, for comparison with a scan."""

import json
from pathlib import Path

import numpy as np

from pcroof.core.errors import InputError
from pcroof.core.frame import Frame
from pcroof.solid.shell import Solid


def read_solids(path: Path, frame: Frame) -> list[Solid]:
    """Return each city object's solid of the highest LoD, scaled from the units of `frame` to metres."""
    solids, decoder, text = [], json.JSONDecoder(), path.read_text("utf-8-sig", "replace").strip()
    try:
        lines = [text] if decoder.raw_decode(text)[1] == len(text) else text.split("\n")
        documents = [json.loads(line) for line in lines if line.strip()]
        transform = documents[0]["transform"]
        for document in documents:
            vertices = (
                np.reshape(document["vertices"], (-1, 3)) * transform["scale"] + transform["translate"]
            ) * frame.scale
            for item in document["CityObjects"].values():
                own = [geometry for geometry in item.get("geometry", []) if geometry["type"] == "Solid"]
                for geometry in sorted(own, key=lambda geometry: str(geometry["lod"]))[-1:]:
                    number: dict[int, int] = {}
                    shell = tuple(
                        tuple(tuple(number.setdefault(v, len(number)) for v in ring) for ring in rings)
                        for rings in geometry["boundaries"][0]
                    )
                    solids.append(Solid(vertices[list(number)], shell, ("",) * len(shell)))
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(f"{path}: this is not valid CityJSON ({error})") from error
    return solids
