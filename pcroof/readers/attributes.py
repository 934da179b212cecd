"""Mapping the attribute columns of PLY, PCD and text clouds to LAS's: colour, intensity, returns and class."""

import re
from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import NDArray

from pcroof.core.arrays import Floats
from pcroof.readers.source import Chunk

CHANNELS = ("red", "green", "blue")
SPELLINGS = {
    "red": "red r rf rot diffusered colorr colorred",
    "green": "green g gf grün gruen diffusegreen colorg colorgreen",
    "blue": "blue b bf blau diffuseblue colorb colorblue",
    "intensity": "intensity i int intensität intensitaet reflectance reflectivity",
    "return_number": "returnnumber returnnum returnno returnnr return returnindex returnid echonumber",
    "number_of_returns": "numberofreturns numreturns nreturns returns returncount numberofechoes",
    "gps_time": "gpstime",
    "classification": "classification class",
}
MOST_RETURNS = 15  # a column that stays within this counts returns or names classes, and is no colour
STRAY = 0.01  # share of the values that may lie beyond a colour's range, as no-data values do


def attribute_columns(titles: Iterable[str]) -> dict[str, int]:
    """Map each recognised attribute to its index in `titles`. Colour counts only with all three channels."""
    keys = [re.sub(r"^scalar|[\W_]", "", re.sub(r"[(\[].*", "", title.lower())) for title in titles]
    found = {}
    for name, spellings in SPELLINGS.items():
        places = [keys.index(spelling) for spelling in spellings.split() if spelling in keys]
        if places:
            found[name] = places[0]
    coloured = set(CHANNELS) <= set(found)
    return {name: place for name, place in found.items() if coloured or name not in CHANNELS}


def unnamed_attributes(columns: Mapping[int, list[float]]) -> dict[str, int]:
    """Guess which columns of a file with no header are colour and intensity.

    `columns` holds the first values of each column after x, y and z, by its index. Colour is three adjacent
    columns of bytes. Intensity is a single column, alone or beside those.
    """
    places, values = list(columns), [np.array(own) for own in columns.values()]
    is_byte = [bool(np.isin(own, np.arange(256)).all() and own.max() > MOST_RETURNS) for own in values]
    starts = [k for k in (0, 1) if is_byte[k : k + 3] == [True] * 3]
    if not starts:
        return {"intensity": places[0]} if len(places) == 1 else {}
    # Of four such columns, the channels are the three that differ least from each other.
    start = min(starts, key=lambda k: np.ptp(values[k : k + 3], axis=0).mean())
    found = dict(zip(CHANNELS, places[start:]))
    return found | {"intensity": places[0 if start else 3]} if start or len(places) == 4 else found


class ColourDepth:
    """Detects a file's colour depth from its first non-black values, and scales its colours to 16 bits.

    LAS asks for 16 bits, but many files hold 8 in the same field, and PLY and text may run from 0 to 1. A
    `sample` from all over the file can prove that it has 16 bits, but is too small to prove that it has 8.
    """

    def __init__(self, sample: np.ndarray | None = None) -> None:
        self._factor = 1 if sample is not None and _factor(sample) == 1 else None

    def full(self, colours: np.ndarray) -> NDArray[np.uint16]:
        """Scale (n, 3) colours from the file's own range to the range from 0 to 65535."""
        self._factor = self._factor or _factor(colours)
        if colours.dtype == np.uint16 and self._factor in (None, 1):
            return colours
        return np.rint(np.nan_to_num(colours * float(self._factor or 1)).clip(0, 65535)).astype(np.uint16)


def _factor(colours: np.ndarray) -> int | None:
    """Return the factor that brings these colours to 16 bits, or None if they are all black."""
    lit = colours[colours > 0]
    if not len(lit):
        return None
    if np.mean(lit > 255) > STRAY:
        return 1
    return 65535 if colours.dtype.kind == "f" and np.mean(lit > 1) <= STRAY else 256


def has_later_return(return_number: np.ndarray, number_of_returns: np.ndarray) -> np.ndarray:
    """Mark the points whose laser pulse had a later return."""
    return (return_number > 0) & (return_number < number_of_returns)


def chunk_of(xyz: Floats, attributes: Mapping[str, np.ndarray], depth: ColourDepth) -> Chunk:
    """Make a chunk from (n, 3) points and (n,) attributes that are named as the keys of SPELLINGS."""
    others, none = (
        {name: np.nan_to_num(values) for name, values in attributes.items()},
        np.zeros(len(xyz), bool),
    )
    classes = np.clip(others.pop("classification", none), 0, 255).astype(np.uint8)
    colours = (
        depth.full(np.column_stack([others.pop(name) for name in CHANNELS])) if "red" in others else None
    )
    passed = has_later_return(others.get("return_number", none), others.get("number_of_returns", none))
    return Chunk(xyz, classes, none, passed, colours, others)


def whole_file(xyz: Floats, columns: Mapping[str, np.ndarray]) -> Chunk:
    """Make the single chunk of a file that is read at once. `columns` have the file's own names."""
    usable = {name: np.ravel(values) for name, values in columns.items() if np.size(values) == len(xyz)}
    values = list(usable.values())
    return chunk_of(xyz, {name: values[k] for name, k in attribute_columns(usable).items()}, ColourDepth())
