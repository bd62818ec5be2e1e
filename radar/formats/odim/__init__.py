"""ODIM HDF5, the format of the European weather services (EUMETNET OPERA), versions 2.0 to 2.4."""
