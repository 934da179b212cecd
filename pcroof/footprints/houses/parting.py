"""Parting a block's roof model into houses, by cutting greedily along the clearest party walls."""

import numpy as np
import shapely

from pcroof.core.arrays import Floats, Ints
from pcroof.footprints.houses.party_walls import (
    ASIDE,
    DEEPEST,
    ROOM,
    TALLEST,
    Chords,
    WallLines,
    candidate_walls,
    chords_across,
)
from pcroof.geometry.complex_xy import ComplexXY, as_complex, as_xy
from pcroof.geometry.components import components
from pcroof.geometry.graph import Graph
from pcroof.roof.heights import ON_PLANE, PITCHED, height
from pcroof.roof.partition.drafting import Drafting
from pcroof.roof.ties import VAGUE

THROUGH = 0.75  # share of a chord that must show a wall; the cheeks of dormers on both slopes come to less
BETWEEN_LARGE = 0.6  # the same where there is a large house's worth of roof on both sides
IN_A_ROW = 0.2  # the same for a chord across a terrace, parallel to a wall nearby
FLARE = 2.5  # a neck is this many times shorter than the block is deep on both sides of it
LEAST_AREA, LEAST_WIDTH = 25.0, 2.8  # m² and m of a house
TWO_STOREYS = 6.0  # m: a lower roof may be an annex, and a higher one a house in a row
ANNEX = 0.6  # share of its neighbour's height, below which a low part is its annex
WING = 0.45  # share of a higher neighbour's area, below which a part is its wing
# In m²: a smaller block is no terrace, and is one house if it has two clearly different heights.
ONE_HOUSE = 300.0
HALL = 1000.0  # m²: where larger pieces are most of the block, the rest are their wings and towers
PAIR = 18.0  # m: a plain roof this long, with a chimney at the middle of its ridge, is over two houses
KERF = 1e-4  # m: half the width of a cut


def part_into_houses(drafting: Drafting, floor: float) -> None:
    """Tell the `drafting` of a block which houses it has. A shed that stands free goes to the nearest."""
    graph = drafting.boundaries()
    rim = shapely.multilinestrings(graph.xy[graph.edges[graph.right < 0]])
    parts = shapely.get_parts(
        shapely.make_valid(shapely.build_area(rim), method="structure", keep_collapsed=False)
    )
    if shapely.area(parts).sum() < 2 * LEAST_AREA:
        return
    planes = drafting.planes.coefficients - [0, 0, floor]
    block = _Block(
        drafting, planes, candidate_walls(graph, planes, drafting.evidence.frames, drafting.plane_at)
    )
    pieces, houses = list[shapely.Polygon](), list[int]()
    for part in filter(_is_house, parts):
        own = block.flat_roofs(part, graph) or block.cut_up(part)
        houses += (block.houses(own) + len(pieces)).tolist()
        pieces += own
    if len(set(houses)) > 1:
        numbers = np.unique(houses, return_inverse=True)[1]
        drafting.divide(np.array(block.walls, complex).reshape(-1, 2), np.array(pieces), numbers)


