from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from pathlib import Path
from typing import get_args

from groundwork import command
from groundwork.errors import InputError
from radar import configuration, progress
from radar.formats import add_read_arguments
from radar.models import Radar
from radar.science.settings import NUMBERS, Accumulation


class Command(command.Command):
    help = "Show or change a radar's settings, and rebuild its hours to match."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("slug", help="the network")
        for number in NUMBERS:
            flag = "--" + number.name.replace("_", "-")
            add(flag, type=float, metavar="N", help=f"{number.metadata['help']} ({number.default})")
        add(
            "--accumulation",
            choices=get_args(Accumulation),
            help="How rain between scans is found. (advection)",
        )
        add(
            "--area",
            nargs=4,
            metavar=("WEST", "SOUTH", "EAST", "NORTH"),
            help="Keep only this box, in degrees.",
        )
        add("--regrid", action=BooleanOptionalAction, help="Move scans on another grid onto the first one.")
        add(
            "--watch",
            type=Path,
            metavar="FOLDER",
            help="While the site runs, import what appears in this folder.",
        )
        add(
            "--reset", nargs="+", default=[], metavar="NAME", help="Give these settings their defaults again."
        )
        add_read_arguments(parser)

    def run(self, options: Namespace) -> None:
        radar = Radar.named(options.slug)
        names = [*configuration.current(radar), "watch"]
        reset = [name.replace("-", "_") for name in options.reset]
        if unknown := [name for name in reset if name not in names]:
            raise InputError(f"There is no setting “{unknown[0]}”. Settings: {', '.join(names)}.")
        if options.time:
            raise InputError("--time belongs to one file, so give it to import_radar. Or use --time-pattern.")
        if options.watch and not options.watch.is_dir():
            raise InputError(f"There is no folder {options.watch}.")
        changes = {name: value for name in names if (value := getattr(options, name)) is not None}
        changes |= dict.fromkeys(reset)
        if changes.get("area"):
            changes["area"] = configuration.parse_area(" ".join(options.area))
        with progress.building(radar):
            rebuilt = configuration.configure(radar, changes)
            if "watch" in changes:
                radar.watched_folder = str(options.watch.absolute()) if changes["watch"] else ""
                radar.save(update_fields=["watched_folder"])
        for name, value in (configuration.current(radar) | {"watch": radar.watched_folder}).items():
            self.stdout.write(f"{name:<18}{'-' if value in (None, '') else value}")
        if rebuilt:
            self.stdout.write(f"The hours were rebuilt. {progress.summary(radar)}")
        if "area" in changes and configuration.lacks_part_of_area(radar):
            self.stdout.write(configuration.LACKS_PART_OF_AREA)
