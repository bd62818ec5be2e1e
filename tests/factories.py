"""Small real objects for tests, made the way the product makes them."""

import io
import uuid
from datetime import date

from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image

from citizen import intake
from citizen.models import Member, Network, Person, Station

DAY = date(2024, 7, 1)


def make_network(slug="tubma", timezone="Asia/Bangkok", **fields):
    return Network.objects.create(slug=slug, name=slug.title(), timezone=timezone, **fields)


def make_station(network, code="R1", latitude=12.75, longitude=101.2, **fields):
    return Station.objects.create(
        network=network, code=code, latitude=latitude, longitude=longitude, **fields
    )


def make_member(network, role, *stations):
    person = Person.objects.create_user(f"{role}-{uuid.uuid4().hex[:8]}")
    Member.objects.create(network=network, person=person, role=role)
    person.stations.set(stations)
    return person


def make_reading(station, rain_mm=12.5, day=DAY, *, author=None, source="file", **fields):
    fields = {"id": uuid.uuid4(), "observed_at": station.network.calendar.due(day), **fields}
    submission = intake.Submission(station=station, rain_mm=rain_mm, **fields)
    (receipt,) = intake.receive(station.network, [submission], source=source, author=author)
    receipt.reading.refresh_from_db()
    return receipt.reading


def jpeg_bytes(size=(320, 240), **options):
    out = io.BytesIO()
    Image.effect_noise(size, 40).convert("RGB").save(out, "JPEG", **options)
    return out.getvalue()


def make_photo(data=None):
    return SimpleUploadedFile("gauge.jpg", data or jpeg_bytes(), "image/jpeg")


def flag_names(reading):
    return list(reading.flags.values_list("name", flat=True))
