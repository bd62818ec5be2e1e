"""Makes runs, and finds the one to read."""

import io
import secrets
from dataclasses import asdict, dataclass
from datetime import timedelta
from importlib.metadata import version
from typing import Any

import numpy as np
from django.db import transaction
from django.utils import timezone

from biascorr import background, pruning
from biascorr.gathering import gather, settings_of
from biascorr.models import Run, RunDay, WantedMethod
from biascorr.science import methods
from biascorr.science.correction import Correction
from biascorr.science.days import DaySpans, day_spans
from citizen.models import Network
from citizen.science.days import RainDays
from groundwork.models import Job
from radar.archive import Archive
from radar.science.hourly import HourlyRain

VERSION = version("rainwitness")
# For this version, the earlier ones whose runs still stand, except for the methods that have changed since.
CHANGED_SINCE = {"0.2.0": {"0.1.0": {"local"}}}
WANTED_FOR = timedelta(days=14)
READ_ATTEMPTS = 3


@dataclass(frozen=True)
class Result:
    """A run, opened for reading."""

    radar: HourlyRain
    correction: Correction
    calendar: RainDays

    @property
    def days(self) -> DaySpans:
        return day_spans(self.calendar, self.radar.hour_ends)


def load(run: Run) -> Result:
    radar = Archive(run.grid_days.defer("fingerprints", "settings"))
    with np.load(io.BytesIO(run.arrays), allow_pickle=False) as arrays:
        return Result(radar, methods.restore(arrays), run.calendar)


def is_current(run: Run, network: Network) -> bool:
    basis = _basis(network)
    changed = CHANGED_SINCE.get(VERSION, {}).get(run.version)
    if changed is not None and run.method not in changed:
        del basis["version"]
    return all(getattr(run, name) == value for name, value in basis.items())


def current(network: Network, method: str = "") -> Run | None:
    """The run for the inputs as they are now, computed here if need be. None if there is no radar."""
    return _up_to_date(network, _want(network, method))


def latest(network: Network, method: str = "") -> Run | None:
    """As `current`, but it gives the run before while a worker is making the next. For pages."""
    method = _want(network, method)
    coming = Job.objects.filter(kind="correct", key=background.correction_key(network, method), tries__lte=1)
    before = network.runs.filter(method=method).first() if coming.exists() else None
    return before or _up_to_date(network, method)


def bring_up_to_date(key: str) -> None:
    """The job. Its key is a network's id and a method."""
    network_id, method = key.split("/")
    if network := Network.objects.filter(pk=network_id).first():
        _up_to_date(network, method)


def station_rows(network: Network) -> list[list[Any]]:
    return [
        list(row) for row in network.stations.values_list("code", "name", "kind", "latitude", "longitude")
    ]


def _want(network: Network, method: str) -> str:
    method = method or network.default_method
    methods.named(method)
    until = timezone.now() + WANTED_FOR
    renewed = network.wanted_methods.filter(method=method, until__gt=until - timedelta(days=1))
    if method != network.default_method and not renewed.exists():
        WantedMethod.objects.update_or_create(network=network, method=method, defaults={"until": until})
    return method


def _basis(network: Network) -> dict[str, Any]:
    return {
        "revision": network.revision,
        "settings": asdict(settings_of(network)),
        "zone": network.timezone,
        "observation_time": network.observation_time,
        "version": VERSION,
    }


def _up_to_date(network: Network, method: str) -> Run | None:
    network.refresh_from_db()
    run = network.runs.filter(method=method).first()
    return run if run and is_current(run, network) else _compute(network, method)


def _compute(network: Network, method: str) -> Run | None:
    # A transaction would stop SQLite's writers, so read again if the inputs moved meanwhile. If they
    # never rest, the run bears the earlier revision, and the job that their change requested replaces it.
    for _ in range(READ_ATTEMPTS):
        basis, settings = _basis(network), settings_of(network)
        if (radar := Archive.current(network.radar)) is None:
            return None
        evidence, stations = gather(network, radar.hour_ends), station_rows(network)
        network.refresh_from_db()
        if network.revision == basis["revision"]:
            break
    assert radar is not None
    correction = methods.correct(method, radar, evidence, settings)
    arrays = io.BytesIO()
    np.savez_compressed(arrays, allow_pickle=False, **correction.to_arrays())
    with transaction.atomic():
        run = Run.objects.create(
            network=network,
            name=f"{method}-r{basis['revision']}-{secrets.token_hex(4)}",
            method=method,
            stations=stations,
            first_hour_end=radar.hour_ends[0].to_pydatetime(),
            last_hour_end=radar.hour_ends[-1].to_pydatetime(),
            notes=list(correction.notes),
            arrays=arrays.getvalue(),
            **basis,
            **(asdict(correction.parameters) if correction.parameters else {}),
        )
        RunDay.objects.bulk_create((RunDay(run=run, day=day) for day in radar.days), batch_size=400)
    pruning.delete_old_runs(network)
    return run
