from argparse import ArgumentParser, Namespace

from django.db import transaction

from groundwork import command
from radar import progress, scans
from radar.background import request_days
from radar.models import Radar


class Command(command.Command):
    help = "Work out all of a radar's hours again from its stored scans."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("slug", help="the network")

    def run(self, options: Namespace) -> None:
        radar = Radar.named(options.slug)
        with progress.building(radar), transaction.atomic():
            radar.grid_days.filter(current=True).update(fingerprints="")
            request_days(radar, scans.days_of(radar.scans.all()))
        self.stdout.write(progress.summary(radar))
