import signal
import sys
import threading
from argparse import ArgumentParser, Namespace

from django.conf import settings

from groundwork import command
from groundwork.errors import InputError
from rainwitness import startup, workers


class Command(command.Command):
    help = "Do background work for a site that runs on Redis."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--queue", action="append", choices=workers.queues(), help="may be repeated (every queue)"
        )

    def run(self, options: Namespace) -> None:
        if not settings.REDIS_URL:
            raise InputError("`worker` needs REDIS_URL. Without Redis, `serve` does the background work.")
        startup.require_storage()
        startup.warn(public=False)
        queues = options.queue or workers.queues()
        workers.start(queues)
        self.stdout.write(f"Working on: {', '.join(queues)}")
        self.stdout.flush()
        # Stopping at once is safe: another worker takes the job when its claim runs out.
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
        threading.Event().wait()
