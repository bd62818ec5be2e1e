"""A whole site in one file, which can be restored on either database and any storage."""
