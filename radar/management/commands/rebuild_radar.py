from argparse import ArgumentParser, Namespace

from groundwork import command
from radar import progress, scans
from radar.models import Radar


class Command(command.Command):
    help = "Work out all of a radar's hours again from its stored scans."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("slug", help="the network")

    def run(self, options: Namespace) -> None:
        radar = Radar.named(options.slug)
        with progress.building(radar):
            scans.rebuild(radar)
        self.stdout.write(progress.summary(radar))
