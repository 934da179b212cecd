"""Reading surface models (GeoTIFF and ASCII grids) as points."""
