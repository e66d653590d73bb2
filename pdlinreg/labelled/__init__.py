"""pandas and xarray, in and out: names, alignment, groups, time and units."""
