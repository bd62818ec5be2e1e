from argparse import ArgumentParser, Namespace

from citizen.imports import import_stations
from citizen.imports.command import add_import_arguments
from citizen.models import Network
from citizen.tables.options import STATION_OPTIONS, TableOptions
from groundwork import command


class Command(command.Command):
    help = "Add or update stations from a table: id, latitude, longitude, kind, name, capacity_mm."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_import_arguments(parser, STATION_OPTIONS, of_rain=False)

    def run(self, options: Namespace) -> None:
        report = import_stations(
            Network.named(options.slug),
            options.file,
            TableOptions.from_dict(vars(options)),
            dry_run=options.dry_run,
        )
        self.stdout.write(str(report))
