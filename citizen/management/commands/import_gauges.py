from argparse import ArgumentParser, Namespace

from citizen.imports import import_gauges
from citizen.imports.command import add_import_arguments
from citizen.models import Network
from citizen.tables.options import GAUGE_OPTIONS, TableOptions
from groundwork import command


class Command(command.Command):
    help = "Import automatic gauges from a table or OpenSense NetCDF: station, time, rain_mm."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_import_arguments(parser, GAUGE_OPTIONS, of_rain=True)

    def run(self, options: Namespace) -> None:
        report = import_gauges(
            Network.named(options.slug),
            options.file,
            TableOptions.from_dict(vars(options)),
            skip_unknown=options.skip_unknown,
            dry_run=options.dry_run,
        )
        self.stdout.write(str(report))
