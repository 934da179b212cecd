"""From loose points to a surface: spacing and noise, projection, thinning, triangulation."""
