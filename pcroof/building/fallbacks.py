"""A part's roof and solids: the full model, which gives way only where it is not valid; or else a block."""

from dataclasses import dataclass

import shapely

from pcroof.building.parts import Part
from pcroof.building.result import BLOCK, OK, SIMPLIFIED, NoModel
from pcroof.building.site import Site
from pcroof.core.arrays import Floats, Ints
from pcroof.footprints.outline import kept_off, regular_outline
from pcroof.geometry.directions import main_directions
from pcroof.geometry.graph import segments_of
from pcroof.geometry.grid import grid_around
from pcroof.geometry.rings import Tangle
from pcroof.roof.blocks import block, block_height, levels
from pcroof.roof.evidence import gather_evidence
from pcroof.roof.partition.drafting import Drafting
from pcroof.roof.partition.faces import Partition
from pcroof.roof.partition.labelling import HEADROOM
from pcroof.roof.result import Roof, describe
from pcroof.solid.extrusion import extrude
from pcroof.solid.shell import Solid
from pcroof.solid.validation import Flaw, flaw

NOTICEABLE = 0.1  # m² of roof given to another face, from which on a model counts as simplified
MERGED = "faces were merged at a corner where the full model was not valid"

Solids = dict[str, list[Solid]]


@dataclass(frozen=True)
class Piece:
    """The outcome for one part, with its solids at each level of detail, and its `walls` if they stand back."""

    status: str
    reason: str | None
    roof: Roof
    solids: Solids
    doubts: tuple[str, ...] = ()
    walls: shapely.Geometry | None = None


def piece_of(part: Part, site: Site) -> Piece:
    """The best valid model of a part. Raises NoModel if not even a block can be made."""
    xyz = site.points.xyz[part.rows]
    if part.planes is None:
        return _block(xyz, part.outline, part.cause, site)
    outcome = modelled(xyz, part.planes.labels, part.outline, site)
    return outcome if isinstance(outcome, Piece) else _block(xyz, part.outline, outcome, site)


def modelled(xyz: Floats, labels: Ints, outline: shapely.Geometry | None, site: Site) -> Piece | str:
    """The model of (n, 3) points with a segmentation's labels, or why there is none.

    With no `outline`, one is found that keeps off the neighbours.
    """
    spacing, land, origin = site.sampling.spacing, site.lot.neighbours, site.points.origin
    evidence = gather_evidence(xyz, labels, spacing, outline, site.ground)
    if evidence is None:
        return "no roof plane was found"
    drafting, words = Drafting(evidence, site.floor, site.modelling.settings.detail), "edges cross or touch"
    while (partition := drafting.partition()) is not None:
        if not len(partition.planes):
            return "the planes are too small to make a roof"
        if outline is None and land is not None and (found := partition.outline()).intersects(land):
            if (allowed := kept_off(found, land)).is_empty:
                return "the roof cannot be told from its neighbour's"
            return modelled(xyz, labels, allowed, site)
        if not isinstance(solids := _solids(partition, xyz, site), Flaw):
            grid, sources, merged = (
                evidence.image.grid,
                drafting.planes.sources,
                drafting.merged >= NOTICEABLE,
            )
            roof = describe(partition, xyz, origin, grid, evidence.directions, spacing, sources)
            return Piece(
                SIMPLIFIED if merged else OK, MERGED if merged else None, roof, solids, evidence.doubts
            )
        drafting.give_way(solids.places - origin[:2])
        words = solids.words
    return f"the full model was not valid: {words}"


def _block(xyz: Floats, outline: shapely.Geometry | None, cause: str | None, site: Site) -> Piece:
    spacing, top = site.sampling.spacing, block_height(xyz)
    if top < site.floor + HEADROOM:
        raise NoModel("the roof points are no higher than the ground")
    if outline is None:
        outline = kept_off(regular_outline(xyz[:, :2], spacing, site.ground), site.lot.neighbours)
    if outline.is_empty:
        raise NoModel("the roof cannot be told from its neighbour's")
    try:
        partition = block(outline, top)
    except Tangle:
        raise NoModel("not even a block was valid: the outline is too narrow") from None
    if isinstance(solids := _solids(partition, xyz, site), Flaw):
        raise NoModel(f"not even a block was valid: {solids.words}")
    grid, directions = grid_around(partition.xy, spacing, spacing), main_directions(segments_of(outline))
    return Piece(
        BLOCK, cause, describe(partition, xyz, site.points.origin, grid, directions, spacing, None), solids
    )


def _solids(partition: Partition, xyz: Floats, site: Site) -> Solids | Flaw:
    """The solids at each level of detail, or the first flaw among them. LoD0 has its figures from LoD2.2."""
    solids, least, origin = {}, site.floor + HEADROOM, site.points.origin
    for lod in [lod for lod in site.modelling.lods if lod != "0"] or ["2.2"]:
        try:
            if lod == "1.2":
                own = block(partition.outline(), max(block_height(xyz), least))
            else:
                own = levels(partition, xyz, least) if lod == "1.3" else partition
            solids[lod] = extrude(own, site.floor, origin, site.modelling.frame.scale)
        except Tangle as tangle:
            return Flaw("edges cross or touch", tangle.places + origin[:2])
        if found := flaw(solids[lod]):
            return found
    return solids
