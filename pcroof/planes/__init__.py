"""Planes from points: seeds, fitting and refinement."""
