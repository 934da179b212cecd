import numpy as np
import pytest
import shapely


@pytest.fixture(scope="session")
def surface():
    """Scans the highest of some (outline, height function) parts from above, with the ground at 0."""

    def scan(parts, density=12, noise=0.02, margin=4):
        random, step = np.random.default_rng(1), density**-0.5
        x0, y0, x1, y1 = shapely.total_bounds([outline.buffer(margin) for outline, _ in parts])
        xy = np.reshape(np.meshgrid(np.arange(x0, x1, step), np.arange(y0, y1, step)), (2, -1)).T
        x, y = (xy + random.uniform(-0.45, 0.45, xy.shape) * step).T
        z = np.max([shapely.contains_xy(outline, x, y) * height(x, y) for outline, height in parts], axis=0)
        return np.column_stack([x, y, z + random.normal(0, noise, len(z))])

    return scan


@pytest.fixture(scope="session")
def modelled(surface, build):
    """Models such parts on their common outline."""

    def model(parts):
        outline = shapely.union_all([outline for outline, _ in parts]).simplify(0)
        xyz = surface(parts, margin=0)
        return build(xyz[shapely.contains_xy(outline, *xyz[:, :2].T)], outline)

    return model
