from argparse import ArgumentParser, Namespace

from citizen import invitations, passwords
from citizen.models import Person
from groundwork import command
from groundwork.errors import InputError


class Command(command.Command):
    help = "Print a link with which someone chooses a new password."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("username")

    def run(self, options: Namespace) -> None:
        person = Person.objects.filter(username=options.username).first()
        if person is None:
            known = Person.objects.filter(memberships__role="coordinator").values_list("username", flat=True)
            names = ", ".join(sorted(set(known))) or "none yet"
            raise InputError(f"Nobody is called “{options.username}”. Coordinators: {names}.")
        self.stdout.write(passwords.reset_link(person, invitations.default_address()))
