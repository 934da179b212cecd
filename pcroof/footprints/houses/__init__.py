"""Parting a block into single houses along its party walls."""
