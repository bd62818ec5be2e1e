import io
import struct
import sys
from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageChops, ImageStat

from citizen.science import pictures
from tests.citizen.pictures import camera_photo, red_corner


def shown(data):
    return Image.open(io.BytesIO(pictures.develop(data).display))


def refusal(data):
    with pytest.raises(pictures.Unusable) as error:
        pictures.develop(data)
    return str(error.value)


def claiming(width, height, **options):
    """A JPEG whose header gives that size."""
    return camera_photo(**options).replace(struct.pack(">HH", 300, 400), struct.pack(">HH", height, width), 1)


@pytest.mark.parametrize(
    ("orientation", "size", "corner"),
    [
        (0, (400, 300), "top left"),
        (2, (400, 300), "top right"),
        (3, (400, 300), "bottom right"),
        (4, (400, 300), "bottom left"),
        (5, (300, 400), "top left"),
        (6, (300, 400), "top right"),
        (7, (300, 400), "bottom right"),
        (8, (300, 400), "bottom left"),
        (9, (400, 300), "top left"),
    ],
)
def test_a_photo_is_turned_upright_once(orientation, size, corner):
    image = shown(camera_photo(orientation=orientation))
    assert (image.size, red_corner(image)) == (size, corner)


def test_real_files_of_one_scene_come_out_the_same_way_up(real_data):
    plain, *turned = (
        shown((real_data / "photos" / f"Portrait_{n}.jpg").read_bytes()).resize((40, 60)) for n in (0, 5, 6)
    )
    for image in turned:
        assert max(ImageStat.Stat(ImageChops.difference(plain, image)).mean) < 5


def test_an_iphones_heic_is_turned_once(real_data):
    pillow_heif = pytest.importorskip("pillow_heif")
    file = real_data / "photos" / "arrow.heic"
    picture = pictures.develop(file.read_bytes())
    image, upright = Image.open(io.BytesIO(picture.display)), pillow_heif.open_heif(file).to_pillow()
    assert image.size == upright.size == (3024, 4032)
    assert max(ImageStat.Stat(ImageChops.difference(image, upright)).mean) < 3
    assert picture.taken_at


def test_a_heic_wider_than_the_display_copy_is_shrunk_whole():
    pillow_heif = pytest.importorskip("pillow_heif")
    out = io.BytesIO()
    pillow_heif.from_pillow(Image.new("RGB", (4201, 151), (90, 90, 90))).save(out)
    image = shown(out.getvalue())
    assert image.size == (2101, 76)
    assert image.convert("L").getextrema() == pytest.approx((90, 90), abs=3)


def test_without_its_extra_a_heic_is_named_as_such(monkeypatch):
    monkeypatch.setitem(sys.modules, "pillow_heif", None)
    assert refusal(b"\0\0\0\x18ftypheic") == "heic"


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "WEBP"])
def test_no_copy_has_metadata_though_the_time_is_read(kind):
    sent = camera_photo(kind=kind, taken="2024:07:01 07:02:03", comment=b"Secret", xmp=b"<Secret/>")
    picture = pictures.develop(sent)
    assert picture.taken_at == datetime.fromisoformat("2024-07-01T07:02:03")
    for copy in (picture.display, picture.thumbnail):
        assert b"Secret" not in copy
        assert not Image.open(io.BytesIO(copy)).getexif()


@pytest.mark.parametrize("taken", ["0000:00:00 00:00:00", "    :  :     :  :  ", "2024:07:01T07+07:00"])
def test_a_camera_with_no_proper_time_gives_none(taken):
    assert pictures.develop(camera_photo(taken=taken)).taken_at is None


def test_a_200_megapixel_photo_keeps_enough_to_zoom_into():
    out = io.BytesIO()
    Image.new("L", (16320, 12240), 90).save(out, "JPEG")
    picture = pictures.develop(out.getvalue())
    assert Image.open(io.BytesIO(picture.display)).size == (4080, 3060)
    assert Image.open(io.BytesIO(picture.thumbnail)).size == (400, 300)


def test_too_many_pixels_are_refused_from_the_header():
    assert refusal(claiming(20_000, 15_000)) == "too_large"
    assert refusal(claiming(10_000, 8000, progressive=True)) == "too_large"


@pytest.mark.parametrize("data", [b"", b"<svg/>", camera_photo()[:-2000], b"\0\0\0\x18ftypmp42"], ids=len)
def test_what_is_cut_short_or_no_picture_is_unreadable(data):
    assert refusal(data) == "unreadable"


SMALL = [camera_photo((40, 32), kind=kind, taken="2024:07:01 07:00:00") for kind in ("JPEG", "PNG", "WEBP")]


@pytest.mark.filterwarnings("ignore::UserWarning")
@given(st.sampled_from(SMALL), st.integers(0, 220), st.binary(min_size=1, max_size=2))
def test_a_damaged_file_gives_a_picture_or_a_reason(data, place, damage):
    try:
        outcome = shown(data[:place] + damage + data[place + len(damage) :]).format
    except pictures.Unusable as error:
        outcome = str(error)
    assert outcome in ("JPEG", "unreadable", "too_large")
