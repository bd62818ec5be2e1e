import os
import signal
import threading
import time
from dataclasses import replace

import numpy as np
import pytest
from django.core.management import CommandError
from numpy.testing import assert_allclose

from groundwork import jobs
from groundwork.models import Job
from radar import background, feeds, readers
from radar.formats import ReadOptions
from radar.packing import Target
from tests.radar.scenes import GRID, hours_of, run, write_scans


@pytest.fixture
def folder(tmp_path):
    """An hour of steady rain in three files, named out of order, that came a minute ago."""
    for name, minute in ("c.nc", 0), ("later/a.nc", 30), ("b.nc", 60):
        settle(write_scans(tmp_path / "feed" / name, [minute]))
    return tmp_path / "feed"


def settle(path):
    os.utime(path, (time.time() - 60,) * 2)


def look(radar):
    with jobs.inline():
        background.look_at_watched_folders()
    return dict(radar.files.values_list("name", "status"))


def test_a_folder_is_imported_once(radar, folder):
    for name in ".DS_Store", "d.nc.part":
        (folder / name).write_text("not radar")
    (folder / "later/loop").symlink_to(folder)
    assert "3 new" in run("import_radar", "tubma", folder, folder / "b.nc")
    assert (hours_of(radar) == 6).all()
    assert "imported before: 3" in run("import_radar", "tubma", folder)
    assert "0 new, 3 already here" in run("import_radar", "tubma", folder, "--again")


def test_bad_files_are_named_and_the_rest_go_on(radar, folder, capsys):
    (folder / "a-half.nc").write_bytes((folder / "b.nc").read_bytes()[:3000])
    (folder / "empty.nc").touch()
    write_scans(folder / "moved.nc", [90], grid=replace(GRID, west=101.2))
    write_scans(folder / "partly-bad.nc", [120, 150, 100 * 365 * 1440])
    with pytest.raises(CommandError, match="5 could not be read"):
        run("import_radar", "tubma", folder, folder / "absent.nc")
    said = capsys.readouterr().err
    for words in "a-half.nc: ", "empty.nc: ", "moved.nc: The grid has changed", "absent.nc: No such file":
        assert words in said
    assert radar.scans.count() == 3
    assert (hours_of(radar) == 6).all()


def test_a_stopped_import_resumes_and_builds_the_hours_that_it_left(radar, folder):
    next(feeds.import_files(radar, feeds.list_files(folder), ReadOptions()))
    assert "imported before: 1" in run("import_radar", "tubma", folder)
    radar.grid_days.all().delete()
    background.request_days(radar, [radar.scans.first().time.date()])
    run("import_radar", "tubma", folder)
    assert (hours_of(radar) == 6).all()


def test_a_file_read_with_the_wrong_unit_is_put_right_by_reading_it_again(radar, tmp_path):
    path = write_scans(tmp_path / "a.nc", [0, 30, 60], 40, units=None)
    run("import_radar", "tubma", path, "--units", "mm/h")
    assert "3 replaced" in run("import_radar", "tubma", path, "--units", "dBZ", "--accumulation", "linear")
    assert_allclose(hours_of(radar), 11.665, rtol=1e-4)
    assert radar.grid_days.get(current=True).settings["accumulation"] == "linear"


def test_one_time_is_not_given_to_many_files(radar, folder):
    with pytest.raises(CommandError, match="all 3 files one time"):
        run("import_radar", "tubma", folder, "--time", "2024-07-01T00:00Z")


def test_scans_too_far_apart_are_kept_and_the_lack_of_hours_is_explained(radar, tmp_path):
    said = run("import_radar", "tubma", write_scans(tmp_path / "a.nc", [0, 60, 120]))
    assert "at most 30 minutes apart" in said
    run("set_radar", "tubma", "--max-gap-minutes", 60)
    assert (hours_of(radar) == 6).all()


def test_queued_files_are_left_to_the_workers(radar, folder):
    run("import_radar", "tubma", folder, "--queue")
    assert not radar.scans.exists()
    while job := Job.objects.first():
        jobs.run(job.pk)
    assert (hours_of(radar) == 6).all()


def test_a_watched_folder_waits_for_a_file_to_be_whole(radar, folder):
    run("set_radar", "tubma", "--watch", folder)
    late = write_scans(folder / "d.nc", [90, 120])
    whole = late.read_bytes()
    late.write_bytes(whole[:3000])
    assert set(look(radar)) == {"b.nc", "c.nc", "later/a.nc"}
    settle(late)  # the sender has stalled
    assert look(radar)["d.nc"] == "failed"
    late.write_bytes(whole)
    settle(late)
    assert look(radar)["d.nc"] == "imported"
    assert np.shape(hours_of(radar)) == (2, *GRID.shape)


def test_a_backlog_in_a_watched_folder_is_worked_off_and_removed_scans_stay_away(radar, folder, monkeypatch):
    monkeypatch.setattr(feeds, "FILES_PER_JOB", 1)
    run("set_radar", "tubma", "--watch", folder)
    assert len(look(radar)) == 3
    run("remove_scans", "tubma", "--all")
    look(radar)
    assert not radar.scans.exists()
    assert "3 new" in run("import_radar", "tubma", folder)


def test_a_watched_folder_that_goes_away_is_reported_until_it_is_back(radar, folder):
    run("set_radar", "tubma", "--watch", folder)
    away = folder.rename(folder.with_name("away"))
    assert look(radar) == {"The watched folder": "failed"}
    away.rename(folder)
    assert set(look(radar).values()) == {"imported"}


def test_a_reader_that_died_while_waiting_is_replaced(folder):
    request = folder / "b.nc", "b.nc", ReadOptions(), Target(None, None, regrid=False)
    readers.read(*request)
    readers._idle.queue[-1].kill()
    assert readers.read(*request).count == 1


def test_a_file_that_takes_its_reader_down_is_named(tmp_path, monkeypatch):
    start = readers._start

    def doomed():
        reader = start()
        threading.Timer(0.01, reader.send_signal, [signal.SIGKILL]).start()
        return reader

    monkeypatch.setattr(readers, "_idle", type(readers._idle)())
    monkeypatch.setattr(readers, "_start", doomed)
    contents = readers.read(tmp_path / "a.h5", "a.h5", ReadOptions(), Target(None, None, regrid=False))
    assert contents.error.startswith("a.h5: It crashed")
