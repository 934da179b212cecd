"""Loading a run's input files: their points are sorted onto disk by place and divided into tiles."""
