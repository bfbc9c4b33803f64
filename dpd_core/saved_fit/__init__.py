"""A fit as one NetCDF file."""
