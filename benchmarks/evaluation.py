"""The whole evaluation, from the stored network to the report, with every fold refitted.

The network is simulated, and of the paper's size: 400 x 400 pixels, 14 automatic and 16 citizen gauges, and
92 days unless --days says otherwise. The peer is statsmodels, timed on one of the same likelihood fits.
Run it as `python -m benchmarks.evaluation`.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import asdict
from typing import Any

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the entry point does, before NumPy loads

import django

from benchmarks.downloads import build, report
from biascorr.science.methods import METHODS, correct
from tests.biascorr.statespace import PeerModel


def measure(network: Any, what: str, methods: list[str]) -> None:
    from biascorr.evaluation.making import SCORING_SHARE, make

    marks = [(time.perf_counter(), time.process_time())]

    def progress(fraction: float) -> None:
        if fraction >= SCORING_SHARE:
            marks.append((time.perf_counter(), time.process_time()))

    make(network, methods, (40, 90), progress)
    peak = f"peak {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6:.0f} MB"
    for label, (wall, cpu), more in ((what, marks[-1], peak), ("  of which reading and folds", marks[1], "")):
        report(label, wall - marks[0][0], cpu - marks[0][1], more)


def measure_peer(network: Any) -> None:
    from biascorr.gathering import gather
    from radar.archive import Archive

    radar = Archive(network.radar.grid_days.all())
    correction = correct("ckf-rp", radar, gather(network, radar.hour_ends))
    wall, cpu = time.perf_counter(), time.process_time()
    options = {"method": "nm", "xtol": 1e-4, "ftol": 1e-5, "maxiter": 500, "disp": False}
    PeerModel(correction.y, correction.z).fit([0.5, 0.2], return_params=True, **options)
    report("peer: 1 of the 139 fits, by statsmodels", time.perf_counter() - wall, time.process_time() - cpu)


def screen(network: Any) -> None:
    """So that each fold has a screening to do again."""
    from citizen import screening

    network.unscreened.create()
    screening.screen(network.pk)


def calibrate(network: Any) -> None:
    """And a calibration. There are no scans to rebuild from, so the hours only take the new A's label."""
    from biascorr import calibration
    from biascorr.models import RadarCalibration

    radar = network.radar
    radar.grid_days.update(settings=asdict(radar.chain))
    record = network.calibrations.create(**calibration.fit(RadarCalibration(network=network))[1])
    radar.settings = {"zr_a": record.a}
    radar.save()
    radar.grid_days.update(settings=asdict(radar.chain))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=92)
    parser.add_argument("--skip-local", action="store_true", help="it takes many times as long as the rest")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(RAINWITNESS_HOME=folder, DJANGO_SETTINGS_MODULE="rainwitness.settings")
        os.environ.update(DATABASE_URL="", REDIS_URL="")
        subprocess.run([sys.executable, "-c", "from rainwitness.cli import main; main()", "init"], check=True)
        django.setup()
        network, _ = build(options.days)
        screen(network)
        print(f"{f'{options.days} days':<46}{'wall, s':>8}{'CPU, s':>8}")
        papers = [name for name in METHODS if name != "local"]
        measure(network, "the paper's seven methods", papers)
        measure_peer(network)
        if not options.skip_local:
            measure(network, "all methods, with local", list(METHODS))
        calibrate(network)
        measure(network, "the seven, with A calibrated in each fold", papers)


if __name__ == "__main__":
    main()
