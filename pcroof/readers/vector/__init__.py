"""Reading footprints and other vector layers."""
