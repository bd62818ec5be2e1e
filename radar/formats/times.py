"""Times that users type, and times in the names of files."""

import re
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from groundwork.errors import InputError

_DIGITS = {"Y": 4, "y": 2, "m": 2, "d": 2, "j": 3, "H": 2, "M": 2, "S": 2}
_BUDDHIST_ERA_YEARS = 543


def parse_time(text: str) -> datetime:
    try:
        time = datetime.fromisoformat(text.strip())
        if time.tzinfo:
            return time.astimezone(UTC)
    except (ValueError, OverflowError):
        raise InputError(f"The time {text!r} is not understood. Write it like 2024-07-01T03:00Z.") from None
    raise InputError(f"The time {text!r} has no zone. End it with Z for UTC, or an offset such as +07:00.")


def zone_named(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(f"There is no time zone {name!r}. Use a name such as Asia/Bangkok.") from None


def full_year(year: int) -> int:
    """The Common Era year for one written with two digits, or in the Buddhist Era."""
    if year < 100:
        return year + (1900 if year >= 70 else 2000)
    return year - _BUDDHIST_ERA_YEARS if 2500 <= year < 2700 else year


def compile_pattern(pattern: str) -> re.Pattern[str]:
    codes = re.findall("%(.?)", pattern)
    given = set(codes)
    complete = given & {"Y", "y"} and ("j" in given or given >= {"m", "d"}) and "H" in given
    if not complete or len(given) < len(codes) or not given <= _DIGITS.keys():
        raise InputError(
            f"The time pattern {pattern!r} needs, once each, a year (%Y or %y), a day (%m and %d, or %j) "
            "and an hour (%H). It may also have %M and %S."
        )
    expression = re.sub(
        "%(.)", lambda code: f"(?P<{code[1]}>[0-9]{{{_DIGITS[code[1]]}}})", re.escape(pattern)
    )
    # Without this, a pattern could start in the middle of a longer number.
    return re.compile(("(?<![0-9])" if pattern.startswith("%") else "") + expression)


def time_in_name(name: str, pattern: str, zone: str) -> datetime:
    found = {_time_of(match, zone_named(zone)) for match in compile_pattern(pattern).finditer(name)}
    if not found:
        raise InputError(f"The name has no time that fits the pattern {pattern}.")
    if len(found) > 1:
        raise InputError(f"The name has several times that fit {pattern}. Add the text around the right one.")
    return found.pop()


def _time_of(match: re.Match[str], zone: ZoneInfo) -> datetime:
    part = {"m": 1, "d": 1, "j": 1, "M": 0, "S": 0} | {k: int(v) for k, v in match.groupdict().items()}
    year = full_year(part["Y"] if "Y" in part else part["y"])
    next_midnight = (part["H"], part["M"], part["S"]) == (24, 0, 0)
    try:
        hour = 0 if next_midnight else part["H"]
        time = datetime(year, part["m"], part["d"], hour, part["M"], part["S"], tzinfo=zone)
        time += timedelta(days=part["j"] - 1)
        if time.year != year:
            raise ValueError("no such day of the year")
        time += timedelta(days=next_midnight)
        if time.utcoffset() != time.replace(fold=1).utcoffset():
            raise ValueError(f"a clock change in {zone} repeats or skips it")
        return time.astimezone(UTC)
    except (ValueError, OverflowError) as error:
        raise InputError(f"{match[0]!r} in the name is not a usable time: {error}.") from None


def select_scans(times: list[datetime | None], time: str | None, pattern: str | None) -> range:
    """Which of a file's scans to read. A time that the user gives picks one of many."""
    if len(times) > 1 and pattern:
        raise InputError(f"The file has {len(times)} scans, so its name cannot give their times.")
    if len(times) > 1 and time:
        if (wanted := parse_time(time)) not in times:
            raise InputError(
                f"None of the {len(times)} scans, from {times[0]} to {times[-1]}, is at {wanted}."
            )
        return range(times.index(wanted), times.index(wanted) + 1)
    return range(len(times))
