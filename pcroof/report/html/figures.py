"""The figures that the page shows: each one's label, unit and explanation, and its value for a building or a face."""

from typing import Any, NamedTuple

from pcroof.building.result import Building
from pcroof.core.units import unit_name
from pcroof.roof.result import Face
from pcroof.writers.protocol import Context
from pcroof.writers.records import MONTHS, building_row, face_row, given_names, rounded

HEIGHT_UNIT = "the unit of heights"  # stands for that of the run
MONTH_NAMES = "Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"
SYMBOLS = {"metre": "m", "foot": "ft", "US survey foot": "US ft"}


class Figure(NamedTuple):
    """How a value is shown. `digits` are its decimals, or None for text. A share from 0 to 1 has the unit "%"."""

    label: str
    unit: str
    digits: int | None
    explanation: str


# fmt: off
BUILDING_FIGURES = {
    "change": Figure("Change", "", None, "How the building in this scan compares with the earlier model."),
    "height_change": Figure("Change in height", "m", 2, "How much higher the new model is than the earlier one."),
    "area_change": Figure("Change in area", "m²", 1, "How much more ground it covers than the earlier model."),
    "rmse": Figure("Error", "m", 3, "The root mean square distance (RMSE) of the roof's points from the model."),
    "saq": Figure("Roof off by over 0.25 m", "%", 1,
                  "The share of the roof where the scan is over 0.25 m above or below the model (SAQ)."),
    "no_data": Figure("Without points", "%", 1, "The share of the outline that is over two spacings from a point."),
    "point_density": Figure("Density", "points/m²", 1, "Roof points for each square metre of the outline."),
    "roof_type": Figure("Roof", "", None, "The shape that the roof's main faces make."),
    "ridge_above_floor": Figure("Height", "m", 2, "From the floor to the highest corner of the roof."),
    "eave_above_floor": Figure("Eave height", "m", 2, "From the floor to the lowest corner of the main faces."),
    "ridge_height": Figure("Ridge elevation", HEIGHT_UNIT, 2, "The highest corner, above the scan's zero of height."),
    "eave_height": Figure("Eave elevation", HEIGHT_UNIT, 2, "The lowest main corner, above the scan's zero of height."),
    "ground_height": Figure("Floor elevation", HEIGHT_UNIT, 2,
                            "The low ground round the walls, above the scan's zero of height."),
    "floor_area": Figure("Footprint", "m²", 1, "The area that the walls enclose."),
    "roof_area": Figure("Roof area", "m²", 1, "The area of the model's roof, along the slope."),
    "outer_wall_area": Figure("Outer walls", "m²", 1, "The area of the walls that face the open air."),
    "party_wall_area": Figure("Party walls", "m²", 1, "The area of the walls that it shares with its neighbours."),
    "volume": Figure("Volume", "m³", 0, "The space between the floor, the walls and the roof."),
    "total_irradiation": Figure("Sunlight", "kWh a year", 0, "The light that reaches all faces, after shade."),
}
LENGTH_FIGURES = {
    "ridge_length": Figure("Ridge", "m", 1, "Level creases from which both faces fall."),
    "hip_length": Figure("Hip", "m", 1, "Sloping creases that point outwards."),
    "valley_length": Figure("Valley", "m", 1, "Sloping creases in which water runs."),
    "eave_length": Figure("Eave", "m", 1, "Level free edges, the upper edges of steps among them."),
    "rake_length": Figure("Rake", "m", 1, "Sloping free edges, as at a gable."),
    "flashing_length": Figure("Flashing", "m", 1, "Where a face meets a wall that rises from it."),
    "transition_length": Figure("Transition", "m", 1, "Changes of pitch, and level gutters between two roofs."),
}
PANEL_FIGURES = {
    "panel_count": Figure("Panels", "", 0, "The number that fit, clear of edges, obstructions and deep shade."),
    "peak_power": Figure("Peak power", "kW", 2, "The sum of the panels' ratings."),
    "energy": Figure("Yield", "kWh a year", 0, "Their alternating current in a typical year, after shade and losses."),
    **{name: Figure(month, "kWh", 0, "The yield in this month.") for name, month in zip(MONTHS, MONTH_NAMES)},
}
OBSTRUCTION_FIGURES = {
    "height": Figure("Height", "m", 2, "From the face to its top."),
    "area": Figure("Area", "m²", 2, "Measured in plan."),
}
FACE_FIGURES = {
    "area": Figure("Area", "m²", 1, "Measured along the slope."),
    "slope": Figure("Slope", "°", 1, "The angle from level."),
    "azimuth": Figure("Azimuth", "°", 0, "The way downhill, clockwise from grid north. A flat face has none."),
    "lowest_above_floor": Figure("Low", "m", 1, "The height of its lowest corner above the floor."),
    "highest_above_floor": Figure("High", "m", 1, "The height of its highest corner above the floor."),
    "rms": Figure("Error", "m", 3,
                  "The root mean square distance from its plane of the roof's points over or under it in plan."),
    "irradiation": Figure("Sun", "kWh/m² a year", 0, "The light that reaches it, after shade."),
    "shading": Figure("Shade", "%", 0, "The share of its light that trees and buildings take."),
}
# fmt: on
GROUPS = {
    "building": BUILDING_FIGURES,
    "lengths": LENGTH_FIGURES,
    "panels": PANEL_FIGURES,
    "obstruction": OBSTRUCTION_FIGURES,
    "face": FACE_FIGURES,
}


def described_figures(context: Context) -> dict[str, dict[str, Any]]:
    """Return GROUPS for JSON, with the run's unit of heights filled in."""
    unit = unit_name(context.frame.metres_per_unit[1])

    def described(figure: Figure) -> dict[str, Any]:
        return figure._asdict() | ({"unit": SYMBOLS.get(unit, unit)} if figure.unit == HEIGHT_UNIT else {})

    return {group: {name: described(own[name]) for name in own} for group, own in GROUPS.items()}


def building_values(building: Building, context: Context) -> dict[str, Any]:
    """Return a building's figures, lengths and yield, with the values that the other outputs give."""
    row = building_row(building, 0, context)
    given = given_names(
        context
    ).values()  # a given attribute may have the name of a figure that this run lacks
    values = {
        name: row.get(name) for name in BUILDING_FIGURES | LENGTH_FIGURES | PANEL_FIGURES if name not in given
    }
    values["ridge_above_floor"] = _above_floor(building.ridge_height, building)
    values["eave_above_floor"] = _above_floor(building.eave_height, building)
    return {name: value for name, value in values.items() if value is not None}


def face_values(building: Building, face: Face, context: Context) -> dict[str, Any]:
    """Return those of FACE_FIGURES that a face has."""
    heights = face.rings[0][:, 2]
    values = face_row(building, 0, face, context.frame) | {
        "lowest_above_floor": _above_floor(heights.min(), building),
        "highest_above_floor": _above_floor(heights.max(), building),
    }
    return {name: values[name] for name in FACE_FIGURES if values.get(name) is not None}


def _above_floor(height: float | None, building: Building) -> float | None:
    floor = building.ground_height
    return None if height is None or floor is None else rounded(height - floor, 2)
