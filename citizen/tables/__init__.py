"""The one reader of tables: stations, points, automatic gauges and readings. It needs no Django."""

from citizen.tables.gauges import read_gauges
from citizen.tables.options import TableOptions, add_table_arguments
from citizen.tables.places import read_points, read_stations
from citizen.tables.readings import read_readings
from citizen.tables.table import Table, TableFile

__all__ = [
    "Table",
    "TableFile",
    "TableOptions",
    "add_table_arguments",
    "read_gauges",
    "read_points",
    "read_readings",
    "read_stations",
]
