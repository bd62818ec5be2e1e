"""How many planted mistakes automatic QC catches, and how many untouched readings it holds back.

    RAINWITNESS_TEST_DATA=… python -m benchmarks.qc_accuracy [--seeds 3]

Amsterdam is a real year with no radar; without the data it is skipped. The tropical basin is simulated.
"""

import argparse
import io
import os
import tempfile
import uuid
from collections import defaultdict
from pathlib import Path

import django
import numpy as np
import pandas as pd
from django.core.management import call_command

HOME = tempfile.TemporaryDirectory()
os.environ.update(RAINWITNESS_HOME=HOME.name, DJANGO_SETTINGS_MODULE="rainwitness.settings")
os.environ.pop("DATABASE_URL", None)
django.setup()

from citizen import gauges, intake, screening  # noqa: E402
from citizen.models import Flag, GaugeHour, Network, Station  # noqa: E402
from groundwork import jobs  # noqa: E402
from radar.scans import import_scans  # noqa: E402
from radar.science.scan import Scan  # noqa: E402
from rainwitness.demo.basin import Basin, Options  # noqa: E402

BASIN_DAYS = 120
SLIPS = {
    "0 typed for 5 mm or more": (5, 100, 0),
    "Ten times too much (2-9.9 mm)": (2, 9.9, 10),
    "Ten times too little (10 mm or more)": (10, 100, 0.1),
}
WRONG_DAY = "Swapped with the next day (5 mm or more apart)"
Scores = dict[str, dict[str, list[bool]]]


