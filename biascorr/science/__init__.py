"""Typed functions on arrays. No Django here, so that they also work from a notebook."""
