"""The terrain, and the floor of a building."""
