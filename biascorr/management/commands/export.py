import sys
from argparse import ArgumentParser, Namespace
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from django.core.files import File
from tqdm import tqdm

from biascorr.downloads.export import Export
from biascorr.downloads.form import DownloadForm, options_of, require_options
from biascorr.downloads.period import Period
from biascorr.downloads.query import CONTENT_TYPES, KINDS
from citizen.models import Network
from citizen.tables import TableOptions, add_table_arguments
from citizen.tables.options import FILE_OPTIONS
from groundwork import command
from groundwork.errors import InputError

SUFFIXES = {f".{name}": name for name in CONTENT_TYPES} | {".tiff": "tif", ".nc4": "nc"}
FILES = "points", "area"
ARGUMENTS: dict[str, dict[str, Any]] = {
    "format": {"choices": CONTENT_TYPES, "help": "by default, from the file's name"},
    "station": {"action": "append", "metavar": "ID"},
    **{name: {"action": "store_true", "default": None} for name in ("local_time", "excel")},
    **{name: {"type": Path, "metavar": "FILE"} for name in FILES},
}


class Command(command.Command):
    help = "Write rain at points, over basins or as grids, or the bias, readings or stations, to a file."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("slug")
        parser.add_argument("what", choices=KINDS)
        parser.add_argument("--out", required=True, metavar="FILE", help="or - for standard output")
        for name, field in DownloadForm.base_fields.items():
            details: dict[str, Any] = {"help": field.help_text, **ARGUMENTS.get(name, {})}
            parser.add_argument(f"--{name.replace('_', '-')}", **details)
        parser.add_argument(
            "--public", action="store_true", help="Only what a public network shows to anyone."
        )
        add_table_arguments(parser)

    def run(self, options: Namespace) -> None:
        network, out = Network.named(options.slug), Path(options.out)
        given = {
            name: value for name in DownloadForm.base_fields if (value := getattr(options, name)) is not None
        }
        require_options(options.what, set(given))
        given.setdefault("format", SUFFIXES.get(out.suffix.lower()))
        with ExitStack() as stack:
            files: Any = {
                name: File(stack.enter_context(path.open("rb")), str(path))
                for name in FILES
                if (path := given.get(name))
            }
            form = DownloadForm(network, options.what, given, files)
            form.table_options = TableOptions.from_dict(
                {name: getattr(options, name) for name in FILE_OPTIONS}
            )
            export = form.export(public=options.public, wait=True)
        for warning in export.warnings:
            self.stderr.write(warning)
        if "step" in options_of(options.what):
            steps = Period.of(export.source.result, export.query).steps
            if open_days := steps.day[~steps.final].nunique():
                self.stderr.write(
                    f"Rain days not yet approved: {open_days} of {steps.day.nunique()}. "
                    "They are provisional, and no volunteer's reading counts in them."
                )
        if options.out != "-":
            _write(export, out.resolve())
            self.stdout.write(
                f"Wrote {out}" + (f", from run {run.name}." if (run := export.source.run) else ".")
            )
        elif export.can_stream:
            sys.stdout.buffer.writelines(export.stream())
        else:
            raise InputError("Only CSV and JSON can go to standard output.")


def _write(export: Export, out: Path) -> None:
    """The file appears whole, or what was there is left alone."""
    if not out.parent.is_dir():
        raise InputError(f"There is no folder {out.parent}.")
    if out.exists() and not out.is_file():
        raise InputError(f"{out} is not a file. Give a file's name, or - for standard output.")
    with (
        TemporaryDirectory(dir=out.parent, prefix=".partial-") as folder,
        tqdm(total=1, delay=2, disable=None, leave=False, bar_format="{l_bar}{bar}| {remaining}") as bar,
    ):
        partial = Path(folder, export.filename)
        export.write(partial, lambda fraction: bar.update(fraction - bar.n))
        partial.replace(out)
