"""Radar files to hourly rain grids. Knows nothing of gauges or people."""
