"""Why an hour had no update, or a reading gave none. Runs store the numbers, so none is ever reused."""

from enum import IntEnum


class Reason(IntEnum):
    USED = 0
    NOT_IN_METHOD = 1
    NO_GAUGE_VALUES = 2
    RADAR_MISSING = 3
    TOO_FEW_WET_PAIRS = 4
    DAY_NOT_APPROVED = 5
    OFF_TIME = 6
    OUTSIDE_RADAR = 7
    PATTERN_MISSING = 8
    PATTERN_DRY = 9

    @property
    def code(self) -> str:
        """As downloads spell it; empty when there is nothing to explain."""
        return self.name.lower() if self else ""

    @property
    def sentence(self) -> str:
        return _SENTENCES[self]


_SENTENCES = {
    Reason.USED: "Used.",
    Reason.NOT_IN_METHOD: "This method does not use these gauges.",
    Reason.NO_GAUGE_VALUES: "No gauge has a value for this hour.",
    Reason.RADAR_MISSING: "The radar has no value at the gauges.",
    Reason.TOO_FEW_WET_PAIRS: "Too few gauges were wet where the radar was wet too.",
    Reason.DAY_NOT_APPROVED: "The day has not been approved yet.",
    Reason.OFF_TIME: "The total is not that of one rain day.",
    Reason.OUTSIDE_RADAR: "The gauge is outside the radar's grid.",
    Reason.PATTERN_MISSING: "The pattern that would spread it over the day has a missing hour.",
    Reason.PATTERN_DRY: "The pattern that would spread it over the day is dry.",
}
