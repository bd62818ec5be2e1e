"""Tables into the database. Each import stores all of its file or nothing."""

from citizen.imports.gauges import import_gauges
from citizen.imports.readings import import_readings
from citizen.imports.report import Report
from citizen.imports.stations import import_stations

__all__ = ["Report", "import_gauges", "import_readings", "import_stations"]
