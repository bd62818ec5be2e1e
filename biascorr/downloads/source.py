"""Which numbers a download is drawn from."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any
from zoneinfo import ZoneInfo

from biascorr import runs
from biascorr.access import public_station
from biascorr.models import Release, Run
from citizen.models import Network
from groundwork.errors import InputError


@dataclass(frozen=True)
class Source:
    network: Network
    run: Run | None  # None while there is no radar
    release: Release | None = None

    @cached_property
    def result(self) -> runs.Result:
        if self.run is None:
            raise InputError(f"{self.network.slug} has no radar hours yet, so there is no rain to download.")
        return runs.load(self.run)

    @property
    def is_current(self) -> bool:
        return self.run is not None and runs.is_current(self.run, self.network)

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.run.zone) if self.run else self.network.zone

    def stations(self, *, public: bool) -> list[list[Any]]:
        """Rows of id, name, kind, latitude and longitude."""
        rows = self.run.stations if self.run else runs.station_rows(self.network)
        return [public_station(*row) for row in rows] if public else rows

    @property
    def labels(self) -> dict[str, Any]:
        """What every row of a table carries, since a CSV has nowhere else to say it."""
        labels: dict[str, Any] = {"run": self.run.name if self.run else ""}
        if self.release:
            labels["release"] = self.release.name
        if self.network.simulated:
            labels["simulated"] = True
        return labels

    def describe(self) -> dict[str, Any]:
        return {
            "network": self.network.slug,
            "simulated": self.network.simulated,
            "release": self.release and self.release.name,
            "run": self.run and self.run.describe(),
        }


def find(network: Network, *, method: str = "", run: str = "", release: str = "", wait: bool) -> Source:
    """Without `wait`, it takes the run before if a worker is making the next."""
    if not (run or release):
        return Source(network, (runs.current if wait else runs.latest)(network, method))
    if release:
        if (kept := network.releases.filter(name=release).first()) is None:
            known = ", ".join(network.releases.values_list("name", flat=True)[:20]) or "none yet"
            raise InputError(f"There is no release “{release}”. Releases: {known}.")
        found = kept.run
    elif named := network.runs.filter(name=run).first():
        found, kept = named, None
    else:
        raise InputError(f"There is no run “{run}”. A run that has been replaced is kept only as a release.")
    if method not in ("", found.method) or run not in ("", found.name):
        raise InputError(f"That names the run {found.name}, so leave the method and any other run out.")
    return Source(network, found, kept)
