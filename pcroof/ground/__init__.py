"""Ground filtering and the terrain model (DTM), noise classes, and the floor height of a building."""
