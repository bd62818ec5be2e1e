from argparse import ArgumentParser, Namespace
from pathlib import Path

from groundwork import command
from rainwitness import startup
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
