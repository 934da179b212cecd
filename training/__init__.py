"""Fitting the models that come with pcroof. Not installed."""
