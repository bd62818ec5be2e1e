from argparse import ArgumentParser, Namespace
from datetime import date
from pathlib import Path

from biascorr import calibration
from biascorr.models import RadarCalibration
from citizen.models import Network
from groundwork import command
from groundwork.errors import InputError
from radar import progress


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
        record = RadarCalibration(
            network=network, verify_from=options.verify_from, min_gauge_mm=options.min_gauge_mm
        )
        result, fields = calibration.fit(record)
        for name, value in fields.items():
            setattr(record, name, value)
        record.save()
        say = self.stdout.write
        say(title := calibration.heading(result, network))
        say(f"{'':14}{'UTC dates':26}{'hours':>7}{'MAE, mm':>18}{'radar / gauge':>18}")
        for period in record.periods:
            errors = "{:.3f} -> {:.3f}".format(*period["mae_mm"])
            catches = "{:.2f} -> {:.2f}".format(*period["catch"])
            say(f"{period['name']:14}{period['dates']:26}{period['hours']:7}{errors:>18}{catches:>18}")
        if options.plot:
            calibration.draw(result, options.plot, title=title)
        if not result.holds_up:
            if options.apply:
                raise InputError(f"{calibration.WORSE} To use it regardless, give it to set_radar --zr-a.")
            say(calibration.WORSE)
        elif options.apply:
            with progress.building(network.radar):
                calibration.apply(record)
            say("The new A is in use, and the hours were rebuilt.")
        else:
            say("Nothing was changed. --apply uses the new A.")
