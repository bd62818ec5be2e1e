"""Radar files in, scans out. No Django here, so that it also works from a notebook."""

from radar.formats.errors import IncompleteFile
from radar.formats.options import ReadOptions, add_read_arguments
from radar.formats.reading import read_scans

__all__ = ["IncompleteFile", "ReadOptions", "add_read_arguments", "read_scans"]
