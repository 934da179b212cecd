"""`pcroof.write`: writing buildings from Python, with the same writers that the command uses."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sized
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np

from pcroof.building.result import Building
from pcroof.core.crs import crs_name
from pcroof.core.declaration import show_keywords
from pcroof.core.errors import InputError, SettingError
from pcroof.core.frame import Frame
from pcroof.readers.vector.features import kind_of
from pcroof.scene.keywords import PathLike, Writing
from pcroof.scene.output.attributes import fits, plain
from pcroof.scene.output.formats import POINT_FILES, WRITERS
from pcroof.scene.output.writers import folders_for, open_writer
from pcroof.writers.atomic import check_outputs, drafts, extension_of
from pcroof.writers.locking import locked
from pcroof.writers.protocol import PART_MARK, Context

LOOKAHEAD = 1000  # buildings of an iterator whose values decide the type of an added attribute
NO_RUN = Context(Frame(), np.zeros((2, 3)), {}, ("2.2",), "no input", {}, None)


def write(buildings: Building | Iterable[Building], path: PathLike, **keywords: Any) -> None:
    """Write what `reconstruct` gave, or any choice of it, in the format that the extension names.

    Buildings are taken one at a time, and the file appears whole or not at all. Those of several runs can
    share a file if they share a CRS and their attributes. The HTML report comes without the points.

    Attributes may be added, with numpy's and pandas' types too. NaN is written as null.

    """
    path, writing = Path(path), Writing(**keywords)
    if path.name.lower().endswith(POINT_FILES):
        raise SettingError(f"{path}: buildings do not keep the input's points; pcroof model writes those")
    extension = extension_of(path, WRITERS)
    with folders_for([path]):
        check_outputs([path], [])
        context, rest = _opened([buildings] if isinstance(buildings, Building) else buildings, path)
        check_outputs([path], context.inputs)
        with locked([path]), drafts([path]) as (draft,):
            writer = open_writer(extension, draft, replace(context, **vars(writing)))
            for number, building in enumerate(rest, 1):
                writer.add(building, number)
            writer.finish()


show_keywords(write, Writing)


def _opened(buildings: Iterable[Building], path: Path) -> tuple[Context, Iterator[Building]]:
    """Return the context of the first building's run with any added attributes, and an iterator over all buildings."""
    rest = iter(buildings)
    try:
        known = [next(rest)]
    except StopIteration as end:
        return end.value if isinstance(end.value, Context) else NO_RUN, iter(())
    context = _context(known[0], path)
    if isinstance(buildings, Sized):
        known += rest
    elif known[0].attributes.keys() - context.schema.keys():
        known += islice(rest, LOOKAHEAD)
    added = defaultdict(list)
    for building in known:
        _context(building, path)
        for name, value in building.attributes.items():
            if name not in context.schema:
                added[str(name)].append(plain(value))
    context = replace(
        context,
        schema={**context.schema, **{name: kind_of(values) for name, values in added.items()}},
        part_like_ids=context.part_like_ids | {own.id for own in known if PART_MARK in own.id},
    )
    return context, _checked(chain(known, rest), context, path)


def _context(building: Building, path: Path) -> Context:
    if not isinstance(building, Building) or building._source is None:
        raise InputError(f"{path}: only buildings from reconstruct can be written, not {building!r:.80}")
    context: Context = building._source.context
    return context


def _checked(buildings: Iterable[Building], context: Context, path: Path) -> Iterator[Building]:
    """Yield the buildings. Raises InputError for one that the file would misplace, lose, or hold only in part."""
    ids, runs = set(), {id(context.frame): context.frame}
    for building in buildings:
        own, fault = _context(building, path), None
        if id(own.frame) not in runs and not _same_output(own.frame, context.frame):
            fault = f"is in {crs_name(own.frame.crs)}, and the first in {crs_name(context.frame.crs)}, or in other units"
        elif (own.lods, own.solar, own.panels) != (context.lods, context.solar, context.panels):
            fault = "was made with another lod, solar or panels setting than the first"
        elif building.id in ids:
            fault = "comes twice"
        attributes = {str(name): plain(value) for name, value in building.attributes.items()}
        for name, value in attributes.items():
            if name not in context.schema:
                fault = fault or f"has the attribute {name!r}, which the first lacks"
            elif not fits(value, context.schema[name]):
                fault = fault or f"has {value!r} for {name!r}, whose type is {context.schema[name].__name__}"
            elif context.schema[name] is int and value is not None:
                attributes[name] = int(value)
        if fault:
            raise InputError(f"{path}: building {building.id} {fault}")
        ids.add(building.id)
        runs[id(own.frame)] = own.frame
        yield replace(building, attributes=attributes)


def _same_output(one: Frame, other: Frame) -> bool:
    return (one.crs, one.metres_per_unit) == (other.crs, other.metres_per_unit)
