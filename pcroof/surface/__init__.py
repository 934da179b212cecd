"""From loose points to a surface: k-NN search, spacing and noise, projection, thinning and triangulation."""
