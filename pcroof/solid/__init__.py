"""Closed solids: extruding a roof down to its floor, cutting in eaves, and validating the result."""
