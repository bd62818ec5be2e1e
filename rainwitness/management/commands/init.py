from argparse import Namespace

from django.conf import settings
from django.core.management import call_command
from django.db import connection

from groundwork import command, data_format
from rainwitness import home, startup


def prepare() -> None:
    data_format.check_folder(settings.HOME)
    home.create(settings.HOME, settings.SECRET_KEY)
    startup.require_database()
    if data_format.needs_migration(connection):
        if connection.vendor == "postgresql":
            # Servers that start together take turns. Closing the connection lets go.
            connection.cursor().execute("SELECT pg_advisory_lock(hashtext('rainwitness migration'))")
        call_command("migrate", verbosity=0, skip_checks=True)
        connection.close()
    data_format.mark_folder(settings.HOME)


class Command(command.Command):
    help = "Create or upgrade the data folder."
    needs_data_folder = False

    def run(self, options: Namespace) -> None:
        prepare()
        self.stdout.write(f"{settings.HOME} is ready.")
