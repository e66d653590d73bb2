"""Cut a problem of plain arrays into work, and run it on threads or on dask."""
