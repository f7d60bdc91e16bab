"""Many assessments in one run, on local processes or a Dask cluster."""
