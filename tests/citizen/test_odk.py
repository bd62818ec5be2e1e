import base64
import hashlib
import json
import uuid
import zlib
from xml.etree import ElementTree

import cv2
import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from pyxform.validators import odk_validate

from citizen.models import Photo, Reading, Token
from tests.factories import flag_names, make_member, make_network, make_photo, make_station
from tests.sites import require_program

pytestmark = pytest.mark.django_db


@pytest.fixture
def station():
    return make_station(make_network(), name="วัด <Map & Tong>")


@pytest.fixture
def collect(station):
    """Plays Collect: no cookies, and it fills in the very form that the server gave it."""

    class Collect(Client):
        person = make_member(station.network, "volunteer", station)
        server = f"/odk/{Token.issue(person=person)}"

        def request(self, **request):
            response = super().request(**request)
            assert response["X-OpenRosa-Version"] == "1.0"
            return response

        def listed(self):
            (entry,) = ElementTree.fromstring(self.get(f"{self.server}/formList").content)
            return {node.tag.rpartition("}")[2]: node.text for node in entry}

        def fill(self, **answers):
            data = ElementTree.fromstring(self.get(self.listed()["downloadUrl"]).content).find(".//{*}data")
            ElementTree.SubElement(data.find("{*}meta"), "deprecatedID")
            usual = {"instanceID": f"uuid:{uuid.uuid4()}", "observed_at": "2024-07-01T07:02:00.000+07:00"}
            for name, text in (usual | answers).items():
                data.find(f".//{{*}}{name}").text = text
            return ElementTree.tostring(data)

        def send(self, xml, **files):
            parts = {"xml_submission_file": SimpleUploadedFile("instance.xml", xml, "text/xml"), **files}
            return self.post(f"{self.server}/submission", parts)

    return Collect(enforce_csrf_checks=True)


def test_the_form_list_describes_the_form_that_is_served(collect):
    assert collect.get(f"{collect.server}/formList")["Content-Type"].startswith("text/xml")
    entry = collect.listed()
    form = collect.get(entry["downloadUrl"], headers={"Accept-Language": "th"}).content
    data = ElementTree.fromstring(form).find(".//{*}data")
    assert entry["downloadUrl"].startswith("http://testserver/")
    assert entry["hash"] == f"md5:{hashlib.md5(form).hexdigest()}"
    assert (entry["formID"], entry["version"]) == (data.get("id"), data.get("version"))


def test_a_second_gauge_gives_the_form_a_new_version(collect, station):
    before = collect.listed()["version"]
    collect.person.stations.add(make_station(station.network, "R2"))
    assert collect.listed()["version"] != before


@pytest.mark.parametrize("gauges", [1, 2])
def test_odk_validate_accepts_the_form(collect, station, tmp_path, gauges):
    require_program("java")
    collect.person.stations.add(*[make_station(station.network, f"S {n}") for n in range(gauges - 1)])
    (tmp_path / "form.xml").write_bytes(collect.get(collect.listed()["downloadUrl"]).content)
    assert odk_validate.check_xform(str(tmp_path / "form.xml")) == []


def test_head_tells_how_much_may_be_sent(collect):
    answer = collect.head(f"{collect.server}/submission")
    assert answer.status_code == 204
    assert int(answer["X-OpenRosa-Accept-Content-Length"]) >= 10**7


def test_a_form_sent_in_two_posts_is_one_reading_with_its_photo(collect):
    xml = collect.fill(amount="12.5", photo="1719792120.jpg", place="12.75 101.2 31.0 4.5", note="ฝนหนัก")
    assert collect.send(xml, **{"*isIncomplete*": "yes"}).status_code == 201
    assert collect.send(xml, **{"1719792120.jpg": make_photo()}).status_code == 201
    reading = Photo.objects.get().reading
    assert Reading.objects.count() == 1
    assert (reading.rain_mm, reading.accuracy_m, reading.note, reading.source) == (12.5, 4.5, "ฝนหนัก", "odk")


def test_an_edit_replaces_the_reading_that_it_names(collect):
    first = f"uuid:{uuid.uuid4()}"
    collect.send(collect.fill(amount="125", instanceID=first))
    collect.send(collect.fill(amount="12.5", deprecatedID=first, observed_at="2024-06-30T07:00:00.000+07:00"))
    assert dict(Reading.objects.values_list("rain_mm", "status")) == {125: "superseded", 12.5: "pending"}


def test_an_edit_that_changes_the_gauge_is_taken_as_a_new_reading(collect, station):
    collect.send(collect.fill(amount="5", instanceID=(first := f"uuid:{uuid.uuid4()}")))
    collect.person.stations.add(other := make_station(station.network, "R2"))
    assert (
        collect.send(collect.fill(amount="5", deprecatedID=first, station=str(other.pk))).status_code == 201
    )
    assert Reading.objects.waiting().count() == 2


@pytest.mark.parametrize(
    ("answers", "rain_mm", "flag"),
    [
        ({"found": "dry", "amount": "9"}, 0, None),
        ({"found": "overflowed"}, 100, "over_capacity"),
        ({"amount": "0.72", "unit": "in"}, 18.288, None),
        ({"amount": "30", "one_day": "no", "emptied_at": "2024-06-28T07:00:00.000+07:00"}, 30, "timing"),
        ({"amount": "3", "place": "nan nan 0 0"}, 3, None),
    ],
)
def test_each_kind_of_answer_reaches_the_intake(collect, answers, rain_mm, flag):
    assert collect.send(collect.fill(**answers)).status_code == 201
    reading = Reading.objects.get()
    assert reading.rain_mm == rain_mm
    assert set(flag_names(reading)) - {"clock", "photo"} == {flag} - {None}


def test_faults_are_answered_in_openrosa_xml(collect, station, tmp_path):
    (tmp_path / "private.txt").write_text("12.5")
    entity = f'<!DOCTYPE data [<!ENTITY x SYSTEM "{(tmp_path / "private.txt").as_uri()}">]>'.encode()
    neighbour = make_station(station.network, "R2")
    for xml in (
        b"<data",
        entity + collect.fill(amount="HERE").replace(b"HERE", b"&x;"),
        collect.fill(amount=""),
        collect.fill(amount="1", station=str(neighbour.pk)),
        collect.fill(amount="1", observed_at="2024-07-01T07:00"),
    ):
        answer = collect.send(xml)
        assert answer.status_code == 400
        assert ElementTree.fromstring(answer.content).find("{*}message").get("nature") == "error"
    assert not Reading.objects.exists()


def test_the_same_id_with_another_amount_is_a_conflict(collect):
    same = f"uuid:{uuid.uuid4()}"
    collect.send(collect.fill(amount="1", instanceID=same))
    assert collect.send(collect.fill(amount="2", instanceID=same)).status_code == 409


def test_a_revoked_phone_is_refused(collect):
    Token.objects.all().delete()
    assert collect.get(f"{collect.server}/formList").status_code == 403


def test_the_qr_code_sets_collect_up(client, station):
    client.force_login(make_member(station.network, "coordinator"))
    picture = client.post(f"/n/tubma/stations/{station.pk}/odk/").context["code"].partition(",")[2]
    pixels = cv2.imdecode(np.frombuffer(base64.b64decode(picture), np.uint8), cv2.IMREAD_GRAYSCALE)
    text = cv2.QRCodeDetectorAruco().detectAndDecode(pixels)[0]
    found = json.loads(zlib.decompress(base64.b64decode(text)))
    assert found["admin"] == {}
    assert b"rainwitness-tubma" in Client().get(found["general"]["server_url"] + "/formList").content
