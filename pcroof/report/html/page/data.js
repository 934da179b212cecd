// The data that `writer.py` embeds in the page.

const parsed = (id) => JSON.parse(document.getElementById(id).textContent);

/** The run as a whole: its title, settings, colour scales, and the description of every figure. */
export const report = parsed("report-data");

/** The buildings as `entry.py` makes them, worst first. Each is given its `rank` in that order. */
export const buildings = parsed("building-data").map((building, rank) => Object.assign(building, { rank }));

export const buildingsById = new Map(buildings.map((building) => [building.id, building]));

export const isDemolished = (building) => building.figures.change === "demolished";
