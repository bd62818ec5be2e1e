"""NetCDF files that follow the CF conventions, closely or loosely."""
