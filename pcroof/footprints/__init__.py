"""Finding buildings, and their outlines."""
