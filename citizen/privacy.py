"""A person's own data: taking a copy, and being erased."""

import csv
import io
import json
import shutil
import zipfile
from itertools import chain
from typing import IO, Any

from django.contrib.sessions.models import Session
from django.core.files.storage import default_storage
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models, transaction
from django.utils.translation import gettext as _

from citizen import photos
from citizen.models import Member, Network, Person, Photo, Reading, Role
from groundwork.errors import InputError
from groundwork.storage import walk

READING_FIELDS = (
    *("id", "day", "observed_at", "emptied_at", "rain_mm", "trace", "overflowed", "note"),
    *("latitude", "longitude", "accuracy_m", "status", "sent", "received_at"),
)
SIGNATURES = {b"\xff\xd8": ".jpg", b"\x89PNG": ".png", b"RIFF": ".webp"}


def write_copy(person: Person, out: IO[bytes]) -> None:
    """A ZIP of `account.json`, `readings.json`, a shorter `readings.csv`, and the photos as sent."""
    account = {
        **{name: getattr(person, name) for name in ("username", "name", "email", "date_joined")},
        "roles": list(person.memberships.values("network__name", "role")),
        "stations": list(person.stations.values("code", "name", "latitude", "longitude")),
    }
    readings = (
        person.readings.select_related("station", "network")
        .prefetch_related("decisions", "flags")
        .order_by("day")
    )
    with zipfile.ZipFile(out, "w") as archive:
        archive.writestr("readings.csv", _spreadsheet(readings), zipfile.ZIP_DEFLATED)
        for name, content in (("account", account), ("readings", [_described(r) for r in readings])):
            text = json.dumps(content, cls=DjangoJSONEncoder, ensure_ascii=False, indent=1)
            archive.writestr(f"{name}.json", text, zipfile.ZIP_DEFLATED)
        for photo in list(Photo.objects.filter(reading__author=person)):
            with photo.original.open("rb") as source:
                start = source.read(12)
                source.seek(0)
                other = ".heic" if start[4:8] == b"ftyp" else ""
                ending = next(
                    (ending for mark, ending in SIGNATURES.items() if start.startswith(mark)), other
                )
                with archive.open(f"photos/{photo.pk}{ending}", "w") as target:
                    shutil.copyfileobj(source, target)


def _spreadsheet(readings: models.QuerySet[Reading]) -> bytes:
    """With the mark by which Excel knows UTF-8. A station's id is kept from being run as a formula."""
    table = csv.writer(text := io.StringIO(), quoting=csv.QUOTE_NONNUMERIC)
    table.writerow(["station", "day", "observed_at", "rain_mm", "trace", "overflowed", "status"])
    for each in readings:
        code = each.station.code if each.station.code[0].isalnum() else f"'{each.station.code}"
        when = each.observed_at.astimezone(each.network.zone).isoformat(timespec="seconds")
        table.writerow([code, each.day, when, each.rain_mm, each.trace, each.overflowed, each.status])
    return text.getvalue().encode("utf-8-sig")


def _described(reading: Reading) -> dict[str, Any]:
    return {
        "station": reading.station.code,
        **{name: getattr(reading, name) for name in READING_FIELDS},
        "flags": [flag.sentence for flag in reading.flags.all()],
        "decisions": [
            {"at": d.made_at, "action": d.action, "reason": d.reason} for d in reading.decisions.all()
        ],
    }


def require_successor(person: Person, networks: models.QuerySet[Network]) -> None:
    """No network may be left without a coordinator."""
    coordinators = Member.objects.filter(role=Role.COORDINATOR)
    own = networks.filter(members__in=coordinators.filter(person=person))
    if orphan := own.exclude(members__in=coordinators.exclude(person=person)).first():
        raise InputError(_("%s would have no coordinator. Invite another one first.") % orphan.name)


@transaction.atomic
def erase(person: Person) -> None:
    """Remove the account, its photos, notes and phone locations. Amounts and times stay, with no author."""
    require_successor(person, Network.objects.all())
    # An upload under way either ends before this, or finds the person gone.
    Person.objects.select_for_update().filter(pk=person.pk).exists()
    own = Photo.objects.filter(reading__author=person)
    files = {name for row in own.values_list("original", "display", "thumbnail") for name in row if name}
    folders = [photos.folder(pk, person.pk) for pk in Network.objects.values_list("pk", flat=True)]
    own.delete()
    person.readings.update(note="", latitude=None, longitude=None, accuracy_m=None)
    Session.objects.filter(pk__in=person.phones.values("session")).delete()
    person.delete()
    sent = (name for folder in folders for name in walk(default_storage, folder, partial=True))
    transaction.on_commit(lambda: photos.discard(chain(files, sent)))
