"""The engine's work on dask arrays and dask DataFrames."""
