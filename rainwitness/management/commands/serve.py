from argparse import ArgumentParser, Namespace

from django.conf import settings

from citizen import invitations
from groundwork import command
from groundwork.errors import InputError
from rainwitness import server, startup
from rainwitness.management.commands.init import prepare


def _banner(address: str) -> str:
    link = invitations.first_coordinator_link(address)
    return f"Open this link to make the first coordinator. It works once.\n\n  {link}\n" if link else ""


class Command(command.Command):
    help = "Run the site: web pages, API and background work."
    needs_data_folder = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        server.add_arguments(parser)
        parser.add_argument("--no-workers", action="store_true", help="leave background work to `worker`")

    def run(self, options: Namespace) -> None:
        if options.no_workers and not settings.REDIS_URL:
            raise InputError("--no-workers needs REDIS_URL, or no worker could be told of new work.")
        prepare()
        startup.warn_of_another_key()
        server.serve(options.host, options.port, _banner, with_workers=not options.no_workers)
