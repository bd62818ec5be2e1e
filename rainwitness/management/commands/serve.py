from argparse import ArgumentParser, Namespace

from citizen import invitations
from groundwork import command
from rainwitness import server
from rainwitness.management.commands.init import prepare


def _banner(address: str) -> str:
    link = invitations.first_coordinator_link(address)
    return f"Open this link to make the first coordinator. It works once.\n\n  {link}\n" if link else ""


class Command(command.Command):
    help = "Run the site: web pages, API and background work."
    needs_data_folder = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        server.add_arguments(parser)

    def run(self, options: Namespace) -> None:
        prepare()
        server.serve(options.host, options.port, _banner)
