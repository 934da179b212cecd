"""Reading surface models (GeoTIFF, ASCII grids and VRT mosaics of them) as points."""
