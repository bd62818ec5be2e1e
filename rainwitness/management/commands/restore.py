import os
from argparse import ArgumentParser, Namespace
from pathlib import Path

from django.conf import settings

from groundwork import command
from rainwitness import home, startup
from rainwitness.backup import archive
from rainwitness.management.commands.init import prepare


class Command(command.Command):
    help = "Fill an empty site from a backup, on either kind of database."
    needs_data_folder = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="made by `backup`")

    def run(self, options: Namespace) -> None:
        prepare()
        startup.require_storage()
        count = archive.restore(options.file)
        self.stdout.write(f"Restored the database and {count} files.")
        key = home.secret_key(settings.HOME)
        if os.environ.get("RAINWITNESS_SECRET_KEY", "") not in ("", key):
            self.stderr.write(
                "RAINWITNESS_SECRET_KEY is not the key that this backup was made with. With it, everyone is "
                "signed out, and every volunteer needs a new card. Before you start the site, unset it, or "
                f"set it to the key in {settings.HOME / 'secret_key'}."
            )
