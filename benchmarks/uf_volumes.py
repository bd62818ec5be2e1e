"""The time to read a Thai UF volume, beside xradar and Py-ART.

    RAINWITNESS_TEST_DATA=… uv run --all-extras --group benchmarks python benchmarks/uf_volumes.py

Each reader starts from the compressed file and decodes the corrected reflectivity of every sweep. The peers
stop there; Rainwitness goes on to make the 800 × 800 CAPPI. Importing the libraries is not timed.
"""

import gzip
import io
import os
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path

from radar.formats import read_scans

VOLUMES = ("PHS240@201807201000.uf.bz2", "20230916170602.uf.gz")  # both are gzip


def readers() -> dict[str, Callable[[Path], object]]:
    os.environ["PYART_QUIET"] = "1"
    import pyart
    import xradar

    def with_xradar(path: Path) -> object:
        tree = xradar.io.open_uf_datatree(gzip.decompress(path.read_bytes()))
        return [sweep["DBZH"].values for name, sweep in tree.children.items() if name.startswith("sweep")]

    def with_pyart(path: Path) -> object:
        stream = io.BytesIO(gzip.decompress(path.read_bytes()))
        return pyart.io.read_uf(stream, include_fields=["corrected_reflectivity"])

    return {"Rainwitness": lambda path: list(read_scans(path)), "Py-ART": with_pyart, "xradar": with_xradar}


def seconds(read: Callable[[Path], object], path: Path) -> tuple[float, float]:
    wall, cpu = time.perf_counter(), time.process_time()
    read(path)
    return time.perf_counter() - wall, time.process_time() - cpu


def main() -> None:
    if not (data := os.environ.get("RAINWITNESS_TEST_DATA")):
        sys.exit("Set RAINWITNESS_TEST_DATA to the folder of real data.")
    warnings.simplefilter("ignore")  # the peers' notices would break up the table
    contenders = readers()
    print(f"{'volume':<30}{'reader':<14}{'wall s':>8}{'CPU s':>8}   (best of 2)")
    for volume in VOLUMES:
        for name, read in contenders.items():
            wall, cpu = min(seconds(read, Path(data) / "radar-files" / volume) for _ in range(2))
            print(f"{volume:<30}{name:<14}{wall:8.2f}{cpu:8.2f}", flush=True)


if __name__ == "__main__":
    main()
