"""Statistics and safety factors from stored responses: xarray in, xarray out."""
