"""From planes to a roof model: outline, partition, boundaries, vertices and error map."""
