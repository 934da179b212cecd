"""The writer of `.html` outputs: it keeps the worst buildings of a run, and embeds them in the page."""

import base64
from dataclasses import replace
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

from pcroof.building.result import Building
from pcroof.building.tally import Tally
from pcroof.change.result import CHANGES, DEMOLISHED
from pcroof.report.colours import EDGE_COLOURS, NO_PLANE, PALETTE
from pcroof.report.html.coordinates import local_of
from pcroof.report.html.entry import entry_of
from pcroof.report.html.figures import described_figures
from pcroof.report.html.scan import packed_scan
from pcroof.report.html.worst import Worst, severity_of
from pcroof.report.scales import check_colouring, most_light_on, scales_of
from pcroof.writers.protocol import Context
from pcroof.writers.records import dumps

# With the page's code and one building's pictures, these keep the file under the 40 MB that the manual states.
MOST_BUILDINGS = 2000
MODEL_BYTES, SCAN_BYTES = 14_000_000, 24_000_000


class HtmlWriter:
    """Writes the report. Of a run that is too large for it, it leaves out what least needs a check."""

    def __init__(self, path: Path, context: Context) -> None:
        check_colouring(context)
        self._path, self._context, self._tally = path, context, Tally()
        self._entries, self._scans = Worst(MOST_BUILDINGS, MODEL_BYTES), Worst(MOST_BUILDINGS, SCAN_BYTES)
        self._demolished = context.update.demolished if context.update else ()
        self._only: Building | None = None
        self._most_light = 0.0
        self._floor = float(context.extent[0, 2])  # that of the latest building, for one that has none

    def add(self, building: Building, number: int) -> None:
        self._tally.add(building)
        self._only = building if number == 1 and not self._demolished else None
        self._most_light = max(self._most_light, most_light_on([building]))
        self._offer(building, number)

    def finish(self) -> None:
        for number, building in enumerate(self._demolished, self._tally.statuses.total() + 1):
            self._offer(replace(building, doubts=None), number)  # there is nothing left to check
        entries, scans = self._entries.texts(), self._scans.texts()
        page = files(__package__) / "page"
        modules = {
            file.name: _data_url("text/javascript", file.read_text("utf-8").encode())
            for file in sorted(page.iterdir(), key=lambda file: file.name)
            if file.name.endswith(".js")
        }
        text = Template((page / "index.html").read_text("utf-8")).substitute(
            style=(page / "style.css").read_text("utf-8"),
            modules=dumps({"imports": modules}),
            report=_script_text(self._report(len(entries))),
            buildings=f"[{','.join(entries.values())}]",
            scans="\n".join(f'<script type="text/plain">{scans.get(key, "")}</script>' for key in entries),
        )
        self._path.write_text(text, "utf-8", newline="\n")

    def _offer(self, building: Building, number: int) -> None:
        local = local_of(building, self._context.frame.axes, self._floor)
        self._floor, severity = float(local.origin[2]), severity_of(building, number)
        self._entries.offer(severity, lambda: _script_text(entry_of(building, local, self._context)))
        if building._scan is not None:
            self._scans.offer(severity, lambda: packed_scan(building, local))

    def _report(self, shown: int) -> dict[str, Any]:
        """Return what the page knows of the run as a whole, given how many of its buildings it shows."""
        context, count = self._context, self._tally.statuses.total() + len(self._demolished)
        left_out = (
            f"This report holds the worst {shown:,} of {count:,} buildings. "
            "For the others, model a part of the land with --box."
        )
        return {
            "title": f"Roofs of {context.title}",
            "summary": self._summary(),
            "leftOut": left_out if shown < count else "",
            "settings": context.settings,
            "figures": described_figures(context),
            "scales": {name: vars(scale) for name, scale in scales_of(context, self._most_light).items()},
            "colourBy": context.colour_by
            or ("change" if context.update else "plane" if count == 1 else "doubts"),
            "edgeColours": {form: list(bytes.fromhex(colour[1:])) for form, colour in EDGE_COLOURS.items()},
            "palette": PALETTE,
            "noPlane": [round(255 * part) for part in NO_PLANE[:3]],
            "stages": _stage_pictures(self._only, context) if self._only and self._only.roofs else [],
        }

    def _summary(self) -> str:
        summary = self._tally.summary() or "No buildings were found."
        if self._context.update is None:
            return summary
        counts = {**self._tally.changes, DEMOLISHED: len(self._demolished)}
        return f"{', '.join(f'{counts.get(change, 0):,} {change}' for change in CHANGES)}. {summary}"


def _stage_pictures(building: Building, context: Context) -> list[tuple[str, str]]:
    """Return the title and the URL of a picture of each stage. Only the report of a single building has them."""
    # matplotlib takes a second to import.
    from pcroof.report.pictures import png_bytes
    from pcroof.report.roofs import roof_picture
    from pcroof.report.stages import histogram_picture, planes_picture

    pictures = {}
    if context.histogram is not None:
        pictures["Histogram of heights"] = histogram_picture(context.histogram)
    if (points := building._points) is not None:
        pictures["Edges, creases and planes"] = planes_picture(
            points.xyz, points.plane, points.edge, points.crease
        )
    pictures["Roof plan and error map"] = roof_picture(building.roofs)
    return [(title, _data_url("image/png", png_bytes(picture))) for title, picture in pictures.items()]


def _script_text(value: Any) -> str:
    """Return JSON that has no "<", so that no user's text can end the script element that holds it."""
    return dumps(value).replace("<", "\\u003c")


def _data_url(media_type: str, content: bytes) -> str:
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"
