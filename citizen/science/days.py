"""Rain days: from one observation time to the next, labelled by the date on which they are read."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

DAY = timedelta(days=1)
HOUR = timedelta(hours=1)


def nearest_hour(moment: datetime) -> datetime:
    """The nearest UTC clock hour. Half past rounds up."""
    return (moment.astimezone(UTC) + HOUR / 2).replace(minute=0, second=0, microsecond=0)


@dataclass(frozen=True)
class RainDays:
    """One network's calendar. All times returned are UTC."""

    zone: ZoneInfo
    observation_time: time = time(7)

    def due(self, day: date) -> datetime:
        """When the gauge should be read."""
        return datetime.combine(day, self.observation_time, self.zone).astimezone(UTC)

    def span(self, day: date) -> tuple[datetime, datetime]:
        """The whole hours (start, end] of a day: 23 or 25 of them when clocks change."""
        return nearest_hour(self.due(day - DAY)), nearest_hour(self.due(day))

    def of_reading(self, observed_at: datetime) -> date:
        """The local date, unless the reading is plainly for an observation time across midnight."""
        day = observed_at.astimezone(self.zone).date()
        for other in (day - DAY, day + DAY):
            if abs(observed_at - self.due(other)) < 6 * HOUR:
                return other
        return day

    def of_hour(self, hour_end: datetime) -> date:
        """The day that holds the hour which ends then."""
        day = hour_end.astimezone(self.zone).date() - DAY
        while hour_end > nearest_hour(self.due(day)):
            day += DAY
        return day