def plant(
    truth: pd.DataFrame, sound: list[str], random: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The table with mistakes in it, and what each reading is to be counted as."""
    table, kinds = truth.copy(), pd.DataFrame("", truth.index, truth.columns)
    halved, doubled, always, *others = random.permutation(sound)
    middle = int(len(truth) * random.uniform(0.35, 0.65))
    for name, station, first, scale in (
        ("Catch halves in mid-record", halved, middle, 0.5),
        ("Catch doubles in mid-record", doubled, middle, 2),
        ("Catch is half from the first day", always, 0, 0.5),
    ):
        days = truth.index[first:]
        table.loc[days, station] = (truth.loc[days, station] * scale).round(1)
        kinds.loc[days, station] = np.where(truth.loc[days, station] >= 1, name, "")
    for station in others:
        rain_mm = truth[station]
        kinds[station] = np.where(rain_mm >= 1, "Untouched, 1 mm or more", "Untouched, under 1 mm")
        for name, (least_mm, most_mm, scale) in SLIPS.items():
            eligible = rain_mm.between(least_mm, most_mm) & kinds[station].str.startswith("Untouched")
            day = random.choice(truth.index[eligible])
            table.loc[day, station], kinds.loc[day, station] = round(rain_mm[day] * scale, 1), name
        untouched = kinds[station].str.startswith("Untouched") & (rain_mm < 100)
        eligible = (rain_mm - rain_mm.shift(-1) >= 5) & untouched & untouched.shift(-1, fill_value=False)
        pair = truth.index[random.choice(np.flatnonzero(eligible)) + np.arange(2)]
        table.loc[pair, station], kinds.loc[pair, station] = rain_mm[pair].to_numpy()[::-1], WRONG_DAY
    return table, kinds.where(truth.notna(), "")


def add_stations(network: Network, places: pd.DataFrame, kind: str) -> dict[str, Station]:
    return {
        code: network.stations.create(code=code, latitude=latitude, longitude=longitude, kind=kind)
        for code, latitude, longitude in places[["code", "latitude", "longitude"]].itertuples(index=False)
    }


def send(network: Network, places: pd.DataFrame, table: pd.DataFrame) -> None:
    stations, due = add_stations(network, places, "citizen"), network.calendar.due
    rows = table.stack().dropna().items()
    submissions = [intake.Submission(uuid.uuid4(), stations[code], due(day), mm) for (day, code), mm in rows]
    with jobs.inline():
        intake.receive(network, submissions, source="file")


def score(network: Network, kinds: pd.DataFrame, into: dict[str, list[bool]]) -> None:
    flags = Flag.objects.filter(reading__network=network, name__in=screening.NEIGHBOUR_CHECKS)
    held = set(flags.values_list("reading__day", "reading__station__code"))
    for reading, kind in kinds.stack().items():
        if kind:
            into[kind].append(reading in held)
    dropped = GaugeHour.objects.filter(station__network=network).values_list("dropped", flat=True)
    into["Untouched hours of automatic gauges"] += map(bool, dropped)


def amsterdam(folder: Path, seed: int, scores: Scores) -> None:
    rows = pd.read_csv(folder / "readings.csv")
    rows["day"] = pd.to_datetime(rows["observed_at"].str[:10]).dt.date
    truth = rows.pivot(index="day", columns="station", values="rain_mm")
    # Most of these gauges have faults of their own. They stay in as neighbours, and are not scored.
    city_mm = truth.median(axis=1)
    sound = [
        code
        for code, own_mm in truth.items()
        if own_mm.count() >= 250
        and own_mm.corr(city_mm) > 0.9
        and abs(own_mm.sum() / city_mm[own_mm.notna()].sum() - 1) < 0.25
        and not (own_mm[city_mm >= 5] == 0).any()
    ]
    table, kinds = plant(truth, sound, np.random.default_rng(seed))
    network = Network.objects.create(slug=f"amsterdam-{seed}", timezone="Europe/Amsterdam")
    send(network, pd.read_csv(folder / "stations.csv").rename(columns={"id": "code"}), table)
    score(network, kinds, scores["Amsterdam"])


def basin(seed: int, scores: Scores) -> None:
    simulated = Basin(Options(seed=seed, displacement_km=(1.5, -1), spatial_bias_sd=0.05))
    record = simulated.record(range(BASIN_DAYS))
    table, kinds = plant(record.citizen_mm, list(record.citizen_mm), np.random.default_rng(seed))
    network = Network.objects.create(slug=f"basin-{seed}", timezone="Asia/Bangkok", simulated=True)
    automatic = add_stations(network, pd.DataFrame(simulated.automatic), "automatic")
    hours = record.automatic_mm.rename(columns={code: gauge.pk for code, gauge in automatic.items()})
    with jobs.inline():
        values = hours.stack().rename_axis(["end", "station"]).rename("rain_mm").reset_index()
        gauges.store(network, values.assign(minutes=60))
    send(network, pd.DataFrame(simulated.citizen), table)
    score(network, kinds, scores["Basin, no radar"])

    radar, hour = record.radar, pd.Timedelta(hours=1)
    maps = zip(radar.hour_ends.to_pydatetime(), radar.rain_mm, strict=True)
    with jobs.inline():
        import_scans(network.radar, (Scan(end, "depth", mm, radar.grid, hour) for end, mm in maps))
    score(network, kinds, scores["Basin"])

    network.qc_settings = {"radius_km": 0.1}
    network.save()
    screening.screen(str(network.pk))
    score(network, kinds, scores["Basin, radar only"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    scores: Scores = defaultdict(lambda: defaultdict(list))
    call_command("init", stdout=io.StringIO())
    for seed in range(101, 101 + parser.parse_args().seeds):
        if data := os.environ.get("RAINWITNESS_TEST_DATA"):
            amsterdam(Path(data) / "amsterdam", seed, scores)
        basin(seed, scores)
    shares = {
        name: {kind: f"{np.mean(held):.1%} of {len(held):,}" for kind, held in counts.items() if held}
        for name, counts in scores.items()
    }
    print("Share held back:")
    print(pd.DataFrame(shares).sort_index().fillna("").to_string())


if __name__ == "__main__":
    main()
