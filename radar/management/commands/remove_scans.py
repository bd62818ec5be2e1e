from argparse import ArgumentParser, Namespace

from groundwork import command
from groundwork.errors import InputError
from radar import progress, scans
from radar.formats.times import parse_time
from radar.models import Radar


class Command(command.Command):
    help = "Delete radar scans that should not have been imported, and rebuild their hours."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("slug", help="the network")
        which = parser.add_mutually_exclusive_group(required=True).add_argument
        which(
            "--between",
            nargs=2,
            metavar=("FIRST", "LAST"),
            help="times such as 2024-07-01T03:00Z, both included",
        )
        which("--all", action="store_true", help="every scan, after which the radar takes any grid")

    def run(self, options: Namespace) -> None:
        radar = Radar.named(options.slug)
        between = None
        if options.between:
            between = parse_time(options.between[0]), parse_time(options.between[1])
            if between[0] > between[1]:
                raise InputError("The first time is after the last.")
        with progress.building(radar):
            count = scans.remove(radar, between)
        self.stdout.write(f"Scans removed: {count}.")
