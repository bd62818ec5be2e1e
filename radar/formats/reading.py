"""From a file of any format to scans."""

from collections.abc import Iterator
from pathlib import Path

from groundwork.errors import InputError
from radar.formats.layer import to_scan
from radar.formats.options import ReadOptions
from radar.science.scan import Scan


def read_scans(
    path: Path | str, options: ReadOptions | None = None, *, name: str | None = None
) -> Iterator[Scan]:
    """The scans of a file, one at a time and in the file's order.

    `name` is what its sender called the file, for messages and `time_pattern`. Any fault raises InputError.
    """
    from netCDF4 import Dataset

    from radar.formats.cf.grids import read_grids

    path, options = Path(path), options or ReadOptions()
    name = name or path.name
    try:
        with Dataset(path.resolve()) as dataset:
            dataset.set_auto_maskandscale(False)
            for layer in read_grids(dataset, options):
                yield to_scan(layer, name, options)
    except (InputError, OSError) as error:
        raise InputError(f"{name}: {error}") from error
