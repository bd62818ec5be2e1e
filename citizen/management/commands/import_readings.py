from argparse import ArgumentParser, Namespace

from citizen.imports import import_readings
from citizen.imports.command import add_import_arguments
from citizen.models import Network
from citizen.tables.options import READING_OPTIONS, TableOptions
from groundwork import command


class Command(command.Command):
    help = "Import volunteers' daily readings from a table: station, observed_at, rain_mm."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_import_arguments(parser, READING_OPTIONS, of_rain=True)
        parser.add_argument(
            "--approve", action="store_true", help="approve the days, and each reading that QC did not flag"
        )

    def run(self, options: Namespace) -> None:
        report = import_readings(
            Network.named(options.slug),
            options.file,
            TableOptions.from_dict(vars(options)),
            approve=options.approve,
            skip_unknown=options.skip_unknown,
            dry_run=options.dry_run,
        )
        self.stdout.write(str(report))
