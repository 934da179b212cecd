"""Accuracy assessment: comparing classes, planes, footprints and models with reference data."""
