"""Vertical facades, found as ridges of point density in plan, and their segmentation each in its own projection."""
