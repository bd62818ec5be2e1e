import pandas as pd
import pytest
from django.core.cache import cache
from django.core.management import call_command

from citizen.models import Role
from tests.biascorr.networks import store_basin
from tests.factories import make_member


@pytest.fixture
def basin(db):
    """The network `tubma` with two approved days, and the radar and evidence that it was made from."""
    cache.clear()  # of earlier tests' requests, which count towards the rate limit
    return store_basin(2)


@pytest.fixture
def network(basin):
    return basin[0]


@pytest.fixture
def researcher(network, client):
    client.force_login(person := make_member(network, Role.RESEARCHER))
    return person


@pytest.fixture
def export(tmp_path):
    """Runs the command. It returns a CSV as a table, and any other file as its path."""

    def run(what, *options, out="out.csv", raw=False):
        call_command("export", "tubma", what, "--out", str(tmp_path / out), *map(str, options))
        return pd.read_csv(tmp_path / out) if out.endswith(".csv") and not raw else tmp_path / out

    return run
