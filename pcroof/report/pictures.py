"""The matplotlib basics of every picture: figures that need no screen, PNG encoding, and scatter plots in plan."""

from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pcroof.core.arrays import Floats

MOST_POINTS = 150_000  # the most points that one panel draws
PANEL = 5.0  # the width and height of a panel, in inches
SCREEN_DPI = 55


class Picture(Figure):
    """A matplotlib figure that a notebook can display without pyplot."""

    def _repr_png_(self) -> bytes:
        return png_bytes(self, SCREEN_DPI)


def new_picture(panels: int) -> Figure:
    """Return an empty figure with room for this many panels side by side."""
    return Picture(figsize=(PANEL * panels + 0.5, PANEL), dpi=SCREEN_DPI, layout="constrained")


def save(figure: Figure, path: Path) -> None:
    """Write a figure to a PNG file."""
    path.write_bytes(png_bytes(figure))


def png_bytes(figure: Figure, dpi: int = 110) -> bytes:
    """Encode a figure as PNG, without metadata, so that the same figure gives the same bytes."""
    figure.savefig(stream := BytesIO(), format="png", dpi=dpi, metadata={"Software": None})
    return stream.getvalue()


def some_of(count: int) -> slice:
    """Return a slice that thins `count` rows evenly to at most MOST_POINTS."""
    return slice(None, None, count // MOST_POINTS + 1)


def plan_axes(axes: Axes, title: str) -> None:
    """Give a panel its title, equal scales, and axes labelled in metres."""
    axes.set(aspect="equal", xlabel="m", ylabel="m")
    axes.set_title(title, parse_math=False)


def scatter_plan(axes: Axes, xyz: Floats, colours: np.ndarray, title: str, **style: Any) -> Any:
    """Draw (n, 3) points from above, with the highest on top, in dots that are sized to about touch."""
    order = np.argsort(xyz[:, 2], kind="stable")
    plan_axes(axes, title)
    size = float(np.clip(45_000 / max(len(xyz), 1), 0.3, 40))
    return axes.scatter(xyz[order, 0], xyz[order, 1], s=size, c=colours[order], linewidths=0, **style)
