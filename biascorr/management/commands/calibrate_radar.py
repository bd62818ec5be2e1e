from argparse import ArgumentParser, Namespace
from datetime import date
from pathlib import Path

from biascorr import calibration
from citizen.models import Network
from groundwork import command
from groundwork.errors import InputError
from radar import progress
from radar.configuration import configure


class Command(command.Command):
    help = "Fit A in Z = A R^b to the automatic gauges, and verify it on a later period."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("slug", help="the network")
        add(
            "--verify-from",
            type=date.fromisoformat,
            metavar="YYYY-MM-DD",
            help="the first UTC date kept back for verification (the last third of the wet hours)",
        )
        add("--min-gauge-mm", type=float, default=0, metavar="MM", help="use only gauge hours this wet (0)")
        add("--plot", type=Path, metavar="FILE", help="draw the fit, as .png, .pdf or .svg")
        add("--apply", action="store_true", help="use the new A if it verifies, and rebuild the hours")

    def run(self, options: Namespace) -> None:
        network = Network.named(options.slug)
        if options.plot and options.plot.suffix.lower() not in calibration.PLOT_FORMATS:
            raise InputError(f"The plot's name must end in one of {', '.join(calibration.PLOT_FORMATS)}.")
        result = calibration.calibrate_network(
            network, verify_from=options.verify_from, min_gauge_mm=options.min_gauge_mm
        )
        say, scale = self.stdout.write, result.scale(result.a)
        title = f"Z = {result.a:.1f} R^{result.b:g}, in place of Z = {result.a_before:g} R^{result.b:g}"
        title += " (simulated data)" * network.simulated
        say(title)
        say(f"{'':14}{'UTC dates':26}{'hours':>7}{'MAE, mm':>18}{'radar / gauge':>18}")
        for period in (result.fitted, result.verified):
            errors = f"{period.mae_mm():.3f} -> {period.mae_mm(scale):.3f}"
            catches = f"{period.catch():.2f} -> {period.catch(scale):.2f}"
            dates = f"{period.first} to {period.last}"
            say(f"{period.name:14}{dates:26}{period.gauge_mm.size:7}{errors:>18}{catches:>18}")
        if options.plot:
            calibration.draw(result, options.plot, title=title)
        if not result.holds_up:
            verdict = "The new A is worse in the verification period, so it should not be used."
            if options.apply:
                raise InputError(f"{verdict} To use it regardless, give it to set_radar --zr-a.")
            say(verdict)
        elif options.apply:
            with progress.building(network.radar):
                configure(network.radar, {"zr_a": round(result.a, 1)})
            say("The new A is in use, and the hours were rebuilt.")
        else:
            say("Nothing was changed. --apply uses the new A.")
