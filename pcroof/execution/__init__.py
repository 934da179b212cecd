"""Running tasks on local processes or a Dask cluster, and saving their results so that a run can resume."""
