"""Which column is which."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from citizen.tables import headers
from citizen.tables.headers import Heading
from citizen.tables.table import quote, some
from groundwork.errors import InputError


@dataclass(frozen=True)
class Wanted:
    """What one kind of table is made of."""

    roles: tuple[str, ...]
    # A row of data has a number or a date under one of these.
    anchors: tuple[str, ...]
    # Whether a row could be its headings.
    suits: Callable[[Sequence[str]], bool]
    # Whether these are daily totals, which settles between `rain_1h` and `rain_24h`.
    daily: bool = False


def assign(headings: Sequence[Heading], choices: Sequence[str], wanted: Wanted) -> dict[str, int]:
    """The index of each role's column. `choices` are the user's, as `role=heading` or `role=number`."""
    chosen = dict(_choice(choice, headings, wanted) for choice in choices)
    columns = {}
    for role in wanted.roles:
        free = [i for i, heading in enumerate(headings) if heading.role == role and i not in chosen.values()]
        index = chosen[role] if role in chosen else _best(role, free, headings, wanted)
        if index is not None:
            columns[role] = index
    if not {"station", "name"} & chosen.keys() and "name" not in columns:
        columns |= _id_and_name(headings, wanted)
    return columns


def _id_and_name(headings: Sequence[Heading], wanted: Wanted) -> dict[str, int]:
    """Beside a column of ids, one that is headed only `station` holds names."""
    codes = [i for i, heading in enumerate(headings) if heading.role == "station"]
    names = [i for i in codes if headings[i].rank == headers.VAGUE_STATION_RANK]
    codes = [i for i in codes if i not in names]
    if len(codes) != 1 or len(names) != 1:
        return {}
    if "rain" in wanted.roles and headings[codes[0]].rank > headers.VAGUE_STATION_RANK:
        return {}  # in a table of rain, `id` is the row's own
    return {"station": codes[0], "name": names[0]}


def _choice(choice: str, headings: Sequence[Heading], wanted: Wanted) -> tuple[str, int | None]:
    role, equals, name = (part.strip() for part in choice.partition("="))
    role = {"id": "station", "rain_mm": "rain", "observed_at": "time"}.get(role, role)
    if not equals or role not in wanted.roles:
        raise InputError(f"--column takes ROLE=NAME, where ROLE is one of {', '.join(wanted.roles)}.")
    if not name:
        return role, None
    for same in (str, headers.squash):
        for index, heading in enumerate(headings):
            if same(name) in (same(heading.text), same(heading.label)):
                return role, index
    if name.isdecimal() and len(name) < 6 and 1 <= int(name) <= len(headings):
        return role, int(name) - 1
    raise InputError(f"It has no column {quote(name)}, only {some(quote(h.text) for h in headings)}.")


def _best(role: str, candidates: list[int], headings: Sequence[Heading], wanted: Wanted) -> int | None:
    def preference(index: int) -> tuple[int, ...]:
        heading = headings[index]
        wrong_period = heading.period_minutes and (heading.period_minutes > 60) != wanted.daily
        is_rate = "/" in (heading.unit or "")
        # Of twins such as `time_utc` and `time_local`, the one that leaves least to assume.
        return bool(wrong_period), heading.rank, is_rate, heading.zone is None, heading.unit == "in"

    if not candidates:
        return None
    best = min(candidates, key=preference)
    rivals = [index for index in candidates if preference(index) == preference(best)]
    if len(rivals) > 1 and role not in ("name", "note"):
        names = some(f"{quote(headings[index].text)} (column {index + 1})" for index in rivals)
        raise InputError(f"Several columns could be the {role}: {names}. Choose with --column {role}=NAME.")
    return best
