from argparse import ArgumentParser, Namespace
from pathlib import Path

import numpy as np

from groundwork import command
from groundwork.errors import InputError
from radar import clutter, progress
from radar.models import Radar


class Command(command.Command):
    help = "Find, supply, remove or show a radar's clutter map. Its pixels are missing in every hour."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("slug", help="the network")
        source = parser.add_mutually_exclusive_group().add_argument
        source("--find", action="store_true", help="find it from the stored scans")
        source(
            "--file",
            type=Path,
            help="a PNG of the grid's size, light at clutter; or a map grid, above 0 there",
        )
        source("--remove", action="store_true", help="use no map")
        parser.add_argument(
            "--excess",
            type=float,
            default=clutter.EXCESS,
            help="for --find: by what share of the scans a pixel must outdo its neighbours (%(default)s)",
        )
        parser.add_argument("--variable", help="for --file: the variable or band to read")
        parser.add_argument("--out", type=Path, metavar="PNG", help="write the map, white at clutter")
        parser.add_argument("--dry-run", action="store_true", help="show the new map, but do not use it")

    def run(self, options: Namespace) -> None:
        radar = Radar.named(options.slug)
        mask = np.zeros(clutter.require_grid(radar).shape, bool)
        if not 0 < options.excess < 1:
            raise InputError(f"--excess must be between 0 and 1, not {options.excess:g}.")
        if options.find:
            mask = clutter.from_archive(radar, excess=options.excess)
        elif options.file:
            mask = clutter.from_file(radar, options.file, variable=options.variable)
        elif not options.remove and (held := clutter.load_clutter(radar)) is not None:
            mask = held
        self.stdout.write(f"Clutter: {clutter.describe(mask)}.")
        if options.out:
            options.out.write_bytes(clutter.as_png(mask))
        if (options.find or options.file or options.remove) and not options.dry_run:
            with progress.building(radar):
                clutter.set_clutter(radar, mask)
            self.stdout.write(f"The hours were rebuilt. {progress.summary(radar)}")
