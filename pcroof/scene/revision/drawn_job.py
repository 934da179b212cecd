"""The job for a building whose roof was drawn: the usual pipeline, with the drawing in place of the roof's search."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import shapely

from pcroof.building.assembly import assemble, keep_what_was_asked
from pcroof.building.eaves import add_eaves
from pcroof.building.figures import add_figures
from pcroof.building.houses import House
from pcroof.building.jobs import MODEL, Job
from pcroof.building.points import BUILDING_POINT
from pcroof.building.reconstruction import Model, extrude_lods
from pcroof.building.result import OK, Building, PointResults, failed
from pcroof.building.segmentation import RoofSample, SitePlanes
from pcroof.building.site import Modelling, Site, prepare_site
from pcroof.core.arrays import Floats, joined
from pcroof.drawing.closing import Closing
from pcroof.drawing.coverage import coverage_of
from pcroof.drawing.drawing import Drawing, DrawingError
from pcroof.drawing.fitting import fit_faces, roof_points_under
from pcroof.footprints.lots import Lot
from pcroof.geometry.boxes import rows_within
from pcroof.geometry.complex_xy import as_complex
from pcroof.ground.floor import Ground
from pcroof.planes.segmentation import Segmentation
from pcroof.solid.validation import Flaw

RAISED = 1.5  # m above the ground round a face, from which a point may be on it
NO_ROW = -1  # the row of a point that the survey did not keep


@dataclass(frozen=True, kw_only=True)
class DrawnJob(Job):
    """Models one `drawing`, given the (n, 3) `scan` round it. A fault fails the building, and the reason says where."""

    drawing: Drawing
    scan: Floats

    def do(self, lot: Lot, own: np.ndarray, ground: Ground, modelling: Modelling) -> list[Building]:
        own = joined([own, self._other_points(own, modelling)])
        try:
            chosen = roof_points_under(self.drawing, own["xyz"], own["roof"], own["building"] & ~own["roof"])
            own["roof"], own["building"] = chosen, own["building"] | chosen
            own["belief"] = 1  # the user vouches that this is a building
            (building,) = super().do(replace(lot, given=False, neighbours=None), own, ground, modelling)
        except DrawingError as error:
            x, y = modelling.frame.to_output(error.position)
            return [failed(lot, f"{error.words}, at {x:.1f}, {y:.1f}", modelling.frame)]
        if (points := building._points) is None:
            return [building]
        known = {
            name: getattr(points, name)[points.rows != NO_ROW]
            for name in ("rows", "xyz", "plane", "edge", "crease")
        }
        return [replace(building, _points=PointResults(**known))]

    def _other_points(self, own: np.ndarray, modelling: Modelling) -> np.ndarray:
        """Return BUILDING_POINT records for the raised points under the faces that were taken for no building."""
        assert modelling.ground_at is not None
        xyz, raised = self.scan, np.zeros(len(self.scan), bool)
        for polygon in self.drawing.polygons:
            floor = modelling.ground_at(polygon).height
            high = xyz[:, 2] > (-np.inf if floor is None else floor + RAISED)
            raised |= high & shapely.intersects_xy(polygon, xyz[:, 0], xyz[:, 1])
        xyz = np.unique(xyz[raised & ~np.isin(as_complex(xyz), as_complex(own["xyz"]))], axis=0)
        records = np.zeros(len(xyz), BUILDING_POINT)
        records["xyz"], records["row"], records["s"], records["z"] = xyz, NO_ROW, np.nan, np.nan
        return records


def job_for(drawing: Drawing, scan: Floats) -> Job:
    """Return the job that models a drawing, given (n, 3) points of every class that cover it."""
    near = scan[rows_within(scan, shapely.total_bounds(drawing.polygons))]
    return DrawnJob(**vars(replace(MODEL, step=partial(_model, drawing))), drawing=drawing, scan=near)


def _model(
    drawing: Drawing, lot: Lot, roof_points: Floats, ground: Ground, modelling: Modelling
) -> list[Building]:
    site = prepare_site(lot, roof_points, ground, modelling)
    try:
        house = add_eaves(_house(drawing.moved(-site.points.origin), lot, site))
    except DrawingError as error:
        raise DrawingError(error.words, error.position + site.points.origin[:2]) from None
    return [keep_what_was_asked(add_figures(assemble(house), house.site), house, roof_points)]


def _house(drawing: Drawing, lot: Lot, site: Site) -> House:
    """Clean a drawing that lies about the site's origin, fit its planes, close it and extrude it."""
    xyz, spacing, noise = (
        site.points.xyz,
        site.sampling.spacing,
        site.modelling.settings.noise or site.sampling.noise,
    )
    graph = coverage_of(drawing.polygons)
    planes, labels = fit_faces(drawing, xyz, noise)
    closing = Closing(graph, drawing.polygons, planes, (planes == drawing.planes).all(axis=1))
    while isinstance(solids := extrude_lods(partition := closing.partition(), site.floor, xyz, site), Flaw):
        closing.give_way(solids.words, solids.positions - site.points.origin[:2])
    pieces = len(partition.facades)
    reason = f"the drawn faces make {pieces} separate pieces" if pieces > 1 else None
    model, rows = (
        Model(OK, reason, partition, site.floor, solids, np.arange(len(planes))),
        np.arange(len(xyz)),
    )
    edge, crease = np.zeros((2, len(xyz)))
    segmentation = Segmentation(labels, (), edge, crease, spacing, noise, site.points)
    return House(
        lot,
        site,
        SitePlanes(rows, segmentation),
        RoofSample(rows, xyz, labels, spacing, site.vicinity),
        model,
    )
