import re

import numpy as np
import pytest
from django.urls import reverse

from citizen import moderation
from citizen.models import Role
from groundwork import jobs
from tests.citizen.networks import day, flags_of, frontal_rain, make_gauge, make_stations, report
from tests.factories import flag_names, make_member, make_network, make_station

pytestmark = pytest.mark.django_db


class Page:
    def __init__(self, client, station):
        self.client, self.station = client, station
        self.url = reverse("station", args=[station.network.slug, station.pk])
        self.moderator = make_member(station.network, Role.MODERATOR)
        client.force_login(self.moderator)

    def get(self):
        return self.client.get(self.url)

    def post(self, action, **values):
        with jobs.inline():
            return self.client.post(self.url, {"action": action, **values}, follow=True).text

    def ticked(self):
        return re.findall('name="reading" value="([^"]+)"', self.get().text)

    def history(self):
        return list(self.station.decisions.values_list("action", "actor", "reason"))


@pytest.fixture
def halved(client):
    """R0 catches half from day 22, and 12 wet days follow."""
    rain_mm = frontal_rain(39, 5)
    rain_mm[22:, 0] /= 2
    stations = make_stations(5)
    report(stations, rain_mm)
    return Page(client, stations[0])


def test_only_the_networks_moderators_may_see_or_rule_on_a_station(client):
    (station,) = make_stations(1)
    url = reverse("station", args=["tubma", station.pk])
    other = make_network("other")
    for person, status in [
        (make_member(station.network, Role.VOLUNTEER, station), 403),
        (make_member(station.network, Role.RESEARCHER), 403),
        (make_member(other, Role.MODERATOR), 404),
    ]:
        client.force_login(person)
        assert client.get(url).status_code == status
        assert client.post(url, {"action": "suspend", "first": day(0), "reason": "x"}).status_code == status
    assert client.get(reverse("station", args=["other", station.pk])).status_code == 404
    assert not station.suspensions.exists()


def test_a_new_station_has_not_had_enough_rain_rather_than_passed(client):
    stations = make_stations(4)
    page = Page(client, stations[0])
    assert "Nothing has been reported yet" in page.get().text
    report(stations, [[5, 5, 5, 5]])
    text = page.get().text
    assert "Not enough rain yet" in text
    assert "Sound" not in text


def test_accepting_a_break_clears_its_flags_until_that_is_withdrawn(halved):
    network = halved.station.network
    assert "23 May 2024 – 8 Jun 2024" in halved.get().text
    flags = flags_of(network)
    assert len(flags) == 12
    assert "no longer flagged" in halved.post("accept", day=day(3), reason="Moved")
    halved.post("accept", day=day(22), reason="<b>Moved</b>")
    assert flags_of(network) == set()
    assert "<q>&lt;b&gt;Moved" in halved.get().text

    report(list(network.stations.all()), [[5, 10, 10, 10, 10]], 39)
    assert flags_of(network) == set()
    halved.post("withdraw", ruling=halved.station.accepted_slopes.get().pk)
    assert flags_of(network) == flags | {("R0", 39, "double_mass")}
    who = halved.moderator.pk
    assert halved.history() == [("accept_slope", who, "<b>Moved</b>"), ("withdraw_slope", who, "")]


def test_all_flagged_readings_are_decided_at_once_but_not_one_that_changed_meanwhile(halved):
    ticked = halved.ticked()
    readings = halved.station.readings
    moderation.reject(readings.get(day=day(22)), None, reason="Blurred")
    assert "Give a reason" in halved.post("reject", reading=ticked)
    text = halved.post("approve", reading=ticked, reason="Checked")
    assert "11 readings decided" in text
    assert "1 reading was left: Someone else" in text
    assert readings.filter(status="approved", decisions__actor=halved.moderator).count() == 11
    assert halved.ticked() == []


def test_rejecting_a_faulty_gauges_readings_does_not_clear_its_next_one(halved):
    assert "12 readings decided" in halved.post("reject", reading=halved.ticked(), reason="Leaking")
    following, *_ = report(list(halved.station.network.stations.all()), [[5, 10, 10, 10, 10]], 39)
    assert flag_names(following) == ["double_mass"]


