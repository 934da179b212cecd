"""What every picture shares: a figure that needs no screen, and plans of points."""

from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pcroof.core.arrays import Floats

MOST_POINTS = 150_000  # drawn in one panel
PANEL = 5.0  # inches
SCREEN_DPI = 55


class Picture(Figure):
    """A figure that a notebook shows without pyplot."""

    def _repr_png_(self) -> bytes:
        return png_bytes(self, SCREEN_DPI)


def new_picture(panels: int) -> Figure:
    """A figure with room for this many panels side by side."""
    return Picture(figsize=(PANEL * panels + 0.5, PANEL), dpi=SCREEN_DPI, layout="constrained")


def save(figure: Figure, path: Path) -> None:
    """Write it as PNG."""
    path.write_bytes(png_bytes(figure))


def png_bytes(figure: Figure, dpi: int = 110) -> bytes:
    """With nothing in them that changes from run to run."""
    figure.savefig(stream := BytesIO(), format="png", dpi=dpi, metadata={"Software": None})
    return stream.getvalue()


def some_of(count: int) -> slice:
    """Evenly spread rows, few enough to draw."""
    return slice(None, None, count // MOST_POINTS + 1)


def plan_axes(axes: Axes, title: str) -> None:
    """Dress a panel that shows a plan in metres."""
    axes.set(aspect="equal", xlabel="m", ylabel="m")
    axes.set_title(title, parse_math=False)


def scatter_plan(axes: Axes, xyz: Floats, colours: np.ndarray, title: str, **style: Any) -> Any:
    """Points in plan, the highest on top, in dots that about close the gaps."""
    order = np.argsort(xyz[:, 2], kind="stable")
    plan_axes(axes, title)
    size = float(np.clip(45_000 / max(len(xyz), 1), 0.3, 40))
    return axes.scatter(xyz[order, 0], xyz[order, 1], s=size, c=colours[order], linewidths=0, **style)
