"""Roofs drawn in plan: from polygons and the points under them to a partition that can be extruded."""
