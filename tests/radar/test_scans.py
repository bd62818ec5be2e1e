import os
import random
import threading
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.management import CommandError
from django.db import connection
from numpy.testing import assert_allclose, assert_array_equal

from groundwork import jobs
from groundwork.errors import InputError
from radar import building, tidying
from radar.archive import Archive
from radar.configuration import configure
from radar.models import Radar
from radar.scans import import_scans
from radar.signals import hours_changed
from tests.radar.scenes import GRID, HOUR, MIDNIGHT, hours_of, load, make_scan, run, storm

STEADY = [make_scan(minute, 40, "reflectivity") for minute in range(0, 61, 15)]
AT_40_DBZ = 11.665


def passing_storm(minutes, grid=GRID):
    return [make_scan(minute, storm(20, 25 + minute / 4, grid.shape), grid=grid) for minute in minutes]


@pytest.fixture
def changed_dates():
    dates = []

    def note(date, **details):
        dates.append(str(date))

    hours_changed.connect(note)
    yield dates
    hours_changed.disconnect(note)


def test_scans_that_come_one_by_one_in_any_order_give_the_same_hours(radar):
    scans = passing_storm(range(-70, 80, 12))  # across midnight
    scans[5].values[10:25, 15:25] = np.nan
    at_once = load(Radar.objects.create(slug="other"), scans)
    for scan in random.Random(1).sample(scans, len(scans)):
        one_by_one = load(radar, [scan])
    assert list(one_by_one.hour_ends) == list(at_once.hour_ends)
    assert_array_equal(one_by_one.maps(slice(None)), at_once.maps(slice(None)))
    assert np.isfinite(at_once.maps(slice(1, 3))).all()


def test_threads_give_the_same_hours_as_one(radar, monkeypatch):
    scans = passing_storm(range(0, 600, 30)[:12])
    alone = load(Radar.objects.create(slug="other"), scans).maps(slice(None))
    monkeypatch.setattr(building, "_threads", lambda *sizes: 3)
    assert_array_equal(load(radar, scans).maps(slice(None)), alone)


def test_a_repeated_import_changes_nothing(radar, changed_dates):
    before = load(radar, STEADY)
    tally = import_scans(radar, STEADY + STEADY)
    assert (tally.new, tally.repeated, tally.replaced) == (0, 10, [])
    assert load(radar, STEADY).days == before.days
    assert changed_dates == ["2024-07-01"]


def test_a_late_scan_completes_its_hour_and_no_other_is_worked_out(radar, monkeypatch):
    load(radar, [make_scan(minute) for minute in range(0, 601, 20) if minute != 320])
    assert np.isnan(hours_of(radar)[5]).all()
    worked, accumulate = [], building.accumulate
    monkeypatch.setattr(building, "accumulate", lambda *a, **k: worked.append(a[1]) or accumulate(*a, **k))
    load(radar, [make_scan(320)])
    assert (hours_of(radar) == 6).all()
    assert len(worked) == 2  # its own, and the one within a gap's reach


def test_a_reissued_scan_takes_the_place_of_the_first(radar, django_capture_on_commit_callbacks):
    load(radar, [make_scan(60, 2, "depth", period=HOUR)])
    first = radar.packs.get().file.name
    with django_capture_on_commit_callbacks(execute=True), jobs.inline():
        tally = import_scans(radar, [make_scan(60, 5, "depth", period=HOUR)])
    assert tally.replaced == [MIDNIGHT + HOUR]
    assert (hours_of(radar) == 5).all()
    assert not default_storage.exists(first)


def test_depths_that_name_no_period_take_the_step_between_them(radar):
    archive = load(radar, [make_scan(minute, 0.5, "depth") for minute in (-50, -40, -30, -20, 0)])
    assert list(archive.hour_ends) == [MIDNIGHT]
    assert_allclose(archive.maps(slice(None)), 3)


@pytest.mark.parametrize(
    ("scan", "cause"),
    [
        (make_scan(0, 5, "depth", period=24 * HOUR), "24 hours"),
        (make_scan(-54 * 365 * 1440), "1970.*not credible"),
        (make_scan(0, grid=replace(GRID, dx=0.02)), r"grid has changed.*0\.02°.*0\.01°"),
    ],
)
def test_an_unusable_scan_is_refused_with_the_cause(radar, scan, cause):
    import_scans(radar, STEADY)
    with pytest.raises(InputError, match=cause):
        import_scans(radar, [scan])


def test_regridding_keeps_rain_in_its_place(radar):
    load(radar, [make_scan(60, 0, "depth", period=HOUR)])
    configure(radar, {"regrid": True})
    coarse = replace(GRID, west=101.1, dx=0.02, dy=0.02, rows=20, columns=25)
    rain_mm = np.zeros(coarse.shape)
    rain_mm[3, 4] = 7
    hour = load(radar, [make_scan(120, rain_mm, "depth", coarse, HOUR)]).maps(slice(1, 2))[0]
    assert np.argwhere(hour == 7).tolist() == [[6, 18], [6, 19], [7, 18], [7, 19]]
    assert np.isnan(hour[:, :10]).all()
    with pytest.raises(InputError, match="another place"):
        import_scans(radar, [make_scan(120, grid=replace(GRID, west=20))])


