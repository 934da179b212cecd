"""The types that every other package uses: point clouds, coordinate systems, settings, errors and arrays."""
