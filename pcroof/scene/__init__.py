"""Any area of land: tiles, workers and resuming."""
