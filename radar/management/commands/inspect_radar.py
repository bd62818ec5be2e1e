import argparse
import json
from pathlib import Path

from django.core.management.base import CommandParser

from groundwork import command
from groundwork.errors import InputError
from radar.formats import ReadOptions, add_read_arguments
from radar.formats.report import in_words, inspect


class Command(command.Command):
    help = "Show what is understood of a radar file. Nothing is stored."
    needs_data_folder = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--json", action="store_true", help="print JSON instead of words")
        parser.add_argument("--lon", type=float, metavar="X", help="with --lat, a place whose value to show")
        parser.add_argument("--lat", type=float, metavar="Y")
        parser.add_argument("--plot", type=Path, metavar="FILE", help="draw the scan as PNG, PDF or SVG")
        add_read_arguments(parser)

    def run(self, options: argparse.Namespace) -> None:
        if (options.lat is None) != (options.lon is None):
            raise InputError("Give both --lon and --lat, or neither.")
        place = None if options.lat is None else (options.lat, options.lon)
        scan, facts = inspect(options.file, ReadOptions.from_dict(vars(options)), place)
        if options.plot:
            from radar.formats.picture import draw

            draw(scan, options.file.name, options.plot, place)
        self.stdout.write(json.dumps(facts) if options.json else in_words(facts))
