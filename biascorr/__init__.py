"""Hourly radar and approved days to corrected series and downloads."""
