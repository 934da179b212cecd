"""One building, from its points to its solids."""

from pcroof.building.assembly import as_asked, assembled
from pcroof.building.eaves import with_eaves
from pcroof.building.fallbacks import piece_of
from pcroof.building.figures import with_figures
from pcroof.building.parts import planes_of, thinned
from pcroof.building.result import Building
from pcroof.building.site import Modelling, site_of
from pcroof.core.arrays import Floats
from pcroof.footprints.lots import Lot
from pcroof.ground.floor import Ground


def model_building(lot: Lot, roof_points: Floats, ground: Ground, modelling: Modelling) -> Building:
    """Model the (n, 3) points that the filter kept on a lot. Raises NoModel if not even a block can be made."""
    site = site_of(lot, roof_points, ground, modelling)
    part = planes_of(site)
    sparse = thinned(part, site)
    piece = with_eaves(piece_of(*sparse), *sparse)
    building = with_figures(assembled(lot, site, piece).doubted(*part.doubts), site)
    return as_asked(building, site, part, piece, roof_points)
