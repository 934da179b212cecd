"""Extruding a ready roof into a solid, and validating it."""
