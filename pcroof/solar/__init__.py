"""Yearly solar irradiation of roof faces: a cumulative sky from a weather file, shaded by horizons from the scan."""