def test_a_composite_is_too_large_until_it_is_cropped(radar):
    scan = make_scan(60, 3, "depth", replace(GRID, west=90, north=25, rows=2100, columns=2000), HOUR)
    with pytest.raises(InputError, match="set_radar --area"):
        import_scans(radar, [scan])
    run("set_radar", "tubma", "--area", 101.005, 12.605, 101.495, 12.995)
    archive = load(radar, [scan])
    assert archive.grid.shape == GRID.shape
    assert (archive.grid.west, archive.grid.north) == pytest.approx((101, 13))


def test_the_area_can_be_narrowed_and_widened_afterwards(radar):
    run("set_radar", "tubma", "--area", 101.105, 12.705, 101.295, 12.895)
    load(radar, STEADY)
    assert "again" not in run("set_radar", "tubma", "--area", 101.105, 12.705, 101.195, 12.895)
    assert hours_of(radar).shape == (1, 20, 10)
    assert "Import their files again" in run("set_radar", "tubma", "--reset", "area")
    assert np.isfinite(hours_of(radar)[0, 10:30, 10:30]).sum() == np.isfinite(hours_of(radar)).sum() == 400
    assert np.isfinite(load(radar, STEADY).maps(slice(None))).all()


def test_a_new_z_r_relation_rebuilds_the_hours(radar):
    load(radar, STEADY)
    run("set_radar", "tubma", "--zr-a", 100, "--zr-b", 2)
    assert_allclose(hours_of(radar), 10, rtol=1e-5)
    run("set_radar", "tubma", "--reset", "zr-a", "zr_b")
    assert_allclose(hours_of(radar), AT_40_DBZ, rtol=1e-4)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--min-cover", 75], "min_cover must be from"),
        (["--area", 12.6, 101, 13, 101.4], "west, south, east, north"),
        (["--area", -100, 30, -99, 31], "outside the radar's grid"),
        (["--reset", "colour"], "no setting “colour”"),
        (["--watch", "no-such-folder"], "no folder"),
        (["--units", "furlongs"], "furlongs"),
    ],
)
def test_a_bad_setting_is_named_and_nothing_changes(radar, words, cause):
    import_scans(radar, STEADY)
    with pytest.raises(CommandError, match=cause):
        run("set_radar", "tubma", "--zr-a", 300, *words)
    radar.refresh_from_db()
    assert (radar.settings, radar.area) == ({}, None)


def test_removed_scans_leave_their_hours_and_at_last_free_the_grid(radar):
    load(radar, [make_scan(minute) for minute in range(0, 181, 30)])
    assert "2" in run("remove_scans", "tubma", "--between", "2024-07-01T09:30+07:00", "2024-07-01T03:00Z")
    assert len(hours_of(radar)) == 2
    run("remove_scans", "tubma", "--all")
    assert Archive.current(radar) is None
    small = replace(GRID, rows=5)
    assert load(radar, [make_scan(0, grid=small), make_scan(30, grid=small)]).grid == small


def test_rebuilding_mends_a_damaged_file_and_leaves_sound_ones(radar):
    sound, damaged = load(radar, [make_scan(minute) for minute in range(-60, 61, 30)]).days
    os.truncate(default_storage.path(damaged.file.name), 70)
    run("rebuild_radar", "tubma")
    assert Archive.current(radar).days[0] == sound
    assert (hours_of(radar) == 6).all()


def test_a_worker_that_is_overtaken_does_not_leave_old_hours(radar, monkeypatch):
    import_scans(radar, [make_scan(60, 2, "depth", period=HOUR)])
    encode = building.tiles.encode

    def overtaken(rain_mm):
        monkeypatch.undo()
        load(radar, [make_scan(60, 5, "depth", period=HOUR)])
        return encode(rain_mm)

    monkeypatch.setattr(building.tiles, "encode", overtaken)
    building.build_day(f"{radar.pk}/2024-07-01")
    assert (hours_of(radar) == 5).all()


@pytest.mark.django_db(transaction=True)
def test_two_imports_at_once_store_each_scan_once():
    Radar.objects.create(slug="tubma")
    tallies = []

    def work():
        with jobs.inline():
            tallies.append(import_scans(Radar.named("tubma"), STEADY))
        connection.close()

    threads = [threading.Thread(target=work) for _ in range(2)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert sorted(tally.new for tally in tallies) == [0, 5]
    assert_allclose(hours_of(Radar.named("tubma")), AT_40_DBZ, rtol=1e-4)


def test_tidying_deletes_only_what_is_old_and_unneeded(radar, monkeypatch):
    (retired,) = load(radar, [make_scan(60, 2, "depth", period=HOUR)]).days
    load(radar, [make_scan(60, 5, "depth", period=HOUR)])
    orphan = default_storage.save("radar/tubma/hours/2024-07-01/orphan.tiles", ContentFile(b"x"))
    tidying.tidy(radar.pk)
    assert default_storage.exists(orphan)
    assert default_storage.exists(retired.file.name)
    monkeypatch.setattr(tidying, "RETIRED_FOR", timedelta(seconds=-5))
    monkeypatch.setattr(tidying, "ORPHANED_FOR", timedelta(seconds=-5))
    tidying.tidy(radar.pk)
    assert not default_storage.exists(orphan)
    assert not default_storage.exists(retired.file.name)
    run("rebuild_radar", "tubma")
    assert radar.grid_days.count() == 1
    assert (hours_of(radar) == 5).all()
