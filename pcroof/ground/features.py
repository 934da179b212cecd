"""The features by which the trees judge the nodes. The fitted trees rely on their order."""

import numpy as np
from scipy import ndimage

from pcroof.core.arrays import Floats, Ints
from pcroof.ground.cells import Lowest
from pcroof.ground.membrane import stretch
from pcroof.ground.relief import above_opening, above_plane, company, walks, window_means
from pcroof.ground.sheets import Links, sheets_of

Features = dict[str, np.ndarray]

TIGHT, LOOSE = (0.12, 0.15), (0.3, 0.55)  # a link's step in metres and its slope: paving, and a hillside
LEVELLED = 0.2, 0.25  # the same once the lie of the land is taken out
TREND = 9  # cells over which that is smoothed
TALL = 6.0  # m: where heights are averaged, more counts as this
SUNKEN = 0.7  # m under its surroundings, from which a node may be a false echo


LID = 0.25  # m between the top of a cell and the rim of its pit, for them to be one surface


def table_of(features: Features) -> np.ndarray:
    """A row for each feature, and a column for each node."""
    return np.array(list(features.values()), np.float32)


def echo_look(lowest: Lowest) -> tuple[Ints, Features]:
    """The nodes in pits, and what tells a false echo from a yard or from the ground in a wood."""
    z, cover = _heights(lowest), lowest.tops - lowest.nodes[:, 2]
    sunk = {radius: above_opening(lowest, -z, radius) for radius in (1, 3, 7)}
    rows = np.flatnonzero(sunk[7] > SUNKEN)
    rough = above_opening(lowest, z + sunk[1], 1) + sunk[3] - sunk[1]
    features = {f"sunk {radius}": own for radius, own in sunk.items()}
    features |= {"cover": cover, "top over rim": cover - sunk[3], "steepness": sunk[7] - sunk[3]}
    for radius in (3, 12):
        means = window_means(lowest, radius, np.minimum(rough, 1), sunk[1] > SUNKEN, np.minimum(cover, TALL))
        features |= dict(zip((f"rough rim {radius}", f"pitted {radius}", f"cover {radius}"), means))
    # Over a false echo, the true ground closes the pit like a lid.
    lidded = (np.abs(cover - sunk[7]) < LID) | (np.abs(cover - sunk[3]) < LID)
    pitted, closed = window_means(lowest, 2, sunk[7] > SUNKEN, lidded & (sunk[7] > SUNKEN))
    features |= {"closed": closed / (pitted + 1e-3), "top off rim": np.abs(cover - sunk[7])}
    features = {name: own[rows] for name, own in features.items()}
    for radius in (4, 16):
        features[f"level {radius}"], features[f"lower {radius}"] = company(lowest, rows, radius)
    return rows, features


def first_look(lowest: Lowest, links: Links) -> Features:
    """The features that need no idea of where the ground is."""
    z, cover = _heights(lowest), np.minimum(lowest.tops - lowest.nodes[:, 2], TALL)
    raised = {radius: above_opening(lowest, z, radius) for radius in (1, 2, 4, 8, 20)}
    sunk, bump = above_opening(lowest, -z, 3), above_plane(lowest, np.ones(len(z)), 1)
    rough = np.minimum(np.abs(bump), 1)
    features = {f"raised {radius}": own for radius, own in raised.items()}
    features |= {"cell": np.full(len(z), lowest.cells.side), "sunk": sunk, "bump": bump}
    features |= dict(zip(("rough 2", "cover 2"), window_means(lowest, 2, rough, cover)))
    means = window_means(lowest, 8, rough, np.minimum(raised[4], TALL))
    features |= dict(zip(("rough 8", "cluttered 8"), means))
    floor = ndimage.minimum_filter(lowest.raster(z.astype(np.float32), np.inf), 11, mode="nearest")
    features |= {"over lowest": z - lowest.at(floor)} | walks(lowest, links, z)
    for kind, (step, slope) in {"tight": TIGHT, "loose": LOOSE}.items():
        sheets = sheets_of(links, z, step, slope)
        averaged = {"rough": rough, "cover": cover, "raised": np.minimum(raised[20], TALL)}
        own = sheets.rim() | {name: sheets.mean(values) for name, values in averaged.items()}
        features |= {f"{kind} {name}": values for name, values in own.items()}
    return features


def second_look(lowest: Lowest, links: Links, chance: Floats) -> Features:
    """The features against the ground as it was first judged, given each node's `chance` of being on it."""
    likely = stretch(lowest.nodes[chance >= min(0.5, chance.max())], lowest.cells)
    sure = stretch(lowest.nodes[chance >= min(0.9, chance.max())], lowest.cells)
    trend = ndimage.uniform_filter(likely.heights, TREND, mode="nearest")
    z = lowest.nodes[:, 2] - likely.sample(trend, lowest.nodes)
    over = lowest.nodes[:, 2] - sure.at(lowest.nodes)
    features = {"chance": chance, "over trend": z, "over sure": over, "slope": likely.slope(lowest.nodes)}
    features |= {f"levelled {radius}": above_opening(lowest, z, radius) for radius in (2, 6)}
    features |= {f"over plane {radius}": above_plane(lowest, chance**2, radius) for radius in (2, 6)}
    features |= {f"chance {radius}": next(window_means(lowest, radius, chance)) for radius in (1, 4, 16)}
    sheets = sheets_of(links, z, *LEVELLED)
    own = sheets.rim() | {"chance": sheets.mean(chance), "over": sheets.mean(np.clip(over, -TALL, TALL))}
    features |= {f"levelled {name}": values for name, values in own.items()}
    return features | {"tight chance": sheets_of(links, lowest.nodes[:, 2], *TIGHT).mean(chance)}


def _heights(lowest: Lowest) -> Floats:
    """About zero, as single precision needs."""
    return lowest.nodes[:, 2] - np.median(lowest.nodes[:, 2])
