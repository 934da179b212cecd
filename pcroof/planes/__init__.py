"""Plane segmentation: seeds from the Blake-Zisserman fields or RANSAC, then region growing and merging."""
