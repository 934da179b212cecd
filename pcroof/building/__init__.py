"""One building: the pipeline, its result and its figures."""
