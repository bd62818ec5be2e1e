from datetime import timedelta
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from django.core.management import CommandError, call_command
from django.db.models import F, ProtectedError
from django.utils import timezone

from biascorr import pruning, runs
from biascorr.gathering import gather
from biascorr.models import Run, RunDay, WantedMethod
from biascorr.science.methods import correct
from citizen import moderation
from citizen.models import GaugeHour
from groundwork import jobs
from tests.biascorr.basins import FIRST_DAY, make_basin
from tests.biascorr.networks import store_basin, store_radar
from tests.factories import make_network, make_reading

pytestmark = pytest.mark.django_db
DAYS = [FIRST_DAY + timedelta(days=n) for n in range(3)]


def table(network, method="ckf-rp"):
    """Of the run that the jobs have made, without asking for one."""
    return runs.load(network.runs.filter(method=method).first()).correction.table()


def age(network, **time):
    network.runs.update(created_at=F("created_at") - timedelta(**time))


@pytest.mark.parametrize(
    ("zone", "first_day"),
    [("Asia/Kathmandu", "2024-07-02"), ("Europe/Stockholm", "2024-03-30"), ("America/Chicago", "2024-11-02")],
)
def test_a_stored_run_equals_the_science_on_the_same_arrays(zone, first_day):
    network, radar, evidence = store_basin(zone=zone, first_day=pd.Timestamp(first_day).date())
    stored = runs.load(runs.current(network)).correction.table()
    pd.testing.assert_frame_equal(stored, correct("ckf-rp", radar, evidence).table(), rtol=1e-3)
    assert stored.z.count() >= 18


def test_approving_a_day_makes_its_hours_final_and_carries_into_later_ones():
    network, *_ = store_basin(approve=False)
    network.correction_settings = {"r1": 0.95, "sigma2": 0.2}
    network.save()
    before = runs.load(runs.current(network)).correction.table()
    assert set(before.status) == {"provisional"}
    assert set(before.z_reason) == {"day_not_approved"}
    with jobs.inline():
        moderation.approve_days(network, [DAYS[1]], None)
    after = table(network)
    assert after.status.tolist() == ["provisional"] * 24 + ["final"] * 24 + ["provisional"] * 24
    assert after.beta[:24].equals(before.beta[:24])
    assert after.z.count() == 6
    assert after.beta.iloc[48] != before.beta.iloc[48]


def test_any_order_of_approvals_and_reopenings_equals_a_computation_from_scratch():
    network, radar, evidence = store_basin(approve=False)
    expected = correct("ckf-rp", radar, evidence).table()
    for order in list(permutations(DAYS))[1::2]:
        for day in order:
            with jobs.inline():
                moderation.approve_days(network, [day], None)
        pd.testing.assert_frame_equal(table(network), expected, rtol=1e-3)
        with jobs.inline():
            for day in order:
                moderation.reopen_day(network, day, None)
        assert table(network).z.count() == 0


def test_deciding_a_reading_of_an_approved_day_recomputes():
    network, *_ = store_basin()
    with jobs.inline():
        moderation.reject(network.readings.get(station__code="C0", day=DAYS[0]), None, reason="Wrong gauge")
    assert table(network).z_count[:24].max() == 3


def test_a_method_that_was_asked_for_is_kept_up_to_date_until_it_is_forgotten():
    network, *_ = store_basin(2)
    runs.current(network, "kf")
    with jobs.inline():
        network.mark_changed()
    assert network.runs.filter(method="kf").count() == 2
    WantedMethod.objects.update(until=timezone.now())
    with jobs.inline():
        network.mark_changed()
    assert network.runs.filter(method="kf").count() == 2
    age(network, hours=2)
    pruning.prune(network.pk)
    assert [run.method for run in network.runs.all()] == ["ckf-rp"]


