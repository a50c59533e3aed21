"""Many specs, a row each: on local processes or on a Dask cluster."""
