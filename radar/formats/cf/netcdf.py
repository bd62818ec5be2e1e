from collections.abc import Iterator
from pathlib import Path

from netCDF4 import Dataset

from radar.formats.cf.grids import read_grids
from radar.formats.cf.radial import read_volume, sweep_groups
from radar.formats.layer import Layer
from radar.formats.options import ReadOptions


def read(path: Path, options: ReadOptions) -> Iterator[Layer]:
    with Dataset(path) as dataset:
        dataset.set_auto_maskandscale(False)
        dataset.set_auto_chartostring(False)
        if sweep_groups(dataset):
            yield read_volume(dataset, options)
        else:
            yield from read_grids(dataset, options)
