from argparse import ArgumentParser, Namespace

from django.core.exceptions import ValidationError

from citizen.models import Network
from groundwork import command
from groundwork.errors import InputError


class Command(command.Command):
    help = "Create a network."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("slug", help="its short name in commands and addresses")
        parser.add_argument("--timezone", required=True, help="such as Asia/Bangkok")
        parser.add_argument("--name", help="what its pages call it")
        parser.add_argument("--observation-time", default="07:00", help="when gauges are read (07:00)")
        parser.add_argument(
            "--unit", choices=Network.Unit.values, default="mm", help="the gauges' scale (mm)"
        )

    def run(self, options: Namespace) -> None:
        if Network.objects.filter(slug=options.slug).exists():
            raise InputError(f"There is a network “{options.slug}” already.")
        network = Network(
            slug=options.slug,
            name=options.name or options.slug,
            timezone=options.timezone,
            observation_time=options.observation_time,
            unit=options.unit,
        )
        try:
            network.full_clean(exclude=["radar"])
        except ValidationError as error:
            faults = [f"{field}: {' '.join(causes)}" for field, causes in error.message_dict.items()]
            raise InputError("\n".join(faults)) from error
        network.save()
        self.stdout.write(f"Added the network {network.slug}.")
