import textwrap
from argparse import ArgumentParser, Namespace
from pathlib import Path

from tqdm import tqdm

from biascorr.evaluation.files import REPORT, TABLES
from biascorr.evaluation.making import make
from biascorr.science.evaluation.study import BANDS_KM, check_bands
from biascorr.science.evaluation.trials import MAX_LOCAL_GAUGES
from biascorr.science.methods import METHODS
from citizen.models import Network
from groundwork import command
from groundwork.errors import InputError


class Command(command.Command):
    help = "Compare the methods at gauges that they never saw. Writes a report and its tables."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("slug")
        parser.add_argument("--out", type=Path, required=True, metavar="FOLDER")
        parser.add_argument(
            "--method",
            action="extend",
            nargs="+",
            choices=METHODS,
            help="only these, and what they are compared with; by default all, "
            f"but for local with over {MAX_LOCAL_GAUGES} gauges",
        )
        parser.add_argument(
            "--bands-km",
            nargs="+",
            type=float,
            default=BANDS_KM,
            metavar="KM",
            help="the far edge of each band of distance from the citizen gauges; by default, 40 90",
        )

    def run(self, options: Namespace) -> None:
        network, folder = Network.named(options.slug), Path(options.out)
        check_bands(options.bands_km)
        if folder.is_file():
            raise InputError(f"{folder} is a file. Give a folder for --out.")
        folder.mkdir(parents=True, exist_ok=True)
        with tqdm(total=1, disable=None, leave=False, bar_format="{l_bar}{bar}| {elapsed}") as bar:
            made = make(network, options.method, options.bands_km, lambda done: bar.update(done - bar.n))
        for name, data in made.files.items():
            (folder / name).write_bytes(data)
        lines = [textwrap.fill(made.findings.verdict, 100, break_on_hyphens=False), ""]
        if network.simulated:
            lines.insert(0, "Simulated data. None of this rain was measured.")
        if (scores := made.findings.tables.get("cases")) is not None:
            table = scores.pivot(index="method", columns="case", values="rmse_mm")
            table = table.loc[[name for name in METHODS if name in table.index], scores.case.unique()]
            table = table.rename_axis(index=None, columns="RMSE, mm")
            lines += [table.to_string(float_format="{:.3f}".format, na_rep=""), ""]
        lines.append(
            f"Wrote {folder / REPORT} and {len(made.files) - 1} tables, from revision {made.revision}."
        )
        names = (f"{name}.csv" for name in TABLES)
        if stale := [name for name in names if name not in made.files and (folder / name).exists()]:
            lines.append(f"These were in the folder already, and are not part of it: {', '.join(stale)}.")
        self.stdout.write("\n".join(lines))
