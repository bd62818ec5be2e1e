"""A filled-in form, turned into a submission for the intake."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any
from uuid import UUID

from defusedxml import DefusedXmlException, ElementTree
from django.core.files import File
from django.db.models import QuerySet

from citizen.intake import Submission
from citizen.models import Reading, Station
from citizen.odk.xform import FORM_ID_PREFIX
from citizen.science.amounts import parse_amount, to_mm
from groundwork.errors import InputError

MAX_XML_BYTES = 100_000


@dataclass(frozen=True)
class Instance:
    slug: str
    answers: Mapping[str, str]

    @classmethod
    def parse(cls, file: File[Any]) -> "Instance":
        if file.size > MAX_XML_BYTES:
            raise InputError(f"The form's XML is larger than {MAX_XML_BYTES} bytes.")
        try:
            root = ElementTree.fromstring(file.read(), forbid_dtd=True)
        except (ElementTree.ParseError, DefusedXmlException, LookupError, ValueError) as error:
            raise InputError(f"The form's XML cannot be read: {error}") from error
        answers = {node.tag.rpartition("}")[2]: (node.text or "").strip() for node in root.iter()}
        return cls(root.get("id", "").removeprefix(FORM_ID_PREFIX), answers)

    def submission(self, stations: QuerySet[Station], files: Mapping[str, Any]) -> Submission:
        """The photo may be in this post, or follow in another with the same XML."""
        get = self.answers.get
        key = get("station", "")
        station = stations.filter(pk=int(key)).first() if key.isdecimal() and len(key) < 10 else None
        if station is None:
            raise InputError("This gauge is not one of yours. Ask your coordinator.")
        found = get("found")
        if found == "rain":
            rain_mm = round(to_mm(parse_amount(get("amount", "")), get("unit", "mm")), 3)
        elif found in ("dry", "trace", "overflowed"):
            rain_mm = station.capacity_mm if found == "overflowed" else 0
        else:
            raise InputError("The form does not say what was in the gauge.")
        replaces = self._id("deprecatedID") if get("deprecatedID") else None
        if replaces and Reading.objects.filter(pk=replaces).exclude(station=station).exists():
            replaces = None  # the edit changed the gauge; refusing it would leave it on the phone for ever
        return Submission(
            id=self._id("instanceID"),
            replaces=replaces,
            station=station,
            rain_mm=rain_mm,
            trace=found == "trace",
            overflowed=found == "overflowed",
            observed_at=self._time("observed_at"),
            emptied_at=self._time("emptied_at") if get("one_day") == "no" else None,
            note=get("note", ""),
            photo=files.get(get("photo", "")),
            **self._place(),
        )

    def _id(self, name: str) -> UUID:
        try:
            return UUID(self.answers.get(name, "").removeprefix("uuid:"))
        except ValueError:
            raise InputError(f"{name} is not a UUID.") from None

    def _time(self, name: str) -> datetime:
        try:
            moment = datetime.fromisoformat(self.answers.get(name, ""))
        except ValueError:
            raise InputError(f"{name} is not a date and time.") from None
        if moment.tzinfo is None:
            raise InputError(f"{name} has no UTC offset.")
        return moment

    def _place(self) -> dict[str, Any]:
        """A place that makes no sense is left out: it is no reason to lose a reading."""
        try:
            latitude, longitude, _altitude, accuracy_m = map(float, self.answers.get("place", "").split())
        except ValueError:
            return {}
        if not (abs(latitude) <= 90 and abs(longitude) <= 180 and 0 <= accuracy_m < 1e7):
            return {}
        return {"latitude": latitude, "longitude": longitude, "accuracy_m": accuracy_m}
