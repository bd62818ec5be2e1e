"""What a column's heading says: its role, and perhaps a unit, a zone or a period."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from citizen.tables import units
from citizen.tables.cells import fold

SEARCHED_ROWS = 100
# Names are written without spaces or signs. Those after a | give way to those before it.
_NAMES = {
    "station": """stationid stationcode stationno stationnumber stnid stncode gaugeid gaugecode gaugeno
        gageid siteid sitecode siteno pointid รหัสสถานี รหัสจุด หมายเลขสถานี |
        code รหัส | station stn gauge gage site point สถานี สถานีวัดน้ำฝน สถานีฝน จุด จุดวัด จุดตรวจวัด | id""",
    "name": """name stationname sitename gaugename pointname ชื่อ ชื่อสถานี ชื่อจุด |
        location place label สถานที่ ที่ตั้ง""",
    "latitude": "latitude lat stationlat ละติจูด ละติจุด ละติจูต แลตติจูด เส้นรุ้ง | y",
    "longitude": "longitude lon long lng stationlon stationlong ลองจิจูด ลองติจูด ลองจิจุด ลองจิจูต เส้นแวง | x",
    "kind": "kind stationkind ประเภทสถานี | type stationtype gaugetype ประเภท ชนิด",
    "capacity": "capacity gaugecapacity ความจุ",
    "date": """observationdate obsdate dateobserved readingdate measuredate วันที่วัด วันที่ตรวจวัด |
        date enddate วันที่ วันเดือนปี วดป datum fecha""",
    "time": """observedat observationtime obstime readingtime readat measuredat measuredatetime
        observationdatetime rainfalldatetime timeobserved เวลาวัด เวลาที่วัด เวลาตรวจวัด |
        end endtime timeend hourend hourending periodend enddatetime เวลาสิ้นสุด |
        time datetime dateandtime เวลา วันเวลา วันที่เวลา วันและเวลา วันที่และเวลา | hour hr ชั่วโมง |
        timestamp ประทับเวลา""",
    "start": """emptiedat lastemptied start starttime timestart hourstart hourbeginning periodstart
        startdate startdatetime เวลาเริ่ม เวลาเริ่มต้น""",
    "year": "year yyyy yr ปี พศ ปีพศ คศ ปีคศ",
    "month": "month เดือน",
    "day": "day วัน",
    "minute": "minute นาที",
    "rain": """rain rainfall precipitation precip prcp rainamount rainfallamount precipitationamount
        precipamount raindepth rainfalldepth raintotal totalrain rainfalltotal totalrainfall totalprecip
        totalprecipitation totalprecipamt gaugecatch rainrate rainfallrate rainintensity rainfallintensity
        ฝน น้ำฝน ปริมาณฝน ปริมาณน้ำฝน ปริมาณฝนรวม ฝนรวม | rr rf ppt amount depth reading value ปริมาณ ค่า""",
    "unit": "unit units หน่วย",
    "zone": "timezone tz เขตเวลา",
    "trace": "trace",
    "overflowed": "overflowed overflow ล้น",
    "note": "note notes comment comments remark remarks หมายเหตุ",
}
VAGUE_STATION_RANK = 2
_ZONE = re.compile(r"(?<![a-z])(?:(?:utc|gmt) ?(?:[+-] ?\d\d?(?::?\d\d)?)?|ict)(?![a-z])")
_BRACKETED_ZONE = re.compile(r"(?<=[(\[])(?:[+-]\d\d:?\d\d|[A-Z][a-z]{3,}/[A-Z][A-Za-z_/]+)(?=[)\]])")
_PERIOD = re.compile(r"(?:ราย ?)?(\d{1,4})[ _-]?(minutes?|mins?|m|นาที|hours?|hrs?|h|ชั่วโมง|ชม)(?![a-z])")
_PERIOD_WORDS = {"hourly": 60, "รายชั่วโมง": 60, "daily": 1440, "รายวัน": 1440}
_PERIOD_WORD = re.compile("|".join(_PERIOD_WORDS))
_FILLER = re.compile(r"(?<![a-z])(?:local|iso|deg|degrees?|decimal|dd|wgs ?84|in|of|the|[ne])(?![a-z])|องศา")
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
TOTAL = re.compile(
    r"(?:(?:grand|sub|monthly|daily|annual)[ -]?)?"
    r"(?:totals?|sum|average|avg|mean|max|maximum|min|minimum|count)(?![\w-])"
    r"|(?:ผล|ยอด|ค่า|ฝน)?(?:รวม|เฉลี่ย|สูงสุด|ต่ำสุด)(?:ทั้ง.*|ราย.*|เดือน.*)?(?![ก-๛])",
    re.IGNORECASE,
)


def squash(text: str) -> str:
    return re.sub(r"[^\wก-๛]|_", "", fold(text))


_KNOWN = {
    squash(name): (role, rank)
    for role, names in _NAMES.items()
    for rank, tier in enumerate(names.split("|"))
    for name in tier.split()
}


@dataclass(frozen=True)
class Heading:
    text: str
    role: str | None
    rank: int
    unit: str | None
    zone: str | None
    period_minutes: int | None

    @property
    def label(self) -> str:
        """Without a unit in brackets, as the name of a wide table's station."""
        return _BRACKETS.sub(lambda part: "" if units.unit_named(part[0]) else part[0], self.text).strip()


@lru_cache(maxsize=4096)
def understand(text: str) -> Heading:
    plain = fold(re.sub("(?<=[a-z])(?=[A-Z])", " ", text[:200]))
    zone, period = _ZONE.search(plain) or _BRACKETED_ZONE.search(text), _PERIOD.search(plain)
    minutes = next((minutes for word, minutes in _PERIOD_WORDS.items() if word in plain), None)
    if period:
        minutes = int(period[1]) * (1 if period[2][0] in "mน" else 60)
    bare = _BRACKETS.sub(" ", plain)
    for pattern in (_ZONE, _PERIOD, units.IN_HEADING, _FILLER, _PERIOD_WORD):
        bare = pattern.sub(" ", bare)
    unit = units.unit_in_heading(plain)
    # A heading in two languages, such as "สถานี (Station)", is known by either.
    spellings = (plain, bare, re.sub("[ก-๛]", "", bare), re.sub("[a-z]", "", bare))
    role, rank = next((_KNOWN[s] for s in map(squash, spellings) if s in _KNOWN), (None, 0))
    if unit in ("mm", "in") and not role and not squash(bare):
        role, rank = "rain", 2
    return Heading(
        text, role, rank, unit if role not in ("date", "time") else None, zone and zone[0], minutes
    )


def roles_in(row: Sequence[str]) -> set[str]:
    """Of a row that may be the headings. Numbers are passed over, as a wide table has thousands."""
    words = [cell for cell in row if cell and not cell[0].isdigit()][:400]
    return {role for word in words if (role := understand(word).role)}


def is_unit_row(row: Sequence[str]) -> bool:
    """Whether it only explains the headings above it, as `,UTC,mm` does."""
    explains = re.compile(
        rf"(?:{units.PATTERN}|{_ZONE.pattern}|{_FILLER.pattern}|[ymdhs/:. -]+"
        r"|text|units?|หน่วย|น|[%°][a-z]?|m/s|hpa|[():\[\]])++"
    )
    return any(row) and all(len(cell) < 40 and explains.fullmatch(fold(cell)) for cell in row if cell)
