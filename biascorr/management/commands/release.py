from argparse import ArgumentParser, Namespace

from biascorr import releases
from biascorr.science.methods import METHODS
from citizen import invitations
from citizen.models import Network
from groundwork import command


class Command(command.Command):
    help = "Freeze the corrected rain and the readings under a name, and print how to cite them."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("slug")
        parser.add_argument("name", help="such as 2024-monsoon")
        parser.add_argument("--method", choices=METHODS, default="", help="by default, the network's")
        parser.add_argument("--description", default="")

    def run(self, options: Namespace) -> None:
        network = Network.named(options.slug)
        release = releases.freeze(
            network, options.name, method=options.method, description=options.description
        )
        self.stdout.write(releases.citation(release, invitations.default_address()))
