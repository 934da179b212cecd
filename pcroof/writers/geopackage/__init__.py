"""Writing buildings as GeoPackage layers."""