def test_a_suspension_excludes_its_days_without_undoing_approvals(client):
    stations = make_stations(1)
    page, network = Page(client, stations[0]), stations[0].network
    moderation.approve_unflagged(network, report(stations, [[1], [2], [3]]), None, "")
    moderation.approve_days(network, map(day, range(3)), None)

    def state():
        network.refresh_from_db()
        return list(network.readings.with_used().order_by("day").values_list("used", "needs_review"))

    assert state() == [(True, False)] * 3
    revision = network.revision
    page.post("suspend", first="2567-05-02", reason="Under a tree")
    assert state() == [(True, False), (False, False), (False, False)]
    assert network.revision > revision
    (later,) = report(stations, [[4]], 3)
    assert later.flags.get().sentence == "The station is suspended from 2 May 2024 until further notice."

    page.post("lift", ruling=page.station.suspensions.get().pk, since=day(2))
    assert state()[:3] == [(True, False), (False, False), (True, False)]
    assert flag_names(later) == []
    page.post("lift", ruling=page.station.suspensions.get().pk)
    assert state()[:3] == [(True, False)] * 3
    assert [row[0] for row in page.history()] == ["suspend", "lift_suspension", "lift_suspension"]


def test_a_suspended_gauge_loses_the_hours_of_those_rain_days(client):
    network = make_network(timezone="America/Chicago")
    page = Page(client, make_gauge(network, "A1", [1, 2, 3]))
    page.post("suspend", first=day(1), last=day(1), reason="Serviced")
    hours = page.station.gauge_hours.order_by("hour_end").values_list("dropped", flat=True)
    assert list(hours) == [""] * 24 + ["suspended"] * 24 + [""] * 24
    page.post("lift", ruling=page.station.suspensions.get().pk)
    assert set(hours.all()) == {""}


@pytest.mark.parametrize(
    ("action", "values", "cause"),
    [
        ("suspend", {"first": day(2), "last": day(1), "reason": "x"}, "cannot be before the first"),
        ("suspend", {"first": "0001-01-01", "reason": "x"}, "The year 1 cannot be right"),
        ("approve", {"reading": "nonsense"}, "Load the page again"),
        ("approve", {}, "Choose at least one"),
        ("shred", {}, "no such action"),
    ],
)
def test_a_bad_ruling_is_refused_with_its_cause(client, action, values, cause):
    page = Page(client, make_station(make_network()))
    assert cause in page.post(action, **values)
    assert page.history() == []


def test_a_gauge_is_compared_with_the_automatic_one_beside_it(client):
    stations = make_stations(1)
    make_gauge(stations[0].network, "A1", [13, 16, 7, 0], latitude=12.7501)
    report(stations, [[10], [20], [np.nan], [0]])
    record = Page(client, stations[0]).get().context["record"]
    twin = record.twin.comparison
    # Eq. A1: differences of 3, -4 and 0. Eq. A2: 29 mm over 30 mm.
    assert (twin.days, twin.rmse_mm, twin.bias) == pytest.approx((3, (25 / 3) ** 0.5, 29 / 30))
    assert [(month.days, month.reported, month.usable) for month in record.months] == [(4, 3, 3)]
    assert [curve.total_mm for curve in record.mass_curves[1]] == pytest.approx([30, 36])


def test_the_pages_queries_do_not_grow_with_its_flagged_readings(halved, django_assert_max_num_queries):
    with django_assert_max_num_queries(22):
        assert len(halved.ticked()) == 12


def test_a_network_in_inches_reads_its_flags_and_curves_in_inches(client):
    stations = make_stations(5, make_network(unit="in"))
    zero = report(stations, [[0, 12.7, 25.4, 25.4, 50.8]])[0]
    page = Page(client, stations[0])
    queue = client.get(reverse("queue", args=["tubma"]))
    for text in (page.get().text, queue.text):
        assert "0 inches, but 4 neighbours had 0.5–2 inches." in text
        assert not re.search(r"\bmm\b", text)
    assert page.get().context["record"].mass_curves[0].y_ticks[-1] == (2, "2")
    assert zero.flags.get().sentence == "0 mm, but 4 neighbours had 12.7–50.8 mm."


def test_a_day_of_which_only_hours_have_come_is_not_counted_as_missed(client):
    stations = make_stations(2)
    report(stations, frontal_rain(3, 2))
    with jobs.inline():
        gauge = make_gauge(stations[0].network, "A1", [1, 1, 1, 1])
        gauge.gauge_hours.latest("hour_end").delete()
    (month,) = Page(client, stations[0]).get().context["record"].months
    assert (month.days, month.reported) == (3, 3)
