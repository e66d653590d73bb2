"""Dask graphs over the methods. Imported only when an input is a dask collection."""
