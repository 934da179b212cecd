"""The palette and the direction of light that the pictures, the reports and the Open3D window share.

This module does not import matplotlib, which is slow to load.
"""

import numpy as np

from pcroof.core.arrays import Floats, Ints

# The Tableau 20 colours without the greys, the strong ones first.
STRONG = "1f77b4 ff7f0e 2ca02c d62728 9467bd 8c564b e377c2 bcbd22 17becf"
PALE = "aec7e8 ffbb78 98df8a ff9896 c5b0d5 c49c94 f7b6d2 dbdb8d 9edae5"
PALETTE = [tuple(bytes.fromhex(colour)) for colour in f"{STRONG} {PALE}".split()]  # RGB, from 0 to 255
# After the palette of Okabe and Ito, which readers with colour blindness can tell apart.
EDGE_COLOURS = {
    "ridge": "#c1272d",
    "hip": "#c77f00",
    "valley": "#0072b2",
    "eave": "#1d2733",
    "rake": "#00875f",
    "flashing": "#b5559a",
    "transition": "#7a7f87",
}
NO_PLANE = (0.15, 0.15, 0.15, 1.0)
SUN = np.array([-0.45, -0.5, 0.74])  # the direction towards the light that shades faces


def plane_colours(labels: Ints) -> Floats:
    """Return (n, 4) RGBA colours from 0 to 1 for n plane labels. The label -1, for no plane, is dark grey."""
    palette = np.array([(*colour, 255) for colour in PALETTE]) / 255
    return np.where(labels[:, None] < 0, NO_PLANE, palette[labels % len(palette)])
