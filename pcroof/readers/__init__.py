"""Readers for point clouds, surface models and footprints, and the resolution of their CRS and units."""