class _Block:
    """A block's candidate walls and heights, and the `walls` that it has been cut along."""

    def __init__(self, drafting: Drafting, planes: Floats, lines: WallLines) -> None:
        samples, self._lines, self.walls = drafting.evidence.samples, lines, list[ComplexXY]()
        rows = np.flatnonzero(samples.labels >= 0)[:: max(round((0.5 / drafting.evidence.spacing) ** 2), 1)]
        z = height(planes[samples.labels[rows]], samples.xy[rows])
        (self._x, self._y), self._z = samples.xy[rows[np.argsort(-z)]].T.copy(), -np.sort(-z)
        self._top_count = int(5.0 * len(rows) / samples.areas[samples.labels >= 0].sum())
        self._chimneys, self._planes, self._plane_at = drafting.evidence.chimneys, planes, drafting.plane_at

    def top(self, piece: shapely.Geometry) -> float:
        """The height that a piece's roof reaches over 5 m², so that no turret counts."""
        x0, y0, x1, y1 = piece.bounds
        rows = np.flatnonzero((self._x > x0) & (self._x < x1) & (self._y > y0) & (self._y < y1))
        for tried in (rows[: 6 * self._top_count], rows):  # the highest come first, and mostly suffice
            own = tried[shapely.contains_xy(piece, self._x[tried], self._y[tried])][: self._top_count + 1]
            if len(own) > self._top_count:
                break
        return float(self._z[own[-1]]) if len(own) else 0.0

    def flat_roofs(self, part: shapely.Polygon, graph: Graph) -> list[shapely.Polygon]:
        """The levels of a large block of mostly flat roofs, whose steps are its walls however they wind. Else none."""
        if part.area < ONE_HOUSE:
            return []
        under = self._plane_at((self._x + 1j * self._y)[shapely.contains_xy(part, self._x, self._y)])
        if np.mean(np.abs(as_complex(self._planes))[under] < 2 * PITCHED) < THROUGH:
            return []
        ends = graph.xy[graph.edges]
        rises = height((self._planes[graph.left] - self._planes[graph.right])[:, None], ends)
        ridges = (np.abs(rises).max(axis=1) < ON_PLANE / 5) & (graph.lengths() > 2 * LEAST_WIDTH)
        levels = shapely.get_parts(shapely.polygonize(shapely.linestrings(ends[~ridges | (graph.right < 0)])))
        roofs = [*filter(_is_house, levels[shapely.contains(part, shapely.point_on_surface(levels))])]
        return roofs if len(roofs) > 1 else []

    def cut_up(self, part: shapely.Polygon) -> list[shapely.Polygon]:
        """Cut along the clear walls. If those show a terrace, then also along the weaker ones across it."""
        pieces = self._cut_all([part], THROUGH)
        if len(pieces) > 1 and part.area > ONE_HOUSE:
            pieces = self._cut_all(pieces, IN_A_ROW)
        return [half for piece in pieces for half in self._cut(piece, self._under_shared_chimney(piece))]

    def _cut_all(self, waiting: list[shapely.Polygon], in_a_row: float) -> list[shapely.Polygon]:
        """A chord ends at the walls found before it, so each new piece is searched again."""
        done = list[shapely.Polygon]()
        while waiting:
            pieces, count = [piece := waiting.pop()], len(self.walls)
            if piece.area >= 2 * LEAST_AREA and (in_a_row == THROUGH or self.top(piece) > TWO_STOREYS):
                pieces = self._cut(piece, self._walls_among(chords_across(piece, self._lines), in_a_row))
            (waiting if len(self.walls) > count else done).extend(pieces)
        return done

    def _walls_among(self, chords: Chords, in_a_row: float) -> ComplexXY:
        """The paths of the chords that part houses, the clearest first."""
        through, ends, walls = chords.through, chords.paths[:, 1:3], np.array(self.walls).reshape(-1, 2)
        narrower = chords.widths.min(axis=1)
        least = np.where(narrower * chords.lengths > ONE_HOUSE / 3, BETWEEN_LARGE, THROUGH)
        if len(walls) and len(through):
            # A chord from one party wall to another is the back of a house.
            built = shapely.multilinestrings(as_xy(walls))
            butting = shapely.dwithin(shapely.points(as_xy(ends)), built, ASIDE)
            through = through - (THROUGH - IN_A_ROW) * butting.mean(axis=1) ** 1.5
            parallel = np.abs(np.sin(np.angle(np.diff(ends) / np.diff(walls).T))) < np.sin(VAGUE)
            beside = np.abs(ends.mean(axis=1)[:, None] - walls.mean(axis=1)) < 1.5 * PAIR
            in_row = (
                (parallel & beside).any(axis=1)
                & (narrower > LEAST_WIDTH + ASIDE)
                & (chords.lengths > 2 * ROOM)
            )
            least[in_row] = np.minimum(least[in_row], in_a_row)
        clear = (through > least) & (chords.flare > 0)
        neck = (chords.flare > FLARE) & (chords.lengths < 1.5 * ROOM)
        # Of two walls that cross, the longer runs from front to back.
        merit = np.where(clear, through + 0.1 * np.log(chords.lengths), -chords.lengths)[clear | neck]
        return np.asarray(chords.paths[clear | neck][np.argsort(-merit, kind="stable")])

    def _under_shared_chimney(self, piece: shapely.Polygon) -> ComplexXY:
        """The path of the wall between two large houses under one plain roof, if a chimney stands on it."""
        none = np.empty((0, 4), complex)
        if piece.area < PAIR * 2 * LEAST_WIDTH or (top := self.top(piece)) < 4 / 3 * TWO_STOREYS:
            return none
        body = (self._z > max(ANNEX * top, TWO_STOREYS)) & shapely.contains_xy(piece, self._x, self._y)
        xy = self._x[body] + 1j * self._y[body]
        gradients = as_complex(self._planes)[self._plane_at(xy)]
        ridge, plain = 1j * np.exp(0.5j * np.angle((gradients**2).sum())), np.abs((gradients**2).sum())
        along, across = as_xy(xy / ridge).T
        middle, length, depth = (along.max() + along.min()) / 2, np.ptp(along), np.ptp(across)
        chimneys = self._chimneys / ridge - complex(middle, across.mean())
        on_wall = (np.abs(chimneys.real) < 0.5) & (np.abs(chimneys.imag) < depth / 6)
        if (
            length < max(PAIR, 1.5 * depth)
            or plain <= 0.9 * (np.abs(gradients) ** 2).sum()
            or on_wall.sum() < 2
        ):
            return none
        return np.asarray(
            (complex(middle, across.mean()) + 1j * (depth + ROOM) * np.array([[-1.01, -1, 1, 1.01]])) * ridge
        )

    def _cut(self, piece: shapely.Polygon, paths: ComplexXY) -> list[shapely.Polygon]:
        """The piece cut along those of the (w, 4) paths that leave houses on both sides, taken in order."""
        if not len(paths):
            return [piece]
        pieces, chords = [piece], shapely.linestrings(as_xy(paths[:, 1:3]))
        middles, untried = shapely.centroid(chords), np.ones(len(paths), bool)
        for row, path in enumerate(paths):
            if not untried[row] or not len(holders := np.flatnonzero(shapely.contains(pieces, middles[row]))):
                continue
            own, line = pieces[holders[0]], shapely.linestrings(as_xy(path))
            untried &= np.abs(paths[:, 1:3].mean(axis=1) - path[1:3].mean()) > 0.01
            parts = shapely.get_parts(own.difference(line.buffer(KERF, join_style="mitre", cap_style="flat")))
            parts = parts[shapely.area(parts) > 1]
            # Round a courtyard it takes a second wall to part anything.
            opened = len(parts) == 1 and len(parts[0].interiors) < len(own.interiors)
            if opened or (len(parts) == 2 and self._are_houses(parts)):
                pieces[holders[0] : holders[0] + 1] = parts
                self.walls.append(path[1:3])
                untried &= ~shapely.dwithin(chords, middles[row], ROOM) & ~shapely.crosses(
                    chords, chords[row]
                )
                untried &= ~shapely.dwithin(middles, chords[row], ROOM)
        return pieces

    def _are_houses(self, parts: np.ndarray) -> bool:
        return all(map(_is_house, sorted(parts, key=shapely.area))) and not _is_annex(
            *sorted(map(self.top, parts))
        )

    def houses(self, pieces: list[shapely.Polygon]) -> Ints:
        """The house of each piece. A wing or an annex joins the neighbour with which it shares most wall."""
        if len(pieces) == 1:
            return np.zeros(1, np.int64)
        shapes, tops, areas = np.array(pieces), np.array([*map(self.top, pieces)]), shapely.area(pieces)
        one_house = len(pieces) == 2 and areas.sum() < ONE_HOUSE and np.ptp(tops) > TWO_STOREYS / 3
        if one_house or 2 * areas[areas > HALL].sum() > areas.sum():
            return np.zeros(len(pieces), np.int64)
        a, b = shapely.STRtree(shapes).query(shapes, "dwithin", 4 * KERF)
        a, b, shared = a[a < b], b[a < b], np.zeros((len(pieces),) * 2)
        rims = shapely.buffer(shapes, 4 * KERF, quad_segs=1)
        shared[a, b] = shared[b, a] = shapely.length(
            shapely.intersection(shapely.boundary(shapes)[a], rims[b])
        )
        wing = (tops[:, None] < tops - 0.5) & (areas[:, None] < np.minimum(WING * areas, ONE_HOUSE / 3))
        # So does one that another mostly encloses, as a penthouse, or whose wall with it is that of a hall or a tower.
        within = (shared > np.minimum(shapely.length(shapes) / 2, DEEPEST)[:, None]) | (
            tops[:, None] > TALLEST
        )
        leans = (shared > 1) & (wing | _is_annex(tops[:, None], tops) | (within & (areas[:, None] <= areas)))
        # A tall piece that also stands beside its equal is a house in a row.
        in_a_row = (shared > 1) & ~leans & ~leans.any(axis=1) & (tops[:, None] > TWO_STOREYS)
        joins = leans.any(axis=1) & ~in_a_row.any(axis=1)
        return components(len(pieces), np.flatnonzero(joins), (shared * leans).argmax(axis=1)[joins])[1]


def _is_house(piece: shapely.Geometry) -> bool:
    """Whether a piece is large and wide enough to live in."""
    return bool(piece.area >= LEAST_AREA and piece.buffer(-LEAST_WIDTH / 2, quad_segs=1).area >= 1)


def _is_annex(top: Floats | float, others: Floats | float) -> np.ndarray:
    return np.asarray(top < np.minimum(ANNEX * others, TWO_STOREYS))
