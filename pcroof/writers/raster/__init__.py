"""Writing the terrain, labels and fields as GeoTIFF."""