def test_a_run_is_reused_until_its_inputs_settings_or_software_change(monkeypatch):
    network, *_ = store_basin(1)
    names = [runs.current(network).name, runs.current(network).name]
    network.correction_settings = {"wet_mm": 1}
    network.save()
    names.append(runs.current(network).name)
    monkeypatch.setattr(runs, "VERSION", "99")
    names.append(runs.current(network).name)
    assert names[0] == names[1]
    assert len(set(names)) == 3


@pytest.mark.parametrize(("method", "stands"), [("ckf-rp", True), ("local", False)])
def test_an_upgrade_replaces_only_the_runs_of_a_method_that_it_changed(monkeypatch, method, stands):
    network, *_ = store_basin(1)
    monkeypatch.setattr(runs, "VERSION", "0.1.0")
    before = runs.current(network, method)
    monkeypatch.setattr(runs, "VERSION", "0.2.0")
    assert (runs.current(network, method) == before) == stands


def test_pages_read_the_run_before_while_a_worker_is_making_the_next():
    network, *_ = store_basin(1)
    before = runs.current(network)
    network.mark_changed()
    assert runs.latest(network) == before
    assert runs.current(network) != before


def test_a_run_that_fails_while_being_stored_leaves_nothing(monkeypatch):
    network, *_ = store_basin(1)
    count = Run.objects.count()
    monkeypatch.setattr(RunDay.objects, "bulk_create", lambda *_, **__: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        runs.current(network)
    assert Run.objects.count() == count


def test_inputs_that_change_while_they_are_read_are_read_again(monkeypatch):
    network, *_ = store_basin(1, approve=False)

    def gather_then_approve(*arguments):
        evidence = gather(*arguments)
        moderation.approve_days(network, [FIRST_DAY], None)
        return evidence

    monkeypatch.setattr(runs, "gather", gather_then_approve)
    run = runs.current(network)
    assert runs.load(run).correction.final.all()
    assert runs.is_current(run, network)


def test_a_replaced_run_holds_its_radar_days_for_an_hour_and_then_goes():
    network, *_ = store_basin(1)
    old = runs.current(network)
    day = old.grid_days.get()
    store_radar(network, make_basin(1, seed=1)[0])
    pruning.prune(network.pk)
    with pytest.raises(ProtectedError):
        day.delete()
    age(network, minutes=61)
    pruning.prune(network.pk)
    assert list(network.runs.all()) == [runs.current(network)]
    assert day.delete()[0] == 1


def test_evidence_has_late_readings_but_not_overflowed_ones_nor_dropped_hours():
    network, radar, _ = store_basin(1)
    day, (late, full) = FIRST_DAY + timedelta(days=5), network.stations.filter(kind="citizen")[:2]
    read_at = network.calendar.due(day) + timedelta(hours=3)
    moderation.approve(make_reading(late, 7, day, observed_at=read_at), None)
    moderation.approve(make_reading(full, 150, day, observed_at=read_at), None)
    moderation.approve_days(network, [day], None)
    GaugeHour.objects.filter(station__code="A1").update(dropped="dry")
    evidence = gather(network, radar.hour_ends)
    assert evidence.readings.on_time.tolist() == [True] * 4 + [False]
    assert evidence.readings.observed_at[-1] == np.datetime64("2024-07-07T03:00")
    assert evidence.readings.covers_from[-1] == np.datetime64("2024-07-06T00:00")
    assert np.isfinite(evidence.gauge_mm).sum(axis=0).tolist() == [24, 0, 24]


def test_correct_works_with_no_stations_and_says_when_there_is_no_radar(capsys):
    network = make_network()
    with pytest.raises(CommandError, match="no radar hours yet"):
        call_command("correct", "tubma")
    store_radar(network, make_basin(1)[0])
    call_command("correct", "tubma", "--method", "raw")
    assert "24 hours, of which 0 are final" in capsys.readouterr().out
    call_command("correct", "tubma")
    assert "those of the paper's Table 3" in capsys.readouterr().out
