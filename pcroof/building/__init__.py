"""Modelling one block and its houses: the pipeline, its results, their figures and their doubts."""
