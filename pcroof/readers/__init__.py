"""One file for each input format, and CRS and units."""
