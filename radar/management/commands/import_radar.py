from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import get_args

from django.core.files import File

from groundwork import command, jobs
from groundwork.errors import InputError
from radar import feeds, progress, uploads
from radar.configuration import configure
from radar.formats import ReadOptions, add_read_arguments
from radar.formats.detection import WHAT_IS_READ
from radar.models import Radar
from radar.scans import Tally
from radar.science.settings import Accumulation


class Command(command.Command):
    help = "Import radar files, or folders of them, and build their hours."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("slug", help="the network")
        parser.add_argument("paths", nargs="+", type=Path, metavar="PATH")
        parser.add_argument(
            "--accumulation",
            choices=get_args(Accumulation),
            help="how rain between scans is found; this becomes the radar's setting, for all of its hours",
        )
        parser.add_argument("--again", action="store_true", help="also read files that were imported before")
        parser.add_argument(
            "--queue", action="store_true", help="hand the files to the site's workers, and do not wait"
        )
        add_read_arguments(parser)

    def run(self, options: Namespace) -> None:
        radar = Radar.named(options.slug)
        reading = feeds.read_options(radar, vars(options))
        self.faults, self.formats_listed = 0, False
        files = self._list(options.paths)
        if reading.time and len(files) > 1:
            raise InputError(
                f"--time would give all {len(files)} files one time. Use --time-pattern instead."
            )
        with jobs.background() if options.queue else progress.building(radar):
            if options.accumulation and files:
                configure(radar, {"accumulation": options.accumulation})
            if options.queue:
                self._queue(radar, files, options)
            else:
                waiting = files if options.again else feeds.unread(radar, files, reading, retry=True)
                tally = self._import(radar, waiting, reading)
        if not options.queue:
            self._report(radar, tally, skipped=len(files) - len(waiting))
        if self.faults:
            raise InputError(f"{self.faults} could not be read, as named above.")

    def _fault(self, message: str) -> None:
        self.faults += 1
        self.stderr.write(message.replace(f" {WHAT_IS_READ}", "") if self.formats_listed else message)
        self.formats_listed |= WHAT_IS_READ in message

    def _list(self, paths: list[Path]) -> list[feeds.Found]:
        files = {}
        for path in paths:
            try:
                found = feeds.list_files(path)
            except OSError as error:
                self._fault(f"{path}: {error.strerror}.")
                continue
            if not found:
                self._fault(f"{path}: There are no files in this folder.")
            files.update({file.path: file for file in found})
        return list(files.values())

    def _import(self, radar: Radar, files: list[feeds.Found], reading: ReadOptions) -> Tally:
        total = Tally()
        with progress.bar("Reading", len(files), "file") as bar:
            for records, tally in feeds.import_files(radar, files, reading):
                total.add(tally)
                for record in records:
                    if record.error:
                        if self.stderr.isatty():
                            bar.clear()
                        self._fault(record.error)
                bar.update(len(records))
        return total

    def _queue(self, radar: Radar, files: list[feeds.Found], options: Namespace) -> None:
        queued = 0
        with progress.bar("Copying", len(files), "file") as bar:
            for file in files:
                try:
                    with file.path.open("rb") as content:
                        queued += uploads.receive(radar, File(content), file.name, vars(options))[1]
                except (OSError, InputError) as error:
                    self._fault(str(error))
                bar.update()
        self.stdout.write(
            f"Files handed to the workers: {queued}. The network's radar page shows how they fare."
        )

    def _report(self, radar: Radar, tally: Tally, skipped: int) -> None:
        say = self.stdout.write
        say(f"Scans: {tally.new} new, {tally.repeated} already here, {len(tally.replaced)} replaced.")
        if tally.replaced:
            times = ", ".join(f"{time:%Y-%m-%d %H:%M}" for time in tally.replaced[:5])
            say(f"Replaced, as their values had changed: {times}{', …' * (len(tally.replaced) > 5)} (UTC).")
        if skipped:
            say(f"Files skipped, as they were imported before: {skipped}. --again reads them too.")
        if tally.new or not self.faults:
            say(progress.summary(radar))
