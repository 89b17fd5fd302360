"""The track record and its netCDF form."""
