"""Writing points as LAS or LAZ."""
