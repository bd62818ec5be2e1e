from argparse import ArgumentParser, Namespace
from pathlib import Path

from groundwork import command
from rainwitness.backup import archive


class Command(command.Command):
    help = "Write the whole site to one file, even while it runs."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="a new .zip file")

    def run(self, options: Namespace) -> None:
        count = archive.write(options.file)
        self.stdout.write(f"Wrote the database and {count} files to {options.file}. Keep it private.")
