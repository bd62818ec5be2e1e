"""The one reader of tables: stations, points, automatic gauges and readings. It needs no Django."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from citizen.tables.options import TableOptions, add_table_arguments
from citizen.tables.table import Table, TableFile

if TYPE_CHECKING:
    from citizen.tables.gauges import read_gauges
    from citizen.tables.places import read_points, read_stations
    from citizen.tables.readings import read_readings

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
_READERS = {
    "read_gauges": "gauges",
    "read_points": "places",
    "read_readings": "readings",
    "read_stations": "places",
}


def __getattr__(name: str) -> Any:
    """The readers load pandas, which is slow, so they are imported when first asked for."""
    if name not in _READERS:
        raise AttributeError(name)
    return getattr(import_module(f"{__name__}.{_READERS[name]}"), name)
