import gettext
import re
import subprocess
from datetime import UTC, date, datetime

import pytest
from django.conf import settings
from django.utils import timezone, translation

from citizen import invitations
from citizen.templatetags import dates
from tests.factories import make_member, make_network, make_station
from tests.sites import require_program


def test_thai_dates_are_in_the_buddhist_era_and_on_the_networks_clock():
    with translation.override("th"), timezone.override("Asia/Bangkok"):
        assert dates.day(date(2024, 2, 29)) == "29 ก.พ. 2567"
        assert dates.moment(datetime(2024, 12, 31, 23, 50, tzinfo=UTC)) == "1 ม.ค. 2568 06:50"
    with translation.override("en"):
        assert dates.month(date(2024, 2, 29)) == "February 2024"


@pytest.mark.django_db
def test_a_chosen_language_is_remembered_and_reaches_the_errors(client):
    station = make_station(make_network())
    client.force_login(make_member(station.network, "volunteer", station))
    assert 'lang="th">' in client.get("/n/tubma/mine/", headers={"Accept-Language": "th"}).text[:40]
    assert '<html lang="en">' in client.get("/n/tubma/mine/?lang=xx").text
    assert ">English</a>" in client.get("/n/tubma/mine/?lang=th").text
    assert "“1e2” ไม่ใช่ตัวเลข" in client.post("/n/tubma/report/", {"amount": "1e2"}).text


@pytest.mark.parametrize(
    "source", sorted(settings.LOCALE_PATHS[0].glob("*/*/*.po")), ids=lambda p: p.parts[-3]
)
def test_each_catalogue_is_compiled_and_keeps_its_blanks(source, tmp_path):
    fresh = tmp_path / "fresh.mo"
    subprocess.run([require_program("msgfmt"), "--check-format", "-o", fresh, source], check=True)
    with fresh.open("rb") as new, source.with_suffix(".mo").open("rb") as committed:
        catalogue = gettext.GNUTranslations(committed)._catalog
        assert gettext.GNUTranslations(new)._catalog == catalogue
    # gettext checks the blanks that Python fills, but not those of the pages' scripts.
    for english, translated in catalogue.items():
        assert set(re.findall(r"{\w+}", str(english))) == set(re.findall(r"{\w+}", translated))


@pytest.mark.django_db
@pytest.mark.parametrize("again", ["1234", "other"])
def test_a_thai_moderator_chooses_a_password_in_thai(client, again):
    link = invitations.invite(make_network(), "moderator", "")
    page = client.post(f"{link}?lang=th", {"username": "m", "password1": "1234", "password2": again}).text
    assert "errorlist" in page
    assert "password" not in re.sub("<[^>]*>", "", page)
