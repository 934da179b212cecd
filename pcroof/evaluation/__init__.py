"""Holding results against a reference."""
