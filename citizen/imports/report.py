"""What an import understood and did."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime, timedelta

import pandas as pd
from django.db import transaction
from django.utils import timezone

from citizen.models import Network
from citizen.science.amounts import from_mm
from citizen.tables import Table


@dataclass
class Report:
    table: Table
    dry_run: bool
    results: list[str] = field(default_factory=list)
    # What a person should look at: changed values, stations outside the radar.
    warnings: list[str] = field(default_factory=list)

    @contextmanager
    def storing(self) -> Iterator[None]:
        """All or nothing. A dry run does the same work and takes it back, so its report is exact."""
        with transaction.atomic():
            yield
            if self.dry_run:
                transaction.set_rollback(True)

    def note_extent(self, network: Network, times: pd.Series) -> None:
        frame = self.table.frame
        wettest = frame.assign(when=times).loc[frame["rain_mm"].idxmax()]
        self.table.facts["Period"] = f"{local(times.min(), network)} to {local(times.max(), network)}"
        most = f"{wettest.rain_mm:g} mm"
        if network.unit == Network.Unit.INCH:
            most = f"{from_mm(wettest.rain_mm, network.unit):.2f} inches ({most})"
        self.table.facts["Largest amount"] = f"{most}, at {wettest.station}, {local(wettest.when, network)}"

    def warn_of_future(self, times: pd.Series) -> None:
        if times.max() > timezone.now() + timedelta(hours=1):
            self.warnings.append(
                "Some times are in the future. Check the time zone and the order of the dates."
            )

    def sample(self, network: Network, count: int = 8) -> list[dict[str, str]]:
        """The table's first rows as text, with times in the network's zone."""
        frame = self.table.frame.nsmallest(count, "row").replace({"": None, False: None})

        def text(value: object) -> str:
            if pd.isna(value):
                return ""
            if isinstance(value, datetime):
                return local(value, network)
            return f"{value:.10g}" if isinstance(value, float) else "yes" if value is True else str(value)

        rows = frame.dropna(axis="columns", how="all").to_dict("records")
        return [{name: text(value) for name, value in row.items()} for row in rows]

    def __str__(self) -> str:
        return "\n".join(
            [
                self.table.name,
                *(f"  {subject}: {fact}" for subject, fact in self.table.facts.items()),
                *self.results,
                *(f"Warning: {warning}" for warning in self.warnings),
                *(["This was a dry run. Nothing was stored."] if self.dry_run else []),
            ]
        )


def local(moment: datetime, network: Network) -> str:
    return moment.astimezone(network.zone).isoformat(" ", "minutes")
