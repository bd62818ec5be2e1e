"""One download, checked and ready to be streamed or written."""

from collections.abc import Iterator
from datetime import UTC
from pathlib import Path

import pandas as pd

from biascorr.downloads import readings, series, tables
from biascorr.downloads.grids import Grids, Progress
from biascorr.downloads.query import TEXT_FORMATS, Query
from biascorr.downloads.source import Source
from groundwork.errors import InputError

TABLES = {
    "points": series.points,
    "area": series.area,
    "bias": series.bias,
    "readings": readings.readings,
    "stations": series.stations,
}
# Up to these, a file is made in a few seconds.
QUICK_ROWS = {"csv": 500_000, "json": 500_000, "xlsx": 20_000}
QUICK_READINGS = 50_000
QUICK_VALUES = 30_000_000
# The most that one request to the site may ask for. The command has no limit.
MAX_ROWS = 50_000_000
MAX_VALUES = 10_000_000_000


def _ignore(fraction: float) -> None:
    pass


class Export:
    """Making one raises InputError for whatever is wrong with the query. It can be read once."""

    def __init__(self, source: Source, query: Query) -> None:
        self.source, self.query = source, query
        self.content = Grids(source, query) if query.what == "grid" else TABLES[query.what](source, query)
        table = self.content if isinstance(self.content, tables.Table) else tables.Table(iter(()), 0)
        self.rows, self.warnings, self._frames = table.rows, table.warnings, table.frames
        if query.format == "xlsx" and self.rows > tables.XLSX_ROWS:
            raise InputError(
                f"That is {self.rows:,} rows, and a sheet holds {tables.XLSX_ROWS:,}. "
                "Choose CSV, rain days, or a shorter period."
            )

    @property
    def filename(self) -> str:
        source, query = self.source, self.query
        words = [
            source.network.slug,
            "simulated" if source.network.simulated else "",
            query.what,
            "daily" if query.step == "day" else "",
            source.release.name if source.release else source.labels["run"],
        ]
        return f"{'_'.join(filter(None, words))}.{query.format}"

    @property
    def can_stream(self) -> bool:
        return self.query.format in TEXT_FORMATS

    @property
    def is_quick(self) -> bool:
        most = min(
            QUICK_ROWS.get(self.query.format, 0),
            QUICK_READINGS if self.query.what == "readings" else MAX_ROWS,
        )
        return self.rows <= most and self.content.values_read <= QUICK_VALUES

    def require_modest(self) -> None:
        if self.rows > MAX_ROWS or self.content.values_read > MAX_VALUES:
            raise InputError(
                f"One download may have {MAX_ROWS:,} rows, and read {MAX_VALUES:,} hours of pixels. "
                "Ask for a shorter period or fewer places."
            )

    def stream(self, progress: Progress = _ignore) -> Iterator[bytes]:
        frames, zone = self._labelled(progress), self.source.zone if self.query.local_time else UTC
        if self.query.format == "json":
            return tables.json_chunks(frames, zone, self._about())
        return tables.csv_chunks(frames, zone, excel=self.query.excel)

    def write(self, path: Path, progress: Progress = _ignore) -> None:
        """`path` should be alone in a scratch folder, as some writers keep working files beside it."""
        if isinstance(self.content, Grids):
            (self.content.write_geotiff if self.query.format == "tif" else self.content.write_netcdf)(
                path, progress
            )
        elif self.can_stream:
            with path.open("wb") as file:
                file.writelines(self.stream(progress))
        else:
            zone = self.source.zone if self.query.local_time else UTC
            tables.write_xlsx(self._labelled(progress), zone, self._about(), path)

    def _about(self) -> dict[str, object]:
        return self.source.describe() | {"warnings": self.warnings}

    def _labelled(self, progress: Progress) -> Iterator[pd.DataFrame]:
        done = 0
        for frame in self._frames:
            yield frame.assign(**self.source.labels)
            done += len(frame)
            progress(done / max(self.rows, done, 1))
