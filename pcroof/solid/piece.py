"""Valid solids for one piece of a building: the full model if it can be had, else a simpler one."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import shapely

from pcroof.arrays import Floats, Ints
from pcroof.building import BLOCK, FAILED, OK, SIMPLIFIED
from pcroof.footprints.outline import kept_off
from pcroof.roof.graph import segments_of
from pcroof.roof.grid import grid_around
from pcroof.roof.labelling import HEADROOM
from pcroof.roof.partition import Partition, gather_evidence, partition_roof
from pcroof.roof.regularity import main_directions
from pcroof.roof.result import Roof, describe
from pcroof.solid.blocks import block, block_height, levels
from pcroof.solid.extrusion import extrude
from pcroof.solid.shell import Solid
from pcroof.solid.validation import fault

SIMPLER = (1, 3, 8, 25)  # multiples of the price of borders, tried in turn


@dataclass(frozen=True)
class Site:
    """A building's `floor` and point `spacing`. Solids are moved to `origin` and rounded in the (3,) `unit`."""

    floor: float
    ground: Floats  # (g, 2) places around it where the scan reached the ground
    spacing: float
    origin: Floats
    unit: Floats
    lods: Sequence[str]


@dataclass(frozen=True)
class Piece:
    """The outcome for one piece."""

    status: str
    reason: str | None
    roof: Roof | None = None
    solids: dict[str, list[Solid]] = field(default_factory=dict)


def modelled_piece(
    xyz: Floats,
    labels: Ints,
    outline: shapely.Geometry | None,
    neighbours: shapely.Geometry | None,
    site: Site,
) -> tuple[Piece | None, str]:
    """The piece with a modelled roof; or None, and why. With no `outline`, one is found that avoids `neighbours`."""
    if labels.max() < 0:
        return None, "no roof plane was found"
    evidence, first_fault = gather_evidence(xyz, labels, site.spacing, outline, site.ground), None
    for factor in SIMPLER:
        partition = partition_roof(evidence, site.floor, factor)
        if not partition.faces:
            return None, first_fault or "the planes are too small to make a roof"
        if (
            outline is None
            and neighbours is not None
            and (found := partition.outline()).intersects(neighbours)
        ):
            if (allowed := kept_off(found, neighbours)).is_empty:
                return None, "the roof cannot be told from its neighbour's"
            return modelled_piece(xyz, labels, allowed, None, site)
        solids, flaw = _solids(partition, xyz, site)
        if flaw is None:
            roof = describe(
                partition,
                xyz,
                site.origin,
                evidence.image.grid,
                evidence.directions,
                site.spacing,
                evidence.planes.sources,
            )
            return Piece(SIMPLIFIED if first_fault else OK, first_fault, roof, solids), ""
        first_fault = first_fault or f"the full model was not valid: {flaw}"
    return None, first_fault or ""


def block_piece(xyz: Floats, outline: shapely.Geometry, cause: str, site: Site) -> Piece:
    """The piece as a flat-topped block, for this cause."""
    top = block_height(xyz)
    if top < site.floor + HEADROOM:
        return Piece(FAILED, "the roof points are no higher than the ground")
    partition = block(outline, top)
    solids, flaw = _solids(partition, xyz, site) if partition.faces else ({}, "its outline encloses nothing")
    if flaw is not None:
        return Piece(FAILED, f"not even a block was valid: {flaw}")
    grid = grid_around(partition.xy, site.spacing, site.spacing)
    roof = describe(
        partition, xyz, site.origin, grid, main_directions(segments_of(outline)), site.spacing, None
    )
    return Piece(BLOCK, cause, roof, solids)


def _solids(partition: Partition, xyz: Floats, site: Site) -> tuple[dict[str, list[Solid]], str | None]:
    """The solids at each level of detail, and the first fault among them. LoD0 has its figures from LoD2.2."""
    solids, least = {}, site.floor + HEADROOM
    for lod in [lod for lod in site.lods if lod != "0"] or ["2.2"]:
        if lod == "1.2":
            own = block(partition.outline(), max(block_height(xyz), least))
        else:
            own = levels(partition, xyz, least) if lod == "1.3" else partition
        solids[lod] = extrude(own, site.floor, site.origin, site.unit) if own.faces else []
        for flaw in map(fault, solids[lod]) if solids[lod] else ["it encloses nothing"]:
            if flaw is not None:
                return solids, flaw
    return solids, None
