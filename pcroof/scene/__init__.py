"""Running the pipeline over an area of any size: tiling, the passes over the tiles, and the run's settings."""
