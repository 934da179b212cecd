"""Closed solids from roof partitions, and their validation."""
