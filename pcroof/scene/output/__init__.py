"""Connecting a run, or a list of buildings in Python, to the writers of each output format."""
