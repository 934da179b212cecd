"""The roofs to try for a part, from the full model down to a block, and the first that gives valid solids."""

from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass, field

import shapely

from pcroof.building.parts import Part
from pcroof.building.result import BLOCK, FAILED, OK, SIMPLIFIED
from pcroof.building.site import Site
from pcroof.core.arrays import Floats, Ints
from pcroof.footprints.outline import kept_off, regular_outline
from pcroof.geometry.directions import main_directions
from pcroof.geometry.graph import segments_of
from pcroof.geometry.grid import Grid, grid_around
from pcroof.roof.blocks import block, block_height, levels
from pcroof.roof.labelling import HEADROOM
from pcroof.roof.partition import Partition, gather_evidence, partition_roof
from pcroof.roof.result import Roof, describe
from pcroof.solid.extrusion import extrude
from pcroof.solid.shell import Solid
from pcroof.solid.validation import fault

SIMPLER = (1, 3, 8, 25)  # multiples of the price of borders, tried in turn


@dataclass(frozen=True)
class Draft:
    """A roof to try, with what `describe` needs of it. With no `cause`, a fallback is due to the full model's fault."""

    status: str
    cause: str | None
    partition: Partition
    xyz: Floats
    grid: Grid
    directions: Floats
    sources: Ints | None


@dataclass(frozen=True)
class Piece:
    """The outcome for one part."""

    status: str
    reason: str | None
    roof: Roof | None = None
    solids: dict[str, list[Solid]] = field(default_factory=dict)


def roofs_of(part: Part, site: Site) -> Iterator[Draft]:
    """The full model, then simpler ones, then a block. Each is made only when it is asked for."""
    xyz, outline, cause, spacing = site.points.xyz[part.rows], part.outline, part.cause, site.sampling.spacing
    if cause is None and part.planes is not None:
        cause = yield from _modelled(xyz, part.planes.labels, outline, site)
    if outline is None:
        outline = kept_off(regular_outline(xyz[:, :2], spacing, site.ground), site.lot.neighbours)
    xyz = xyz if len(xyz) else site.points.xyz
    if (top := block_height(xyz)) >= site.floor + HEADROOM and (flat := block(outline, top)).faces:
        grid, directions = grid_around(flat.xy, spacing, spacing), main_directions(segments_of(outline))
        yield Draft(BLOCK, cause, flat, xyz, grid, directions, None)


def first_solid(drafts: Iterable[Draft], site: Site) -> Piece:
    """The first roof whose solids are valid."""
    first_fault = None
    for draft in drafts:
        solids, flaw = _solids(draft.partition, draft.xyz, site)
        if flaw is None:
            origin, spacing = site.points.origin, site.sampling.spacing
            roof = describe(
                draft.partition, draft.xyz, origin, draft.grid, draft.directions, spacing, draft.sources
            )
            return Piece(
                draft.status, None if draft.status == OK else draft.cause or first_fault, roof, solids
            )
        if draft.status == BLOCK:
            return Piece(FAILED, f"not even a block was valid: {flaw}")
        if draft.status == OK:
            first_fault = f"the full model was not valid: {flaw}"
    return Piece(FAILED, "the roof points are no higher than the ground")


def _modelled(
    xyz: Floats, labels: Ints, outline: shapely.Geometry | None, site: Site
) -> Generator[Draft, None, str | None]:
    """Returns why there are no more. With no `outline`, one is found that keeps off the neighbours."""
    evidence, land = (
        gather_evidence(xyz, labels, site.sampling.spacing, outline, site.ground),
        site.lot.neighbours,
    )
    for factor in SIMPLER:
        partition, full = partition_roof(evidence, site.floor, factor), factor == SIMPLER[0]
        if not partition.faces:
            return "the planes are too small to make a roof" if full else None
        if outline is None and land is not None and (found := partition.outline()).intersects(land):
            if (allowed := kept_off(found, land)).is_empty:
                return "the roof cannot be told from its neighbour's"
            return (yield from _modelled(xyz, labels, allowed, site))
        grid, sources = evidence.image.grid, evidence.planes.sources
        yield Draft(OK if full else SIMPLIFIED, None, partition, xyz, grid, evidence.directions, sources)
    return None


def _solids(partition: Partition, xyz: Floats, site: Site) -> tuple[dict[str, list[Solid]], str | None]:
    """The solids at each level of detail, and the first fault among them. LoD0 has its figures from LoD2.2."""
    solids, least, unit = {}, site.floor + HEADROOM, site.modelling.frame.scale
    for lod in [lod for lod in site.modelling.lods if lod != "0"] or ["2.2"]:
        if lod == "1.2":
            own = block(partition.outline(), max(block_height(xyz), least))
        else:
            own = levels(partition, xyz, least) if lod == "1.3" else partition
        solids[lod] = extrude(own, site.floor, site.points.origin, unit) if own.faces else []
        for flaw in map(fault, solids[lod]) if solids[lod] else ["it encloses nothing"]:
            if flaw is not None:
                return solids, flaw
    return solids, None
