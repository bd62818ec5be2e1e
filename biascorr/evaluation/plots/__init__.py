"""Draws the tables of an evaluation. Nothing here computes a score."""
