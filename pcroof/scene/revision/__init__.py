"""Runs that start from what the user has: an earlier model (`--previous`), or roofs drawn in plan (`--faces`)."""
