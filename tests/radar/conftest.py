import pytest

from radar.models import Radar


@pytest.fixture
def radar(db):
    return Radar.objects.create(slug="tubma")
