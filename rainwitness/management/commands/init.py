from argparse import Namespace

from django.conf import settings
from django.core.management import call_command

from groundwork import command
from rainwitness import home


def prepare() -> None:
    home.create(settings.HOME, settings.SECRET_KEY)
    call_command("migrate", verbosity=0, skip_checks=True)


class Command(command.Command):
    help = "Create or upgrade the data folder."
    needs_data_folder = False

    def run(self, options: Namespace) -> None:
        prepare()
        self.stdout.write(f"{settings.HOME} is ready.")
