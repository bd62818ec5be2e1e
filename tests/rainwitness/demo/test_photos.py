import io
from datetime import datetime, timedelta

import numpy as np
import pytest
from PIL import ExifTags, Image
from scipy import ndimage

from rainwitness.demo import photos

MORNING = datetime.fromisoformat("2024-07-01T06:52+07:00")


def read_gauge(rain_mm):
    """As a person would: count the marks up to the water's surface. They are 1 mm apart to 50, then 2."""
    pixels = np.array(photos.gauge(rain_mm))
    ink = (pixels[:, photos.AXIS - 10] == photos.INK).all(axis=1)
    marks_y = np.ravel(ndimage.center_of_mass(ink, *ndimage.label(ink)[:1], range(1, 76)))
    surface_y = np.flatnonzero((pixels[:, photos.AXIS - 50] == photos.SURFACE).all(axis=1)).mean()
    return np.interp(surface_y, marks_y, [*range(100, 50, -2), *range(50, 0, -1)])


@pytest.mark.parametrize("rain_mm", [1, 3.5, 12.5, 27, 49.5, 65, 100])
def test_the_water_stands_at_the_true_amount_on_the_scale(rain_mm):
    assert read_gauge(rain_mm) == pytest.approx(rain_mm, abs=0.25)


def test_an_overflowing_gauge_is_full_and_a_dry_one_has_no_water():
    assert read_gauge(130) == pytest.approx(100, abs=0.25)
    assert not (np.array(photos.gauge(0)) == photos.WATER).all(axis=2).any()


def test_photos_of_one_amount_differ_by_day_and_gauge_even_as_thumbnails():
    shots = [("R.1", MORNING), ("R.1", MORNING + timedelta(days=1)), ("R.2", MORNING)]
    first, *others = (
        np.array(Image.open(io.BytesIO(photos.photo(0, *shot))).resize((16, 16)), float) for shot in shots
    )
    assert all(np.abs(first - other).mean() > 10 for other in others)


def test_a_photo_records_its_local_time():
    exif = Image.open(io.BytesIO(photos.photo(5, "R.1", MORNING))).getexif().get_ifd(ExifTags.IFD.Exif)
    assert exif[ExifTags.Base.DateTimeOriginal] == "2024:07:01 06:52:00"
    assert exif[ExifTags.Base.OffsetTimeOriginal] == "+07:00"
