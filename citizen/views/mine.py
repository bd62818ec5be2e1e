"""A volunteer's month, and the reminder that keeps it filled."""

from calendar import monthrange
from datetime import date, datetime, timedelta

from django.db.models import Prefetch
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from citizen import intake, logbook, month_chart
from citizen.access import MemberRequest, role_required, site_address
from citizen.models import Flag, Network, Reading, Role
from citizen.science.days import DAY
from citizen.templatetags.amounts import in_unit

# The other checks' evidence speaks of the neighbours.
OWN_FLAGS = ("over_capacity", "timing", "clock", "photo")
MOST_READINGS = 200


@role_required(Role.VOLUNTEER, Role.MODERATOR)
def mine(request: MemberRequest, network: Network) -> HttpResponse:
    gauges = list(network.stations.filter(keepers=request.user))
    if not gauges:
        return render(request, "citizen/mine.html")
    gauge = next((gauge for gauge in gauges if gauge.code == request.GET.get("gauge")), gauges[0])
    today = network.today()
    days = _month(request.GET.get("month", ""), today)
    in_month = Reading.objects.filter(station=gauge, day__range=(days[0], days[-1]))
    flags = Prefetch("flags", Flag.objects.filter(name__in=OWN_FLAGS))
    readings = logbook.with_fate(in_month).prefetch_related(flags).order_by("-day", "-received_at")
    own_mm = dict(in_month.live().order_by("received_at").values_list("day", "rain_mm"))
    series = {
        "own": own_mm,
        "neighbours": logbook.neighbours_mm(gauge, days[0], days[-1]),
        "radar": logbook.radar_mm(gauge, days),
    }
    scaled = {
        name: {day: in_unit(mm, network) for day, mm in values.items()} for name, values in series.items()
    }
    context = {
        "gauges": gauges,
        "gauge": gauge,
        "first": days[0],
        "previous": f"{days[0] - DAY:%Y-%m}",
        "next": f"{days[-1] + DAY:%Y-%m}" if days[-1] < today else "",
        "rows": [
            (reading, series["neighbours"].get(reading.day), series["radar"].get(reading.day))
            for reading in readings[:MOST_READINGS]
        ],
        "total_mm": sum(own_mm.values()) if own_mm else None,
        "days_read": len(own_mm),
        "used": Reading.objects.filter(station=gauge).with_used().filter(used=True).count(),  # type: ignore[misc]
        "chart": month_chart.lay_out(days, scaled),
        "series": series,
    }
    return render(request, "citizen/mine.html", context)


def _month(text: str, today: date) -> list[date]:
    """The days of a month such as 2024-07; by default, of this one."""
    try:
        first = date.fromisoformat(f"{text}-01")
    except ValueError:
        first = today
    if first.year not in intake.YEARS:
        first = today
    return [first.replace(day=number + 1) for number in range(monthrange(first.year, first.month)[1])]


@role_required(Role.VOLUNTEER, Role.MODERATOR)
def reminder(request: MemberRequest, network: Network) -> HttpResponse:
    """A daily event for the phone's calendar. Its time has no zone, and so follows the clocks' changes."""
    import icalendar  # slow to load, and seldom wanted

    page = site_address(request) + reverse("report", args=[network.slug])
    summary = _("Read the rain gauge")
    event = icalendar.Event(uid=page, summary=summary, description=page, url=page, transp="TRANSPARENT")
    event.add("dtstamp", timezone.now())
    event.add("dtstart", datetime.combine(network.today(), network.observation_time))
    event.add("duration", timedelta(minutes=5))
    event.add("rrule", {"freq": "daily"})
    alarm = icalendar.Alarm(action="DISPLAY", description=summary)
    alarm.add("trigger", timedelta(0))
    event.add_component(alarm)
    calendar = icalendar.Calendar(version="2.0", prodid="-//Rainwitness//Reminder//EN")
    calendar.add_component(event)
    headers = {"Content-Disposition": 'attachment; filename="rain-gauge.ics"'}
    return HttpResponse(calendar.to_ical(), "text/calendar; charset=utf-8", headers=headers)
