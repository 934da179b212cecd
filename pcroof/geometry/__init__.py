"""Computational geometry in plan: planar graphs, polygons, pixel grids and line fitting. It knows no roof."""
