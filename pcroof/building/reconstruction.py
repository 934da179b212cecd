"""Reconstruction of a block: one labelled roof, cut into houses and extruded, or else a flat-topped block.

Where a solid is not valid, the roof gives way at that place and is drafted again.
"""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from pcroof.building.result import BLOCK, OK, SIMPLIFIED, NoModel
from pcroof.building.segmentation import NO_PLANE, RoofSample
from pcroof.building.site import Site
from pcroof.core.arrays import Floats, Ints
from pcroof.footprints.houses.parting import part_into_houses
from pcroof.footprints.outline import kept_off, on_the_map, regular_outline
from pcroof.geometry.rings import Tangle
from pcroof.roof.blocks import block, block_height, levels
from pcroof.roof.evidence import gather_evidence
from pcroof.roof.partition.drafting import Drafting
from pcroof.roof.partition.faces import Partition
from pcroof.roof.partition.labelling import HEADROOM
from pcroof.roof.result import Roof, describe
from pcroof.roof.samples import Vicinity
from pcroof.roof.shape_doubts import shape_doubts
from pcroof.solid.extrusion import extrude
from pcroof.solid.shell import Solid
from pcroof.solid.validation import Flaw, flaw

NOTICEABLE = 0.1  # m² of roof given to another face, from which on a model counts as simplified
MERGED = "faces were merged at a corner where the full model was not valid"

Solids = dict[str, list[Solid]]


@dataclass(frozen=True)
class Model:
    """One house's `partition` and `floor` about the site's origin, and its `solids` on the map at each level of detail.

    `sources` give the partition's planes' places in the segmentation; a block has none.
    """

    status: str
    reason: str | None
    partition: Partition
    floor: float
    solids: Solids
    sources: Ints | None = None
    doubts: tuple[str, ...] = ()

    def describe(self, sample: RoofSample, origin: Floats) -> Roof:
        """The roof as users see it, held against the house's points."""
        return describe(self.partition, sample.xyz, origin, sample.spacing, self.sources)


def reconstruct(site: Site, sample: RoofSample) -> list[Model]:
    """The best valid model of each house on a site. Raises NoModel if not even a block can be made."""
    lot = site.lot
    outline = kept_off(lot.area, lot.neighbours) if lot.given else None
    outcome = sample.cause or full_models(site, sample, outline)
    return [_block(site, sample, outline, outcome)] if isinstance(outcome, str) else outcome


def full_models(site: Site, sample: RoofSample, outline: shapely.Geometry | None) -> list[Model] | str:
    """The houses' models within a given `outline`, or with one that keeps off the neighbours; or why there are none."""
    land, origin = site.lot.neighbours, site.points.origin
    vicinity = Vicinity(sample.vicinity, land)
    evidence = gather_evidence(
        sample.xyz, sample.labels, sample.spacing, outline, vicinity, sample.neighbours
    )
    if evidence is None:
        return NO_PLANE
    drafting, words = Drafting(evidence, site.floor, site.modelling.settings.detail), "edges cross or touch"
    if site.modelling.single_houses:
        part_into_houses(drafting, site.floor)
    while (draft := drafting.partitions()) is not None:
        partitions, planes = draft
        if not partitions:
            return "the planes are too small to make a roof"
        if outline is None and land is not None:
            found = [partition.outline() for partition in partitions.values()]
            if shapely.intersects(land, found).any():
                allowed = kept_off(shapely.union_all(shapely.buffer(found, 1e-3, join_style="mitre")), land)
                return (
                    full_models(site, sample, allowed)
                    if allowed.area
                    else "the roof cannot be told from its neighbour's"
                )
        floors = [
            site.floor if len(partitions) == 1 else _own_floor(site, own) for own in partitions.values()
        ]
        solids = [
            extrude_lods(own, floor, sample.xyz, site) for own, floor in zip(partitions.values(), floors)
        ]
        if flaws := [own for own in solids if isinstance(own, Flaw)]:
            drafting.give_way(np.vstack([own.positions for own in flaws]) - origin[:2])
            words = flaws[0].words
            continue
        models = []
        for (house, partition), floor, valid in zip(partitions.items(), floors, solids):
            assert not isinstance(valid, Flaw)
            model = Model(
                OK, None, partition, floor, valid, planes.sources, shape_doubts(partition, evidence)
            )
            merged = drafting.merged_area(house) >= NOTICEABLE
            models.append(replace(model, status=SIMPLIFIED, reason=MERGED) if merged else model)
        return models
    return f"the full model was not valid: {words}"


def _own_floor(site: Site, partition: Partition) -> float:
    """The floor of one house in a block, which may stand on a slope."""
    origin, ground_at = site.points.origin, site.modelling.ground_at
    height = None if ground_at is None else ground_at(on_the_map(partition.outline(), origin)).height
    floor = site.floor if height is None else height - float(origin[2])
    return min(floor, float(partition.corners.z.min()) - HEADROOM)


def _block(site: Site, sample: RoofSample, outline: shapely.Geometry | None, cause: str) -> Model:
    top = block_height(sample.xyz)
    if top < site.floor + HEADROOM:
        raise NoModel("the roof points are no higher than the ground")
    if outline is None:
        outline = kept_off(regular_outline(sample.xyz, sample.spacing, sample.vicinity), site.lot.neighbours)
    if outline.is_empty:
        raise NoModel("the roof cannot be told from its neighbour's")
    try:
        partition = block(outline, top)
    except Tangle:
        raise NoModel("not even a block was valid: the outline is too narrow") from None
    if isinstance(solids := extrude_lods(partition, site.floor, sample.xyz, site), Flaw):
        raise NoModel(f"not even a block was valid: {solids.words}")
    return Model(BLOCK, cause, partition, site.floor, solids)


def extrude_lods(partition: Partition, floor: float, xyz: Floats, site: Site) -> Solids | Flaw:
    """The solids at each level of detail, or the first flaw among them. LoD0 has its figures from LoD2.2."""
    solids, least, origin = {}, floor + HEADROOM, site.points.origin
    for lod in [lod for lod in site.modelling.lods if lod != "0"] or ["2.2"]:
        try:
            own = partition
            if lod in ("1.2", "1.3"):
                within = shapely.contains_xy(outline := partition.outline(), xyz[:, 0], xyz[:, 1])
                under = xyz[within] if within.any() else xyz
                own = (
                    block(outline, max(block_height(under), least))
                    if lod == "1.2"
                    else levels(own, under, least)
                )
            solids[lod] = extrude(own, floor, origin, site.modelling.frame.scale)
        except Tangle as tangle:
            return Flaw("edges cross or touch", tangle.positions + origin[:2])
        if found := flaw(solids[lod]):
            return found
    return solids
