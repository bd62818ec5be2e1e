from argparse import ArgumentParser, Namespace
from collections import Counter

from biascorr import runs
from biascorr.science.methods import METHODS
from biascorr.science.reasons import Reason
from citizen.models import Network
from groundwork import command
from groundwork.errors import InputError


class Command(command.Command):
    help = "Correct the radar by a method, and keep that method up to date."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("slug")
        parser.add_argument("--method", choices=METHODS, help="by default, the network's")

    def run(self, options: Namespace) -> None:
        network = Network.named(options.slug)
        if (run := runs.current(network, options.method)) is None:
            raise InputError(f"{network.slug} has no radar hours yet. Add some with import_radar.")
        correction = runs.load(run).correction
        lines = [
            f"Run {run.name}: {len(correction.final)} hours, of which {correction.final.sum()} are final.",
            f"Automatic gauges updated {correction.y.present.sum()} hours, "
            f"and readings {correction.z.present.sum()}.",
        ]
        if correction.parameters:
            lines.append(f"r1 = {run.r1:.3f}, sigma2 = {run.sigma2:.4f}.")
        for reason, count in sorted(Counter(correction.unused.reason.tolist()).items()):
            lines.append(f"Readings not used: {count}. {Reason(reason).sentence}")
        self.stdout.write("\n".join([*lines, *correction.notes]))
