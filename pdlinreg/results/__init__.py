"""Label statistics and per-point values as pandas or xarray objects, with units."""
