from argparse import ArgumentParser, Namespace

from citizen import invitations
from citizen.models import Network, Role, Token
from groundwork import command


class Command(command.Command):
    help = "Print a join link for a moderator, researcher or coordinator."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("slug")
        parser.add_argument("role", choices=[role for role in Role.values if role != Role.VOLUNTEER])
        parser.add_argument("--token", action="store_true", help="print only an API token with that role")

    def run(self, options: Namespace) -> None:
        network = Network.named(options.slug)
        if options.token:
            person = invitations.enrol(invitations.new_person(options.role), network, options.role)
            self.stdout.write(Token.issue(person=person, label="Made on the command line"))
        else:
            self.stdout.write(invitations.invite(network, options.role, invitations.default_address()))
