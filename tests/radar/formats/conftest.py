import pytest

pytest.register_assert_rewrite("tests.radar.formats.writers")


@pytest.fixture
def path(tmp_path):
    """A name that says nothing of the format."""
    return tmp_path / "scan.dat"
