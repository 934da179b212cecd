"""The stages that turn the roof points of one block into buildings, in order."""

from pcroof.building.assembly import assemble, keep_what_was_asked
from pcroof.building.eaves import add_eaves
from pcroof.building.figures import add_figures
from pcroof.building.houses import House, share_out
from pcroof.building.reconstruction import reconstruct
from pcroof.building.result import Building
from pcroof.building.segmentation import segment_planes, thin_for_modelling
from pcroof.building.site import Modelling, prepare_site
from pcroof.core.arrays import Floats
from pcroof.footprints.lots import Lot
from pcroof.ground.floor import Ground


def find_houses(lot: Lot, roof_points: Floats, ground: Ground, modelling: Modelling) -> list[House]:
    """Model a lot's (n, 3) roof points as one roof, and cut it into houses. Raises NoModel if not even a block results."""
    site = prepare_site(lot, roof_points, ground, modelling)
    planes = segment_planes(site)
    sample = thin_for_modelling(site, planes)
    models = reconstruct(site, sample)
    return share_out(lot, site, planes, sample, models)


def model_block(lot: Lot, roof_points: Floats, ground: Ground, modelling: Modelling) -> list[Building]:
    """The buildings on a lot, with their roofs, solids and figures."""
    buildings = []
    for house in find_houses(lot, roof_points, ground, modelling):
        house = add_eaves(house)
        building = assemble(house)
        building = add_figures(building, house.site)
        buildings.append(keep_what_was_asked(building, house, roof_points))
    return buildings
