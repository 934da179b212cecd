"""Fitting the trees that find the ground."""
